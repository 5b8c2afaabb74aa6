"""Measures the exact optimum, the bounds and `one-step:shared=true`, for docs/explanation/optimum.md.

python analysis/optimum.py known|growth|invariants|small|large|table
python analysis/optimum.py logs FILE…
"""

import argparse
import math
import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from pathlib import Path

import numpy as np
from random_centers import random_center, varied_center

import skillsim
from skillsim import theory
from skillsim.bounds.cost import least_total_cost
from skillsim.engine.replication import PreparedScenario
from skillsim.jobs.optimum import Optimum
from skillsim.metrics.intervals import Estimate
from skillsim.model import Coxian, Erlang
from skillsim.policies.registry import BUILT_IN

SCENARIOS = Path(__file__).parent.parent / "scenarios"
SHARED = "one-step:shared=true"
FOR_ANY_CENTER = [*(name for name in BUILT_IN if name not in ("optimal", "generalists", "polling")), SHARED]
FIRST_SEED = 3000  # the method was developed on centers with lower seeds


def bundled(name: str) -> skillsim.Scenario:
    return skillsim.load_scenario(SCENARIOS / f"{name}.toml")


def written(estimate: Estimate, decimals: int, factor: float = 1) -> str:
    assert estimate.mean is not None
    assert estimate.high is not None
    return f"{factor * estimate.mean:,.{decimals}f} ±{factor * (estimate.high - estimate.mean):.{decimals}f}"


def solvable(
    draw: Callable[[int], skillsim.Scenario], seed: int
) -> Iterator[tuple[skillsim.Scenario, Optimum]]:
    """Yield the centers from this seed on whose optimum is found, and name the others."""
    for scenario in map(draw, count(seed)):
        try:
            yield scenario, skillsim.optimum(scenario)
        except skillsim.InputError as error:
            print(f"left out: {str(error).partition(';')[0]}")


def known() -> None:
    """Set the optimum beside values from elsewhere, and beside a simulation of `optimal`."""
    parallel = [Erlang(mean=1, phases=2), Coxian(rates=(2, 4 / 3), go_on=(2 / 3,))]
    specialists = {"arrival_rates": (5, 5, 5), "specialists": (3, 3, 3), "specialist_rates": (2, 2, 2)}
    elsewhere = {
        "x-model": 5.851,
        "n-model": 13.086,
        "admission": min(
            theory.mmsn(3, 4, 1, size, holding_cost=4, blocking_cost=11).cost for size in range(1, 9)
        ),
        "loss-center": 18 * 0.3439,
        "generalists": theory.Generalists(**specialists, generalists=3, generalist_rate=2.5).optimal().cost,  # type: ignore[arg-type]
        "parallel-queues": theory.ParallelQueues(arrival_rate=1.5, services=tuple(parallel)).optimal().cost,
        "assignment": theory.Assignment(
            assignable_rate=2, dedicated_rates=(1, 1), service_rates=(3, 3), capacities=(10, 5)
        )
        .optimal()
        .cost,
    }
    for name, other in elsewhere.items():
        found = skillsim.optimum(bundled(name))
        simulated = skillsim.simulate(bundled(name), "optimal", reps=200, jobs=1).document.policies["optimal"]
        print(
            f"{name:16}{found.size:8,} states  {found.cost:.6g}  elsewhere {other:.6g} "
            f"({found.cost / other - 1:+.3%})  simulated {written(simulated.overall['cost'], 5)}"
        )


def _solve_once(name: str, cut: int) -> None:
    began, found = time.process_time(), skillsim.optimum(bundled(name), cut=cut)
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{name:12} cut {cut:3}{found.size:10,} states {seconds:5.1f} s {peak:5.2f} GB  {found.cost:.6f}")


def growth() -> None:
    """Time ever longer cuts, each in a new process so that its peak memory is its own."""
    for name, cuts in {"x-model": (9, 31, 54, 99), "generalists": (7, 10, 15)}.items():
        for cut in cuts:
            process = multiprocessing.get_context("spawn").Process(target=_solve_once, args=(name, cut))
            process.start()
            process.join()


def invariants(seed: int) -> None:
    """Check that no policy beats the optimum, that `optimal` meets it, and that the bound stays below."""
    errors: list[float] = []
    lowest, ratios = [], []
    for scenario, found in islice(solvable(varied_center, seed), 30):
        bound = least_total_cost(PreparedScenario(scenario)) / (scenario.horizon - scenario.warmup)
        short = scenario.with_changes(horizon=5000)
        costs = skillsim.benchmark(
            short, ["optimal", *FOR_ANY_CENTER], seed=len(errors), jobs=1
        ).replications.cost.groupby("policy")
        above = (costs.mean() - found.cost) / (costs.sem() + 1e-6)  # in standard errors
        errors.append(above.pop("optimal"))
        lowest.append(above.min())
        ratios.append(bound / found.cost if bound else 0)
        print(
            f"{scenario.name}: optimum {found.cost:.4f}, bound {bound:.4f}; in standard errors, optimal is "
            f"{errors[-1]:+.1f} and {above.idxmin()} {lowest[-1]:+.1f}",
            flush=True,
        )
    print(
        f"optimal: mean {np.mean(errors):+.2f}, from {min(errors):+.1f} to {max(errors):+.1f} standard errors"
    )
    print(f"other policies: at least {min(lowest):+.1f}; bound over optimum: at most {max(ratios):.4f}")


def small(seed: int) -> None:
    """Give the gaps on 20 centers. Each is a paired difference from `optimal`, over the exact optimum."""
    policies = [SHARED, "c-mu", "one-step", "c-mu-over-theta", "max-weight", "fcfs-alis"]
    for costs in ("queue", "holding"):
        gaps: list[np.ndarray] = []
        for scenario, found in islice(solvable(partial(random_center, costs=costs), seed), 20):
            cost = skillsim.benchmark(
                scenario, ["optimal", *policies], seed=len(gaps), jobs=1
            ).replications.cost.unstack(0)
            gaps.append(cost[policies].sub(cost["optimal"], axis=0).to_numpy() / found.cost)
            print(scenario.name, (100 * gaps[-1].mean(axis=0)).round(1), flush=True)
        by_center, noise = np.mean(gaps, axis=1), np.mean(gaps, axis=0).std(axis=0, ddof=1) / math.sqrt(10)
        for policy, column, error in zip(policies, by_center.T, noise, strict=True):
            print(
                f"{costs:8}{policy:22} mean {column.mean():.2%} (s.e. {error:.2%}), worst {column.max():.1%}"
            )


def large(seed: int) -> None:
    """Compare costs on centers that are too large for an optimum."""
    policies, ratios = [SHARED, "one-step", "c-mu", "max-weight"], []
    for number in range(seed, seed + 20):
        cost = skillsim.benchmark(
            random_center(number, "queue", large=True), policies, reps=4, jobs=1
        ).overall.cost
        ratios.append(cost.iloc[0] / cost.iloc[1:].to_numpy())
        print(number, cost.round(3).tolist(), flush=True)
    for policy, column in zip(policies[1:], np.transpose(ratios), strict=True):
        print(f"over {policy}: median {np.median(column):.2f}, from {column.min():.2f} to {column.max():.2f}")


def table() -> None:
    """Print the cost of every policy on the three bundled benchmarks."""
    columns = {}
    for name, reps, decimals in (("x-model", 40, 2), ("n-model", 40, 2), ("us-bank", 10, 0)):
        policies = ["optimal"] * (name != "us-bank") + FOR_ANY_CENTER
        document = skillsim.benchmark(bundled(name), policies, reps=reps, jobs=1).document
        columns[name] = {
            label: written(each.overall["cost"], decimals) for label, each in document.policies.items()
        }
    for label in columns["x-model"]:
        print(f"| `{label}` | {' | '.join(column.get(label, '') for column in columns.values())} |")
    print("us-bank, shared less plain:", written(document.differences[SHARED]["one-step"]["cost"], 0))


def logs(files: list[Path]) -> None:
    """Compare `c-mu` and the shared policy on each log. The times are of `simulate`, without the reading."""
    for number, file in enumerate(files):
        days, seconds = skillsim.replay(skillsim.read_log(file)), {}
        for policy in ("c-mu", SHARED) * (1 + (number == 0)):  # the first runs load the compiled code
            began = time.process_time()
            skillsim.simulate(days, policy, jobs=1)
            seconds[policy] = time.process_time() - began
        document = skillsim.benchmark(days, ["c-mu", SHARED], reps=40, jobs=1).document
        cells = [
            f"{factor * (document.policies['c-mu'].overall[measure].mean or 0):.{decimals}f}, "
            + written(document.differences[SHARED]["c-mu"][measure], decimals, factor)
            for measure, decimals, factor in (
                ("mean_queue", 3, 1),
                ("cost", 3, 1),
                ("mean_wait", 1, 1),
                ("p_abandon", 1, 100),
            )
        ]
        print(
            f"| {file.stem} | {' | '.join(cells)} | {seconds['c-mu']:.1f} s, {seconds[SHARED]:.1f} s |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["known", "growth", "invariants", "small", "large", "table", "logs"])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="that of the first random center")
    given = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {"known": known, "growth": growth, "table": table}
    parts |= {part.__name__: partial(part, given.seed) for part in (invariants, small, large)}
    (parts | {"logs": partial(logs, given.files)})[given.part]()


warnings.simplefilter("ignore", skillsim.SkillsimWarning)
if __name__ == "__main__":
    main()
