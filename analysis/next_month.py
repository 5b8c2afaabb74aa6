"""Finds a rule on each log, and judges it in a model made from the next log alone.

    python analysis/next_month.py LOG LATER-LOG… [--system NAME]… [--goal NAME] [--detail NAME] [--seed S]

It prints a row for each pair of neighbours. data/README.md says where to get real logs.
"""

import argparse
import warnings
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import skillsim
from skillsim.estimation.scenarios.folds import whole_fold
from skillsim.execution.evaluator import start_evaluator
from skillsim.jobs.days import days_of
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend.guards import check_guards
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.result import GuardCheck, Guards
from skillsim.jobs.recommend.trials import Trials
from skillsim.policies.rules.rule import Rule


class Outcome(NamedTuple):
    """What a rule did in a later log's model. The default is that of keeping today's routing."""

    gain: float = 0.0  # in the goal's measure
    wait_rise: float = 0.0  # as a share
    checks: tuple[GuardCheck, ...] = ()


@cache
def month(path: Path) -> Any:
    return skillsim.replay(skillsim.read_log(path), group_by="agent")


def a_month_later(rule: Rule, later: Path, goal: str, guards: Guards | None, reps: int = 12) -> Outcome:
    days = days_of(month(later))
    with start_evaluator(1, None) as evaluator:
        trials = Trials(evaluator, "auto", 1, lambda calls: None, days.today.policy)
        judging = Judging(days, whole_fold(month(later)), trials)
        comparison, _ = judging.judge(rule, reps, None)
    return Outcome(
        comparison.gains[GOALS[goal].measure].mean[0],
        comparison.gains["mean_wait"].mean[0] / comparison.baseline.value("mean_wait")[0],
        tuple(check_guards(comparison, guards, judging.center)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG")
    parser.add_argument("--system", action="append", help="(default: generic)")
    parser.add_argument("--goal")
    parser.add_argument("--detail")
    parser.add_argument("--seed", type=int, default=1)
    options = vars(parser.parse_args())
    logs, systems = options.pop("logs"), options.pop("system") or ["generic"]
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    for system in systems:
        print(f"{system}\n| log | verdict | promised | next month | wait | guards a month later |")
        gains = []
        for log, later in pairwise(logs):
            advice = skillsim.recommend(month(log), system=system, **options)
            found, outcome = advice.document, Outcome()
            if advice.rule and found.verdict == "change":
                outcome = a_month_later(advice.rule, later, found.goal, found.guards)
            factor = 1 if found.goal == "wait" else 100  # seconds, or points
            promised = found.gain[GOALS[found.goal].measure]
            mean, low, high = (factor * (value or 0) for value in promised.model_dump().values())
            guards = ", ".join(
                f"{check.guard} {check.state} ({(check.harm.mean or 0) / check.limit:.0%} of its limit)"
                for check in outcome.checks
            )
            gains.append(factor * outcome.gain)
            print(
                f"| {log.name} | {found.verdict}{f', fallback {found.fallbacks}' * bool(found.fallbacks)} | "
                f"{mean:+.2f} ({low:.2f} to {high:.2f}) | {gains[-1]:+.2f} | {outcome.wait_rise:+.1%} | "
                f"{guards or found.reason} |",
                flush=True,
            )
        print(f"mean gain {fmean(gains):+.2f}")


if __name__ == "__main__":
    main()
