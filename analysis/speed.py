"""Times skillsim beside other simulators, and measures how its speed changes with the size of a center.

Each simulator is warmed up first. A timing covers building the model, sampling, simulating and statistics.
The simulators take turns and ratios are taken within a round, so a slow period of the machine affects all.

    pip install ciw cimba
    python analysis/speed.py [peers] [agents] [memory] [learning] [growth] [rules] [jobs]
"""

import argparse
import gc
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import single_agents
from generators import bank_day
from peak_memory import fresh_processes, peak_gigabytes
from peers import Outcome, Queue, with_cimba, with_ciw, with_plain_simpy, with_skillsim

import skillsim

THREE_CLASSES, ONE_SERVER = Queue(50, (15.0, 15.0, 15.0)), Queue(1, (0.9,))
COMPILED, ON_SIMPY = partial(with_skillsim, "compiled"), partial(with_skillsim, "simpy")
Simulation = Callable[[int], Outcome]  # runs one simulation from a seed


def compare_speeds(
    title: str,
    simulations: Mapping[str, Simulation],
    rounds: int,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, list[Outcome]]:
    """Time the simulations in turn, and print their calls a second, also relative to the first one's."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in simulations}
    speeds: dict[str, list[float]] = {name: [] for name in simulations}
    for seed in range(rounds + 1):
        for name, run in simulations.items():
            gc.collect()  # so that no run pays for the garbage of the one before
            began = clock()
            outcome = run(seed)
            if seed:  # round 0 is the warm-up
                speeds[name].append(outcome.calls / (clock() - began))
                outcomes[name].append(outcome)
    print(f"\n{title:44}{'calls/s':>11}{'ratio':>8}{'(range)':>16}   mean waits")
    for name, own in speeds.items():
        ratios = np.divide(own, next(iter(speeds.values())))
        mean_waits = np.mean([each.mean_waits for each in outcomes[name]], axis=0)
        waits = ", ".join(f"{wait:.4f}" for wait in mean_waits)
        spread = f"({ratios.min():.2f}–{ratios.max():.2f})"
        print(
            f"  {name:42}{statistics.median(own):11,.0f}{np.median(ratios):8.2f}{spread:>16}   {waits}",
            flush=True,
        )
    return outcomes


def sized(simulate: Callable[[Queue, float, int], Outcome], queue: Queue, calls: float) -> Simulation:
    """Return a simulation of the queue whose horizon gives about this many calls."""
    return partial(simulate, queue, calls / sum(queue.rates))


def check_agreement(outcomes: Mapping[str, list[Outcome]], queue: Queue) -> None:
    """Stop the script if a simulator's mean waits are over four standard errors from the exact ones.

    The standard error is estimated from 30 more runs of the same length, on the compiled engine.
    """
    exact = queue.exact_waits()
    for name, runs in outcomes.items():
        spread = np.std(
            [sized(COMPILED, queue, runs[0].calls)(seed).mean_waits for seed in range(100, 130)], axis=0
        )
        errors = (np.mean([run.mean_waits for run in runs], axis=0) - exact) / spread * np.sqrt(len(runs))
        if np.abs(errors).max() > 4:
            sys.exit(f"{name} is {np.abs(errors).max():.1f} standard errors off the exact waits")
    print(f"  all agree with the exact {', '.join(f'{wait:.4f}' for wait in exact)}")


def peers(options: argparse.Namespace) -> None:
    """Compare both engines with Ciw and plain SimPy, and the compiled one with Cimba."""
    import cimba  # noqa: F401  (it must extend Numba before anything is compiled)

    simulators = {"Ciw": with_ciw, "SimPy, a process for each call": with_plain_simpy}
    simulators |= {"skillsim, SimPy engine": ON_SIMPY, "skillsim, compiled engine": COMPILED}
    simulations = {
        name: sized(simulate, THREE_CLASSES, options.calls) for name, simulate in simulators.items()
    }
    check_agreement(compare_speeds("Three classes on 50 agents", simulations, options.rounds), THREE_CLASSES)
    simulations = {"Cimba": sized(with_cimba, ONE_SERVER, 10 * options.calls)}
    simulations["skillsim, compiled engine"] = sized(COMPILED, ONE_SERVER, 10 * options.calls)
    check_agreement(compare_speeds("M/M/1 at load 0.9", simulations, options.rounds), ONE_SERVER)


def run_scenario(
    scenario: skillsim.Scenario, policy: Any, seed: int, reps: int = 1, **options: Any
) -> Outcome:
    """Simulate a scenario, and return the calls of all replications and their mean wait."""
    results = skillsim.simulate(scenario, policy, seed=seed, reps=reps, **options)
    (entry,) = results["policies"].values()
    return Outcome(
        entry["overall"]["arrived"]["mean"] * results["replications"], [entry["overall"]["mean_wait"]["mean"]]
    )


def agents(options: argparse.Namespace) -> None:
    """With a pool for each agent, compare a table with a bare loop, a score function, and more agents."""
    calls = 5 * options.calls
    small, large = (single_agents.center(size, calls) for size in (70, 700))
    simulations = {
        "skillsim, a table of tiers": partial(run_scenario, small, single_agents.Tiers()),
        "a bare Numba loop": partial(single_agents.with_bare_loop, 70, calls),
        "skillsim, the tiers as a score function": partial(run_scenario, small, single_agents.TiersByScore()),
        "skillsim, a table, 700 agents": partial(run_scenario, large, single_agents.Tiers()),
    }
    compare_speeds("70 agents, a pool for each", simulations, options.rounds)


class CostTimesQueue(skillsim.ScorePolicy):
    """The rule `max-weight` where all agents are equally fast, as a score function."""

    def arrays(self, view: skillsim.View) -> Any:
        return view.center.holding_cost

    @staticmethod
    def score(call_type: int, pool: int, state: skillsim.Snapshot, *arrays: Any) -> float:
        return arrays[0][call_type] * state.waiting[call_type]


def learning(options: argparse.Namespace) -> None:
    """Compare ucb-qr on the compiled engine with the baseline: the SimPy engine and a rebuilt PuLP model."""
    day = skillsim.load_scenario(options.day) if options.day else bank_day(7)
    simulations = {
        "SimPy engine, PuLP model rebuilt": partial(run_scenario, day, "ucb-qr:solver=pulp", engine="simpy"),
        "compiled engine": partial(run_scenario, day, "ucb-qr"),
    }
    compare_speeds("A day of ucb-qr", simulations, options.rounds)


def ring(types: int, pools: int, calls: float) -> skillsim.Scenario:
    """Return a center at load 0.9 in which each pool has four agents and serves three neighbouring types."""
    skill = {"service": {"dist": "exponential", "mean": 1}}
    skills = [
        {f"t{(pool * types // pools + step) % types}": skill for step in range(3)} for pool in range(pools)
    ]
    return skillsim.Scenario.model_validate(
        {
            "horizon": calls / (3.6 * pools),
            "types": {f"t{kind}": {"arrivals": {"rate": 3.6 * pools / types}} for kind in range(types)},
            "pools": {f"p{pool}": {"agents": 4, "skills": skills[pool]} for pool in range(pools)},
        }
    )


def growth(options: argparse.Namespace) -> None:
    """Measure the speed with more agents, more calls, and more types and pools."""
    calls = 5 * options.calls
    simulations = {
        f"{size:,} agents": sized(COMPILED, Queue(size, (0.3 * size,) * 3), calls) for size in (20, 200, 2000)
    }
    compare_speeds("More agents", simulations, options.rounds)
    simulations = {f"{size:,} calls": sized(COMPILED, THREE_CLASSES, size) for size in (calls, 10 * calls)}
    compare_speeds("More calls", simulations, options.rounds)
    sizes = ((4, 10), (20, 50), (200, 500))
    simulations = {
        f"{a} types, {b} pools": partial(run_scenario, ring(a, b, 2 * calls), "fcfs-alis") for a, b in sizes
    }
    compare_speeds("More types and pools, three skills a pool", simulations, options.rounds)


def rules(options: argparse.Namespace) -> None:
    """Compare the rules that watch the queues, or pre-empt, with c-mu."""
    center = ring(20, 50, 5 * options.calls)
    names = ("c-mu", "c-mu-over-theta", "max-weight", "generalized-c-mu", "queue-ratio")
    simulations = {name: partial(run_scenario, center, name) for name in names}
    simulations["a score function"] = partial(run_scenario, center, CostTimesQueue())
    simulations["c-mu:preempt=true"] = partial(
        run_scenario, ring(20, 50, options.calls / 4), "c-mu:preempt=true"
    )
    compare_speeds("Rules on 20 types and 50 pools", simulations, options.rounds)


def peak_of_run(queue: Queue, calls: int) -> float:
    sized(COMPILED, queue, calls)(1)
    return peak_gigabytes()


def memory(options: argparse.Namespace) -> None:
    """Measure the peak memory of one very long replication."""
    calls = 50 * options.calls
    with fresh_processes() as fresh:
        peaks = [fresh.submit(peak_of_run, queue, calls).result() for queue in (THREE_CLASSES, ONE_SERVER)]
    print(f"\nPeak memory for {calls:,} calls: {peaks[0]:.2f} GB (three classes), {peaks[1]:.2f} GB (M/M/1)")


def jobs(options: argparse.Namespace) -> None:
    """Compare one worker process with two."""

    def study(workers: int, seed: int) -> Outcome:
        return run_scenario(bank_day(7), "ucb-qr", seed, options.calls // 250 if seed else 1, jobs=workers)

    compare_speeds(
        "A long study",
        {f"--jobs {workers}": partial(study, workers) for workers in (1, 2)},
        1,
        time.perf_counter,
    )


def main() -> None:
    parts = {part.__name__: part for part in (peers, agents, memory, learning, growth, rules, jobs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="(default: all)")
    parser.add_argument("--calls", type=int, default=200_000, help="sets all sizes (default: %(default)s)")
    parser.add_argument(
        "--rounds", type=int, default=5, help="timed runs of each simulator (default: %(default)s)"
    )
    parser.add_argument("--day", type=Path, help="the scenario for ucb-qr (default: a generated bank day)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(parts)}")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
