"""Sets `prices` against `ucb-qr-tree` on five kinds of day, and says whether it meets its targets.

python analysis/prices.py                       # generated centers that played no part in its design
python analysis/prices.py --folder DAYS         # bank-day.toml, bank-day-spread.toml, … of your own
    python analysis/prices.py --logs LOG…           # each log by itself, with no targets
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import skillsim

sys.path.insert(0, str(Path(__file__).parent.parent / "data"))
from generated_bank import bank_day

# The most payoff that may be lost against the tree, and the longest mean wait as a multiple of a rival's.
KINDS = {
    "": (0.002, 0.5, "ucb-qr-tree"),
    "spread": (0.002, 1.0, "ucb-qr-tree"),
    "agents": (0.002, 1.0, "ucb-qr-tree"),
    "agents-spread": (0.002, 1.0, "ucb-qr-tree"),
    "bursts": (0.015, 1.1, "fcfs-alis"),
}
POLICIES = ("ucb-qr-tree", "prices", "greedy-ucb", "fcfs-alis")


class Comparison(NamedTuple):
    is_met: bool
    text: str


def compare(scenario: skillsim.Scenario, kind: str, reps: int, jobs: int) -> Comparison:
    results = skillsim.benchmark(scenario, POLICIES, reps=reps, jobs=jobs)
    gain, waits = results.overall["relative_payoff"] - 1, results.overall["mean_wait"]
    margin = results.table("overall", "high")["relative_payoff"] - 1 - gain
    most_lost, most_wait, rival = KINDS[kind]
    seconds = waits * 60
    others = "; ".join(f"{name} {gain[name]:+.2%}, {seconds[name]:.1f} s" for name in POLICIES[2:])
    return Comparison(
        gain["prices"] >= -most_lost and waits["prices"] <= most_wait * waits[rival],
        f"payoff {gain['prices']:+.2%} ±{margin['prices']:.2%}, wait {seconds['prices']:.1f} s = "
        f"{waits['prices'] / waits[rival]:.2f} × {rival}'s  ({others})",
    )


def on_a_log(path: Path, reps: int, jobs: int) -> str:
    results = skillsim.benchmark(skillsim.read_log(path), POLICIES, reps=reps, jobs=jobs)
    figures = results.overall.loc[list(POLICIES), ["relative_payoff", "mean_wait", "p_abandon"]]
    return "; ".join(
        f"{name} {share - 1:+.1%}, {wait:.0f} s, {lost:.1%}"
        for name, share, wait, lost in figures.itertuples()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--logs", type=Path, nargs="+", default=[])
    parser.add_argument(
        "--centers", type=int, nargs="+", default=range(100, 106), help="(default: 100 to 105)"
    )
    parser.add_argument("--reps", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for path in options.logs:
        print(
            f"{path.name} (payoff, wait, abandoned): {on_a_log(path, options.reps, options.jobs)}", flush=True
        )
    for kind in () if options.logs else KINDS:
        name = f"bank-day-{kind}".rstrip("-")
        if options.folder:
            days = {"": skillsim.load_scenario(options.folder / f"{name}.toml")}
        else:
            flags = dict.fromkeys(filter(None, kind.split("-")), True)
            days = {str(seed): bank_day(seed, **flags) for seed in options.centers}
        for day, scenario in days.items():
            is_met, text = compare(scenario, kind, options.reps, options.jobs)
            print(f"{name:23}{day:4}{'met   ' if is_met else 'MISSED'} {text}", flush=True)


if __name__ == "__main__":
    main()
