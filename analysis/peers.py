"""The same priority queue in skillsim, Ciw, plain SimPy and Cimba, for speed.py to time."""

import random
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

import skillsim


class Queue(NamedTuple):
    """Classes in order of priority, with Poisson arrivals and exponential service of mean 1."""

    agents: int
    rates: tuple[float, ...]

    def exact_waits(self) -> list[float]:
        """Return each class's mean wait, by Cobham's formula."""
        p_wait = skillsim.theory.erlang_c(sum(self.rates), 1, self.agents).p_wait
        ahead = [sum(self.rates[:rank]) / self.agents for rank in range(len(self.rates) + 1)]
        return [p_wait / self.agents / (1 - ahead[k]) / (1 - ahead[k + 1]) for k in range(len(self.rates))]


class Outcome(NamedTuple):
    """The number of calls that a run simulated, and the mean wait of each class."""

    calls: float
    mean_waits: list[float]


def with_skillsim(engine: str, queue: Queue, horizon: float, seed: int) -> Outcome:
    types = {
        f"c{k}": {"arrivals": {"rate": rate}, "holding_cost": 1 / (k + 1)}
        for k, rate in enumerate(queue.rates)
    }
    skills = {name: {"service": {"dist": "exponential", "mean": 1}} for name in types}
    fields = {
        "horizon": horizon,
        "types": types,
        "pools": {"all": {"agents": queue.agents, "skills": skills}},
    }
    results = skillsim.simulate(
        skillsim.Scenario.model_validate(fields), "c-mu", reps=1, seed=seed, engine=engine
    )
    found = results["policies"]["c-mu"]["types"].values()
    return Outcome(sum(of["served"]["mean"] for of in found), [of["mean_wait"]["mean"] for of in found])


def with_ciw(queue: Queue, horizon: float, seed: int) -> Outcome:
    import ciw

    names = [f"c{rank}" for rank in range(len(queue.rates))]
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Exponential(rate)] for name, rate in zip(names, queue.rates, strict=True)
        },
        service_distributions={name: [ciw.dists.Exponential(1)] for name in names},
        priority_classes={name: rank for rank, name in enumerate(names)},
        number_of_servers=[queue.agents],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(horizon)
    records = simulation.get_all_records()
    waits = [[record.waiting_time for record in records if record.customer_class == name] for name in names]
    return Outcome(len(records), [*map(statistics.fmean, waits)])


def with_plain_simpy(queue: Queue, horizon: float, seed: int) -> Outcome:
    """Simulate the queue in the textbook SimPy way, with a process for each call."""
    import simpy

    env, rng = simpy.Environment(), random.Random(seed)
    agents = simpy.PriorityResource(env, queue.agents)
    waits: list[list[float]] = [[] for _ in queue.rates]

    def call(rank: int) -> Iterator[Any]:
        arrival = env.now
        with agents.request(rank) as turn:
            yield turn
            waits[rank].append(env.now - arrival)
            yield env.timeout(rng.expovariate(1))

    def source(rank: int) -> Iterator[Any]:
        while True:
            yield env.timeout(rng.expovariate(queue.rates[rank]))
            env.process(call(rank))  # type: ignore[arg-type]

    for rank in range(len(queue.rates)):
        env.process(source(rank))  # type: ignore[arg-type]
    env.run(horizon)
    return Outcome(sum(map(len, waits)), [*map(statistics.fmean, waits)])


def with_cimba(queue: Queue, horizon: float, seed: int) -> Outcome:
    """Simulate M/M/1 in Cimba's leanest form: it only counts calls, and Little's law gives the wait."""
    import cimba
    from cimba_queue import SingleServer

    (rate,) = queue.rates
    model = SingleServer()
    model.gap = cimba.inputs.dist.exponential(mean=1 / rate)
    results = cimba.Experiment(model, replications=1, window=cimba.Window(duration=horizon), seed=seed).run()
    return Outcome(rate * horizon, [float(results[model].waiting.values.mean()) / rate])
