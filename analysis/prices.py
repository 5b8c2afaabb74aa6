"""Compares `prices` with `ucb-qr-tree` on five kinds of day, or with `fcfs-alis` on call logs.

Examples:

    python analysis/prices.py                 # generated centers that were not used to tune the policy
    python analysis/prices.py --folder DAYS   # your own bank-day.toml, bank-day-spread.toml, …
    python analysis/prices.py --logs LOG…     # each log by itself
"""

import argparse
from pathlib import Path
from typing import NamedTuple

from generators import bank_day

import skillsim

# For each kind of day, the policy with whose mean wait that of `prices` is compared.
KINDS = {
    "": "ucb-qr-tree",
    "spread": "ucb-qr-tree",
    "agents": "ucb-qr-tree",
    "agents-spread": "ucb-qr-tree",
    "bursts": "fcfs-alis",
}
POLICIES = ("ucb-qr-tree", "prices", "greedy-ucb", "fcfs-alis")


class Comparison(NamedTuple):
    """How `prices` did on one day."""

    payoff_gain: float  # as a share of the payoff of ucb-qr-tree
    wait_ratio: float  # its mean wait over that of the policy in `KINDS`
    text: str


def compare(scenario: skillsim.Scenario, kind: str, reps: int, jobs: int) -> Comparison:
    """Run the four policies on a scenario whose time unit is the minute."""
    results = skillsim.benchmark(scenario, POLICIES, reps=reps, jobs=jobs)
    gain, waits = results.overall["relative_payoff"] - 1, results.overall["mean_wait"]
    margin = results.table("overall", "high")["relative_payoff"] - 1 - gain
    seconds, wait_ratio = waits * 60, waits["prices"] / waits[KINDS[kind]]
    others = "; ".join(f"{name} {gain[name]:+.2%}, {seconds[name]:.1f} s" for name in POLICIES[2:])
    return Comparison(
        gain["prices"],
        wait_ratio,
        f"payoff {gain['prices']:+.2%} ±{margin['prices']:.2%}, wait {seconds['prices']:.1f} s = "
        f"{wait_ratio:.2f} × {KINDS[kind]}'s  ({others})",
    )


def on_a_log(path: Path, reps: int, jobs: int, keep_learning: bool) -> str:
    """Return a line for each learner, with its differences from FCFS–ALIS."""
    log, policies = skillsim.read_log(path), POLICIES[::-1]
    results = skillsim.benchmark(log, policies, reps=reps, jobs=jobs, keep_learning=keep_learning)
    overall, types, today = results.overall, results.types.query("arrived >= 100"), "fcfs-alis"
    margin = results.table("overall", "high")["relative_payoff"] - overall["relative_payoff"]
    same_mix = results.held_out["payoff_at_same_mix"]
    lines = [f"{path.name}: {today} waits {overall['mean_wait'][today]:.0f} s"]
    for name in policies[1:]:
        worst = (types["p_abandon"][name] - types["p_abandon"][today]).max()
        lines.append(
            f"  {name:12} payoff {overall['relative_payoff'][name] - 1:+.2%} ±{margin[name]:.2%}, "
            f"wait {overall['mean_wait'][name]:.0f} s; in points: "
            f"held-out payoff at the same mix {100 * same_mix[name]:+.2f}, "
            f"abandonment of the worst-hit type of 100 calls or more {100 * worst:+.1f}"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--logs", type=Path, nargs="+", default=[])
    parser.add_argument("--keep-learning", action="store_true", help="from each day of a log to the next")
    parser.add_argument(
        "--centers", type=int, nargs="+", default=range(100, 106), help="(default: 100 to 105)"
    )
    parser.add_argument("--reps", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for path in options.logs:
        print(on_a_log(path, options.reps, options.jobs, options.keep_learning), flush=True)
    if options.logs:
        return
    for kind in KINDS:
        name = f"bank-day-{kind}".rstrip("-")
        if options.folder:
            days = {"": skillsim.load_scenario(options.folder / f"{name}.toml")}
        else:
            flags = dict.fromkeys(filter(None, kind.split("-")), True)
            days = {str(seed): bank_day(seed, **flags) for seed in options.centers}
        for day, scenario in days.items():
            text = compare(scenario, kind, options.reps, options.jobs).text
            print(f"{name:23}{day:4}{text}", flush=True)


if __name__ == "__main__":
    main()
