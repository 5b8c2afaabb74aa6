"""Calls a second of both engines, as multiples of Ciw's, on one model in one process.

Three priority classes share 50 agents at load 0.9, with exponential service. Each simulator is warmed up
first. A timing covers building the model, sampling, simulating and computing each class's mean wait.
The simulators take turns, so that a slow spell of the machine meets all of them; the median round counts.

    pip install ciw
    python analysis/speed.py
"""

import argparse
import gc
import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import ciw

import skillsim

AGENTS = 50
RATES = {"high": 15.0, "middle": 15.0, "low": 15.0}  # the mean service time is 1


class Outcome(NamedTuple):
    calls: float
    mean_waits: list[float]


def with_skillsim(engine: str, horizon: float, seed: int) -> Outcome:
    service = {"dist": "exponential", "mean": 1}
    scenario = skillsim.Scenario.model_validate(
        {
            "horizon": horizon,
            "types": {
                name: {"arrivals": {"rate": rate}, "holding_cost": len(RATES) - rank}
                for rank, (name, rate) in enumerate(RATES.items())
            },
            "pools": {"agents": {"agents": AGENTS, "skills": {name: {"service": service} for name in RATES}}},
        }
    )
    types = skillsim.simulate(scenario, "c-mu", reps=1, seed=seed, engine=engine).types
    return Outcome(types["served"].sum(), types["mean_wait"].tolist())


def with_ciw(horizon: float, seed: int) -> Outcome:
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(rate)] for name, rate in RATES.items()},
        service_distributions={name: [ciw.dists.Exponential(1)] for name in RATES},
        priority_classes={name: rank for rank, name in enumerate(RATES)},
        number_of_servers=[AGENTS],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(horizon)
    records = simulation.get_all_records()
    waits = [[record.waiting_time for record in records if record.customer_class == name] for name in RATES]
    return Outcome(len(records), [statistics.fmean(of_class) for of_class in waits])


def exact_mean_waits() -> list[float]:
    """Cobham's formula for non-preemptive priorities in M/M/s."""
    load = sum(RATES.values())
    all_busy = load**AGENTS / math.factorial(AGENTS) / (1 - load / AGENTS)
    p_wait = all_busy / (all_busy + sum(load**busy / math.factorial(busy) for busy in range(AGENTS)))
    waits, ahead = [], 0.0
    for rate in RATES.values():
        waits.append(p_wait / AGENTS / ((1 - ahead) * (1 - ahead - rate / AGENTS)))
        ahead += rate / AGENTS
    return waits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--calls", type=int, default=200_000, help="in each run (default: %(default)s)")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each simulator (default: %(default)s)")
    options = parser.parse_args()
    horizon = options.calls / sum(RATES.values())
    simulators: dict[str, Callable[[float, int], Outcome]] = {
        f"Ciw {ciw.__version__}": with_ciw,
        "skillsim, SimPy engine": partial(with_skillsim, "simpy"),
        "skillsim, compiled engine": partial(with_skillsim, "compiled"),
    }

    speeds: dict[str, list[float]] = {name: [] for name in simulators}
    waits: dict[str, list[list[float]]] = {name: [] for name in simulators}
    for simulate in simulators.values():
        simulate(50, 0)
    for seed in range(1, options.rounds + 1):
        for name, simulate in simulators.items():
            gc.collect()  # nobody pays for the garbage of the one before
            began = time.perf_counter()
            outcome = simulate(horizon, seed)
            speeds[name].append(outcome.calls / (time.perf_counter() - began))
            waits[name].append(outcome.mean_waits)

    print(f"{options.calls:,} calls a run, {options.rounds} rounds")
    print(f"{'':26}{'calls/s':>11}{'× Ciw':>8}{'(range)':>16}   mean wait: {', '.join(RATES)}")
    for name in simulators:
        ratios = [own / peer for own, peer in zip(speeds[name], next(iter(speeds.values())), strict=True)]
        spread = f"({min(ratios):.1f}–{max(ratios):.1f})"
        means = ", ".join(f"{statistics.fmean(of_class):.4f}" for of_class in zip(*waits[name], strict=True))
        speed, ratio = statistics.median(speeds[name]), statistics.median(ratios)
        print(f"{name:26}{speed:11,.0f}{ratio:8.1f}{spread:>16}   {means}")
    print(f"{'exact':61}   {', '.join(f'{wait:.4f}' for wait in exact_mean_waits())}")


if __name__ == "__main__":
    main()
