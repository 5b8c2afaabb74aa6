"""Decides whether a judged rule is worth changing to, and if not, what would settle it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skillsim.engine.center import Center
from skillsim.jobs.goals import Goal
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.guards import harm_in_words, working_days
from skillsim.jobs.recommend.result import GuardCheck
from skillsim.metrics.comparison import FEWEST_DAYS, SAME_MIX
from skillsim.metrics.tally import Total

_WORTH_A_CHANGE = 0.1  # steps of the goal
_POWER = 1.43  # a true gain this many margins wide shows as clear four times in five
_MOST_DAYS = 730


class Verdict(NamedTuple):
    is_change: bool
    reason: str
    more_days: int | None = None


def decide(
    comparison: Comparison,
    checks: Sequence[GuardCheck],
    goal: Goal,
    center: Center,
    days: int,
    gaps_from_log: Sequence[str] = (),
) -> Verdict:
    """Give the verdict. `days` is the length of the log, or 0 for a scenario."""
    unseen, reps = "held-out days" if days else "fresh callers", len(comparison.policy.served)
    if doubt := doubt_about_gain(comparison, goal, center, days):
        return doubt
    if gaps_from_log:
        return Verdict(
            False,
            f"The best rule found gains in the model, but the model does not match the log: "
            f"{', and '.join(gaps_from_log)}. So that gain cannot be trusted. If today's routing has "
            "priorities or ranks, write them down as a rule, and start from that.",
        )
    if failed := [check for check in checks if not check.passes]:
        worst = max(failed, key=lambda check: check.state == "broken")
        reason = (
            f"The best rule found gains clearly on {unseen}, but {harm_in_words(worst, center.time_unit)}. "
            "No milder rule gains clearly within the guards."
        )
        harm, high = worst.harm.mean or 0, worst.harm.high
        if worst.state == "broken" or high is None:
            more = "More days would not change that" if days else "That is beyond noise"
            return Verdict(False, f"{reason} {more}; widen the guard if you accept it.")
        return _keep(reason, _POWER * (high - harm) / (harm - worst.limit), days, reps)
    reason = f"The gain is clear on {unseen}"
    if days and comparison.policy.served.shape[1] < FEWEST_DAYS:
        reason = "This is provisional, since too few days were held out. The gain is clear on those"
    if unsure := sum(check.state != "holds" for check in checks):
        guards = f"{unsure} of the {len(checks)} guards {'is' if unsure == 1 else 'are'}"
        return Verdict(True, f"{reason}. No guard is broken, but {guards} not shown to hold.")
    return Verdict(True, f"{reason}{', and the guards hold there' if checks else ''}.")


def doubt_about_gain(comparison: Comparison, goal: Goal, center: Center, days: int) -> Verdict | None:
    """Return the verdict "keep" if the gain is too small or within noise, whatever the guards say."""
    difference, unseen = comparison.gains[goal.measure], "held-out days" if days else "fresh callers"
    gain, margin = goal.sign * float(np.nan_to_num(difference.mean[0])), float(difference.margin[0])
    today = comparison.baseline.value(goal.measure)[0] if goal.is_relative else 1
    if gain <= _WORTH_A_CHANGE * goal.step * today:
        reason = f"On {unseen}, the best rule found gains nothing worth a change."
        if not days:
            return Verdict(False, reason)
        more = f" About {3 * days:,} more days of log would halve the smallest gain that can be found."
        return Verdict(False, reason + more, 3 * days)
    if gain < _one_call_a_day(comparison, goal, center):
        return Verdict(False, f"On {unseen}, the best rule found gains less than one call a day.")
    if not gain > margin:
        reason = f"On {unseen}, the gain of the best rule found is within noise."
        return _keep(reason, _POWER * margin / gain, days, len(comparison.policy.served))
    return None


def _one_call_a_day(comparison: Comparison, goal: Goal, center: Center) -> float:
    """Return the gain that amounts to one call a day. For the wait, that spares one caller theirs."""
    today = comparison.baseline
    counted = Total.SERVED if goal.measure in (SAME_MIX, "mean_wait") else Total.ARRIVED
    calls = today.totals[:, :, 0, counted].mean(axis=0).sum() / working_days(today, center)
    one_call = {"mean_wait": today.value("mean_wait")[0], "cost": 0}.get(goal.measure, 1)
    return float(one_call / max(calls, 1e-9))


def _keep(reason: str, too_wide: float, days: int, reps: int) -> Verdict:
    """Add how much more data would narrow an interval by the factor `too_wide`, which is NaN without one."""
    times = too_wide**2 if too_wide > 1 else 4
    if not days:
        return Verdict(False, f"{reason} About {math.ceil(reps * times):,} replications would settle it.")
    more = math.ceil(days * (times - 1))
    amount = "Over two years" if more > _MOST_DAYS else f"About {more:,} more days"
    return Verdict(False, f"{reason} {amount} of log would settle it.", more)
