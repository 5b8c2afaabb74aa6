"""skillsim's speed beside its peers', and how it grows with the size of a center. All figures are ratios.

Each contestant is warmed up first. A timing covers building the model, sampling, simulating and statistics.
They take turns, so that a slow spell of the machine meets all of them, and ratios are taken within a round.

    pip install ciw cimba
    python analysis/speed.py [peers] [memory] [learning] [growth] [jobs]
"""

import argparse
import gc
import resource
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pulp
from peers import Outcome, Queue, with_cimba, with_ciw, with_plain_simpy, with_skillsim

import skillsim
from skillsim._util.arrays import Floats
from skillsim.allocation.rate_lp import LPInputs, RateLP, state_problem
from skillsim.engine.center import Center
from skillsim.policies.learning.ucb_qr import UcbQr

sys.path.insert(0, str(Path(__file__).parent.parent / "data"))
from generated_bank import bank_day

THREE_CLASSES, ONE_SERVER = Queue(50, (15.0, 15.0, 15.0)), Queue(1, (0.9,))
COMPILED, ON_SIMPY = partial(with_skillsim, "compiled"), partial(with_skillsim, "simpy")
Contestant = Callable[[int], Outcome]  # takes a seed


def race(title: str, contestants: Mapping[str, Contestant], rounds: int) -> dict[str, list[Outcome]]:
    """Prints calls a second, and as a multiple of the first contestant's."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in contestants}
    speeds: dict[str, list[float]] = {name: [] for name in contestants}
    for seed in range(rounds + 1):
        for name, run in contestants.items():
            gc.collect()  # nobody pays for the garbage of the one before
            began = time.perf_counter()
            outcome = run(seed)
            if seed:
                speeds[name].append(outcome.calls / (time.perf_counter() - began))
                outcomes[name].append(outcome)
    print(f"\n{title:44}{'calls/s':>11}{'ratio':>8}{'(range)':>16}   mean waits")
    for name, own in speeds.items():
        ratios = np.divide(own, next(iter(speeds.values())))
        waits = ", ".join(
            f"{wait:.4f}" for wait in np.mean([each.mean_waits for each in outcomes[name]], axis=0)
        )
        spread = f"({ratios.min():.2f}–{ratios.max():.2f})"
        print(
            f"  {name:42}{statistics.median(own):11,.0f}{np.median(ratios):8.2f}{spread:>16}   {waits}",
            flush=True,
        )
    return outcomes


def sized(simulate: Callable[[Queue, float, int], Outcome], queue: Queue, calls: float) -> Contestant:
    return partial(simulate, queue, calls / sum(queue.rates))


def check_agreement(outcomes: Mapping[str, list[Outcome]], queue: Queue) -> None:
    """The spread between runs of that length is taken from 30 more."""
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
    import cimba  # noqa: F401  (it must extend Numba before anything is compiled)

    simulators = {"Ciw": with_ciw, "SimPy, a process for each call": with_plain_simpy}
    simulators |= {"skillsim, SimPy engine": ON_SIMPY, "skillsim, compiled engine": COMPILED}
    field = {name: sized(simulate, THREE_CLASSES, options.calls) for name, simulate in simulators.items()}
    check_agreement(race("Three classes on 50 agents", field, options.rounds), THREE_CLASSES)
    field = {"Cimba": sized(with_cimba, ONE_SERVER, 10 * options.calls)}
    field["skillsim, compiled engine"] = sized(COMPILED, ONE_SERVER, 10 * options.calls)
    check_agreement(race("M/M/1 at load 0.9", field, options.rounds), ONE_SERVER)


class Rebuilt(RateLP):
    """States the program in PuLP anew for every plan, and solves it with HiGHS."""

    def __init__(self, center: Center, penalty: float) -> None:
        self._center, self._penalty = center, penalty

    def solve(self, figures: LPInputs) -> Floats:
        for allow_excess in (False, True):
            problem = state_problem(self._center, figures, self._penalty, allow_excess)
            problem.solve(pulp.HiGHS(msg=False))
            if problem.solverModel.getModelStatus().name == "kOptimal":
                break
        return np.array(problem.solverModel.getSolution().col_value[: len(figures.payoff)]).clip(min=0)


def rebuilding(kind: type[Any], **settings: Any) -> Any:
    """The policy, planning as the baseline does."""

    class Rebuilding(kind):  # type: ignore[misc]
        def start(self, view: skillsim.View) -> None:
            super().start(view)
            self._planner = Rebuilt(view.center, self.penalty)

    return Rebuilding(**settings)


def whole(scenario: skillsim.Scenario, policy: Any, seed: int, reps: int = 1, **options: Any) -> Outcome:
    results = skillsim.simulate(scenario, policy, seed=seed, reps=reps, **options)
    (entry,) = results["policies"].values()
    return Outcome(
        entry["overall"]["arrived"]["mean"] * results["replications"], [entry["overall"]["mean_wait"]["mean"]]
    )


def learning(options: argparse.Namespace) -> None:
    day = skillsim.load_scenario(options.day) if options.day else bank_day(7)
    field = {
        "SimPy engine, PuLP model rebuilt": partial(whole, day, rebuilding(UcbQr), engine="simpy"),
        "compiled engine": partial(whole, day, "ucb-qr"),
    }
    race("A day of ucb-qr", field, options.rounds)


def ring(types: int, pools: int, calls: float) -> skillsim.Scenario:
    """Each pool has four agents and three neighbouring types."""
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
    calls = 5 * options.calls
    field = {
        f"{size:,} agents": sized(COMPILED, Queue(size, (0.3 * size,) * 3), calls) for size in (20, 200, 2000)
    }
    race("More agents", field, options.rounds)
    field = {f"{size:,} calls": sized(COMPILED, THREE_CLASSES, size) for size in (calls, 10 * calls)}
    race("More calls", field, options.rounds)
    shapes = ((4, 10), (20, 50), (200, 500))
    field = {f"{a} types, {b} pools": partial(whole, ring(a, b, 2 * calls), "fcfs-alis") for a, b in shapes}
    race("More types and pools, three skills a pool", field, options.rounds)


def peak_memory(queue: Queue, calls: int) -> float:
    sized(COMPILED, queue, calls)(1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def memory(options: argparse.Namespace) -> None:
    calls = 50 * options.calls
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        peaks = [fresh.submit(peak_memory, queue, calls).result() for queue in (THREE_CLASSES, ONE_SERVER)]
    print(f"\nPeak memory for {calls:,} calls: {peaks[0]:.2f} GB (three classes), {peaks[1]:.2f} GB (M/M/1)")


def jobs(options: argparse.Namespace) -> None:
    def study(workers: int, seed: int) -> Outcome:
        return whole(bank_day(7), "ucb-qr", seed, options.calls // 250 if seed else 1, jobs=workers)

    race("A long study", {f"--jobs {workers}": partial(study, workers) for workers in (1, 2)}, 1)


def main() -> None:
    parts = {part.__name__: part for part in (peers, memory, learning, growth, jobs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="(default: all)")
    parser.add_argument("--calls", type=int, default=200_000, help="sets all sizes (default: %(default)s)")
    parser.add_argument(
        "--rounds", type=int, default=5, help="runs of each contestant (default: %(default)s)"
    )
    parser.add_argument("--day", type=Path, help="the scenario for ucb-qr (default: a generated bank day)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(parts)}")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
