"""Takes each correction of the search away in turn, and shows what its rules then do a month later.

    python analysis/search_corrections.py LOG LATER-LOG… [--detail tiers|full] [--effort X] [--seeds N]

Each line is over all pairs of neighbouring logs and all seeds. It takes the search's best rule as it is, with
no verdict and no fallback, since those would hide what the search did.
"""

import argparse
import warnings
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from next_month import a_month_later, month

import skillsim
from skillsim.estimation.scenarios.folds import folds_of
from skillsim.execution.evaluator import start_evaluator
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.full.search import FullSearch
from skillsim.jobs.recommend.problem import RuleProblem, of_replay
from skillsim.jobs.recommend.result import Guards
from skillsim.jobs.recommend.search import Brief
from skillsim.jobs.recommend.tiers.search import TierSearch
from skillsim.jobs.recommend.trials import Trials
from skillsim.policies.rules.rule import Rule

# The value of each constant that turns its correction off.
OFF = {
    "WAIT_MARGIN": 0,
    "DRIFT": 0,
    "SHARE_USED": 1,
    "SHARE_OF_A_FALL": 0,
    "TRUSTED_ABANDONS": 1e-9,
    "OCCUPANCY_SHARE_USED": 1,
    "BUSIER": 0,
    "PROTECTION_ROUNDS": 0,
}
OFF_BY_DETAIL = {
    "tiers": {**OFF, "TIER_LEAD": 1e-9, "LEAST_SPREAD": 0, "SMALL_QUEUES_LEAD": 0},
    "full": {
        "LIVE_STATE_ROUNDS": 0,
        "PROTECTION_ROUNDS": 0,
        "TRUSTED_ABANDONS": 1e-9,
    },
}


GUARDS = Guards(max_wait_rise=0.02, max_abandon_rise=0.005, max_occupancy=0.9)


@cache
def problems(log: Path) -> tuple[RuleProblem, RuleProblem]:
    return of_replay(folds_of(month(log), "alternate")[0].training_days()), of_replay(month(log))


def best_rule(log: Path, detail: str, effort: float, seed: int) -> Rule:
    training, whole = problems(log)
    with start_evaluator(1, None) as evaluator:
        trials = Trials(evaluator, "auto", seed, lambda calls: None, whole.today.policy, effort)
        kind = TierSearch if detail == "tiers" else FullSearch
        search = kind(training, whole, Brief(GOALS["payoff"], GUARDS, "generic"), trials)
        search.ladder()
        return search.refitted(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG")
    parser.add_argument("--detail", choices=list(OFF_BY_DETAIL), default="tiers")
    parser.add_argument("--only", action="append", metavar="NAME", help='a constant, or "nothing"')
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    off = OFF_BY_DETAIL[options.detail]
    print("| without | payoff, points | wait | guards failed | each guard's mean harm, of its limit |")
    for name in options.only or ["nothing", *off]:
        with patch.dict(vars(tuning), {name: off[name]} if name != "nothing" else {}):
            outcomes = [
                a_month_later(
                    best_rule(log, options.detail, options.effort, seed), later, "payoff", GUARDS, 5
                )
                for (log, later), seed in product(pairwise(options.logs), range(1, options.seeds + 1))
            ]
        failed = sorted(check.guard for each in outcomes for check in each.checks if not check.passes)
        used = [
            f"{checks[0].guard} {fmean((check.harm.mean or 0) / check.limit for check in checks):.0%}"
            for checks in zip(*(each.checks for each in outcomes), strict=True)
        ]
        print(
            f"| {name} | {100 * fmean(each.gain for each in outcomes):.2f} | "
            f"{fmean(each.wait_rise for each in outcomes):+.1%} | {', '.join(failed) or 'none'} | "
            f"{', '.join(used)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
