"""Decides whether a judged rule is worth changing to, and if not, what would settle it."""

import math
from typing import NamedTuple

import numpy as np

from skillsim.engine.center import Center
from skillsim.jobs.goals import Goal
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.result import Guards
from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.tally import Total

FEW_CALLS = 200  # on the judging days; with fewer, one caller more who hangs up is half a point

_WORTH_A_CHANGE = 0.1  # steps of the goal
_POWER = 1.43  # a true gain this many margins wide shows as clear four times in five
_MOST_DAYS = 730


class Verdict(NamedTuple):
    is_change: bool
    reason: str
    more_days: int | None = None


class Breach(NamedTuple):
    """A guard that a rule breaks."""

    text: str
    excess: float  # over the guard
    margin: float


def decide(comparison: Comparison, goal: Goal, guards: Guards | None, center: Center, days: int) -> Verdict:
    """Give the verdict. `days` is the length of the log, or 0 for a scenario."""
    difference = comparison.gains[goal.measure]
    gain, margin = goal.sign * float(np.nan_to_num(difference.mean[0])), float(difference.margin[0])
    unseen = "held-out days" if days else "fresh callers"
    today = 1.0 if goal.measure == SAME_MIX else _today(comparison, goal.measure)
    if gain <= _WORTH_A_CHANGE * goal.step * (today if goal.is_relative else 1):
        reason = f"On {unseen}, the best rule found gains nothing worth a change."
        if not days:
            return Verdict(False, reason)
        more = f" About {3 * days:,} more days of log would halve the smallest gain that can be found."
        return Verdict(False, reason + more, 3 * days)
    if not gain > margin:
        reason = f"On {unseen}, the gain of the best rule found is within noise."
        return _keep(reason, _POWER * margin / gain, days, len(comparison.policy.served))
    if breaches := broken_guards(comparison, guards, center, bool(days)):
        worst = max(breaches, key=lambda breach: breach.excess / (breach.margin or 1e-12))
        reason = f"The best rule found gains clearly on {unseen}, but {worst.text}."
        if worst.excess > worst.margin:
            more = "More days would not change that" if days else "That is beyond noise"
            return Verdict(False, f"{reason} {more}; widen the guard if you accept it.")
        return _keep(reason, _POWER * worst.margin / worst.excess, days, len(comparison.policy.served))
    return Verdict(True, f"The gain is clear on {unseen}{', and the guards hold there' if guards else ''}.")


def broken_guards(
    comparison: Comparison, guards: Guards | None, center: Center, is_log: bool
) -> list[Breach]:
    """List what rises by more than the guards allow. Rare types count only if that is beyond noise."""
    if guards is None:
        return []
    found = []
    wait, rise = _today(comparison, "mean_wait"), comparison.gains["mean_wait"]
    if (excess := rise.mean[0] - guards.max_wait_rise * wait) > 0:
        size = f"by {rise.mean[0] / wait:.1%}" if wait else "from nothing"
        text = f"the mean wait rises {size}, where the guard allows {100 * guards.max_wait_rise:g}%"
        found.append(Breach(text, excess, rise.margin[0]))

    totals = comparison.baseline.totals[..., 1:, Total.ARRIVED]
    calls = totals.sum(axis=(0, 1)) / (len(totals) if is_log else 1)
    mean, margin = (np.nan_to_num(part[1:]) for part in comparison.gains["p_abandon"])
    is_rare = calls < FEW_CALLS
    rises = [
        (f'type "{name}"', mean[number], margin[number], is_rare[number])
        for number, name in enumerate(center.types)
    ]
    if (share := calls * is_rare).any():
        share = share / share.sum()
        rises.append(("the rare types together", share @ mean, np.linalg.norm(share * margin), True))
    for who, size, noise, must_be_clear in rises:
        if size - noise * must_be_clear > guards.max_abandon_rise:
            text = (
                f"abandonment rises by {100 * size:.2f} points for {who}, where the guard allows "
                f"{100 * guards.max_abandon_rise:g}"
            )
            found.append(Breach(text, size - guards.max_abandon_rise, noise))
    return found


def _keep(reason: str, too_wide: float, days: int, reps: int) -> Verdict:
    """Add how much more data would narrow an interval by the factor `too_wide`, which is NaN without one."""
    times = too_wide**2 if too_wide > 1 else 4
    if not days:
        return Verdict(False, f"{reason} About {math.ceil(reps * times):,} replications would settle it.")
    more = math.ceil(days * (times - 1))
    amount = "Over two years" if more > _MOST_DAYS else f"About {more:,} more days"
    return Verdict(False, f"{reason} {amount} of log would settle it.", more)


def _today(comparison: Comparison, measure: str) -> float:
    totals = comparison.baseline.totals.sum(axis=(0, 1))
    return float(np.nan_to_num(MEASURES[measure].ratio(totals[None]).by_replication()[0, 0]))
