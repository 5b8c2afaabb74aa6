"""Compares the shifts of `skillsim staff` with covering Erlang's head counts, and with pyworkforce.

Every plan is judged on the same fresh callers. Given a log, it also times the shifts for its fitted Mondays.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np
from peak_memory import fresh_processes, peak_gigabytes
from scipy.optimize import LinearConstraint, milp

import skillsim
from skillsim._util.arrays import Ints
from skillsim.theory import erlang_a, erlang_c

HERE = Path(__file__).resolve().parent
LEVEL, LENGTHS, HOURS = 0.8, (8, 4), 12
COVERS = np.array(
    [
        [int(start <= hour < start + n) for hour in range(HOURS)]
        for n in LENGTHS
        for start in range(HOURS - n + 1)
    ]
)
FRESH = {"reps": 1000, "seed": 1000}


def cheapest_cover(rates: tuple[float, ...], level_of: Callable[[float, int], float]) -> Ints:
    """Return the head counts of the cheapest shifts under which each hour reaches the level by a formula."""
    needed = [next(n for n in count(1) if level_of(rate, n) >= LEVEL) for rate in rates]
    best = milp(COVERS.sum(axis=1), integrality=1, constraints=LinearConstraint(COVERS.T, lb=needed))
    return np.rint(best.x).astype(np.int64) @ COVERS


def by_pyworkforce(python: str, rates: tuple[float, ...], service: float, within: float) -> Ints | None:
    """Return pyworkforce's head counts, or None if that Python cannot run it."""
    calls = [60 * rate for rate in rates]
    day = {"calls": calls, "service": service, "within": within, "level": LEVEL, "covers": COVERS.tolist()}
    command = [python, str(HERE / "pyworkforce_shifts.py")]
    done = subprocess.run(command, input=json.dumps(day), capture_output=True, text=True, check=False)
    if done.returncode:
        print(f"pyworkforce is left out: {done.stderr.splitlines()[-1]}", file=sys.stderr)
        return None
    return np.array(json.loads(done.stdout)) @ COVERS


def compare(peer_python: str, seeds: int) -> None:
    scenario = skillsim.load_scenario(HERE.parent / "scenarios" / "shifts.toml")
    kind, within = scenario.types["calls"], scenario.answer_within
    assert kind.arrivals.rates
    assert kind.patience
    rates, patience = kind.arrivals.rates, kind.patience.expected()
    service = scenario.pools["agents"].skills["calls"].service.expected()
    usual = cheapest_cover(
        rates, lambda rate, n: erlang_c(rate, 1 / service, n, within, allow_overload=True).service_level
    )
    plans = {
        "Erlang C, then the cheapest cover": usual,
        "pyworkforce": by_pyworkforce(peer_python, rates, service, within),
        "Erlang A, then the cheapest cover": cheapest_cover(
            rates, lambda rate, n: erlang_a(rate, 1 / service, n, patience, within).service_level
        ),
    }
    for seed in range(1, seeds + 1):
        staffing = skillsim.staff(scenario, LEVEL, shifts=[f"{hours}h" for hours in LENGTHS], seed=seed)
        plans[f"skillsim, seed {seed}"] = np.array(staffing["pools"]["agents"])

    print("| plan | hours | against Erlang C | service level | worst hour | abandoned |")
    print("|---" * 6 + "|")
    for name, plan in plans.items():
        if plan is not None:
            staffed = scenario.with_changes(
                {"pools.agents.agents": {"counts": plan.tolist(), "every": "1h"}}, report_every="1h"
            )
            results = skillsim.simulate(staffed, reps=FRESH["reps"], seed=FRESH["seed"])
            overall, worst = results.table().iloc[0], results.table("periods")["service_level"].min()
            print(
                f"| {name} | {plan.sum()} | {plan.sum() / usual.sum() - 1:+.1%} "
                f"| {overall['service_level']:.1%} | {worst:.0%} | {overall['p_abandon']:.1%} |"
            )


def staff_mondays(scenario: skillsim.Scenario) -> str:
    """Plan shifts for a fitted day in this one process, and say what it took."""
    began = time.process_time()
    staffing = skillsim.staff(scenario, LEVEL, shifts="8h,4h")
    seconds, worked = time.process_time() - began, staffing.shifts.groupby("pool")["agents"].sum()
    teams = ", ".join(f"{worked.get(name, 0)} of {pool.most_agents}" for name, pool in scenario.pools.items())
    return (
        f"{staffing['paid_hours']:g} hours for a service level of {staffing['service_level']['mean']:.1%}, "
        f"in {seconds:.0f} s of CPU and {peak_gigabytes():.2f} GB. Shifts by team, of its size: {teams}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, nargs="*", help="a call log whose Mondays to fit and staff")
    parser.add_argument("--seeds", type=int, default=3, help="how many searches to run")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has pyworkforce")
    options = parser.parse_args()
    compare(options.peer_python, options.seeds)
    if options.log:
        scenario, _ = skillsim.fit(skillsim.read_log(*options.log, weekday="mon"))
        with fresh_processes() as processes:
            print("\nMondays:", processes.submit(staff_mondays, scenario).result())


if __name__ == "__main__":
    main()
