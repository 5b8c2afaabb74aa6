"""Finds a rule on one log, and judges it in a model made from a later log alone.

    python analysis/next_month.py LOG LATER-LOG [--goal NAME]… [--system NAME] [--seed S]

data/README.md says where to get real logs.
"""

import argparse
import warnings
from pathlib import Path

import skillsim
from skillsim.jobs.recommend.verdict import FEW_CALLS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logs", nargs=2, type=Path, metavar="LOG")
    parser.add_argument("--goal", action="append", help="(default: payoff and wait)")
    parser.add_argument("--system", default="generic")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    first, later = (skillsim.replay(skillsim.read_log(path), group_by="agent") for path in options.logs)

    for goal in options.goal or ("payoff", "wait"):
        found = skillsim.recommend(first, goal, system=options.system, seed=options.seed, jobs=None)
        gain, wait = found.gain["mean"], found["today"]["mean_wait"]["mean"]
        print(f"{goal}: {found.verdict}. {found['reason']}")
        print(
            f"  held out: payoff {100 * gain['payoff_at_same_mix']:+.2f} points, "
            f"wait {gain['mean_wait'] / wait:+.1%}"
        )
        if found.verdict == "keep":
            continue
        results = skillsim.benchmark(later, {"today": "fcfs-alis", "rule": found.rule}, reps=20, jobs=None)
        payoff, waits = results["held_out"]["rule"]["payoff_at_same_mix"], results.overall["mean_wait"]
        today, rule = results.types.loc["today"], results.types.loc["rule"]
        rises = (rule["p_abandon"] - today["p_abandon"])[today["arrived"] >= FEW_CALLS]
        print(
            f"  later log: payoff {100 * payoff['mean']:+.2f} ±{100 * (payoff['high'] - payoff['mean']):.2f} "
            f"points, wait {waits['rule'] / waits['today'] - 1:+.1%}, "
            f"the worst type's abandonment {100 * rises.max():+.2f} points",
            flush=True,
        )


if __name__ == "__main__":
    main()
