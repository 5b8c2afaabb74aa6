"""Adopt, go on or stop: a test that may be repeated as often as one likes while the trial runs.

With a share f of the planned calls in, an effect is clear at 2.27 / √f standard errors, and at the end at
1.96, where its 95% interval leaves out 0. By the reflection principle for Brownian motion, a rule that does
nothing gets there with a chance of at most 0.025 + P(Z > 2 × 2.27 − 1.96) = 0.03.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from skillsim.jobs.check.trial.effects import Effect
from skillsim.jobs.check.trial.following import Following
from skillsim.jobs.check.trial.result import Verdict
from skillsim.jobs.goals import GOALS
from skillsim.jobs.trial.length import Noise
from skillsim.jobs.trial.result import TrialDocument

FALSE_ALARM = 0.03
_EARLY = 2.27
_HIGHEST_SCORE = 30.0  # beyond it, a tail's chance is too small for a float
# How much worse a measure may get, beyond what the recommendation foresaw, before that counts as harm.
_ALLOWED = {"payoff": 0.005, "wait": 2.0, "service-level": 0.02, "abandonment": 0.005}


class Progress(NamedTuple):
    """How far a log goes into the schedule."""

    share: float  # of the calls that the whole schedule usually has
    days: int  # with calls
    days_left: int  # after the log's last call; 0 once the trial is over


class Advice(NamedTuple):
    verdict: Verdict
    reason: str
    more_days: int | None = None
    harmed: tuple[str, ...] = ()


def clear_at(effect: Effect, share: float, is_over: bool) -> float:
    """Return the size at which an effect counts as clear, or NaN if none would yet."""
    if is_over:
        return effect.margin
    score = _EARLY / math.sqrt(share) if share else math.inf
    # A few draws that happen to agree are no proof.
    return (
        effect.margin_at(score) if score < min(_HIGHEST_SCORE, effect.draws) and effect.margin else math.nan
    )


def advise(
    plan: TrialDocument, effects: Mapping[str, Effect], following: Following, so_far: Progress
) -> Advice:
    goal, is_over = GOALS[plan.goal], not so_far.days_left
    if following.is_clock_in_doubt:
        reason = "The calls came at other hours than usual, so they may be counted in the wrong blocks."
        return Advice("go on", reason, so_far.days_left)
    if following.followed is False:
        return Advice("stop", "The rule was not in force as scheduled, so these figures say nothing of it.")
    effect = effects[goal.measure]
    gain, bar = goal.sign * effect.mean, clear_at(effect, so_far.share, is_over)
    if gain < -bar:
        return Advice("stop", "The rule clearly does worse than today's routing.", harmed=(goal.measure,))
    if harmed := _harmed(plan, effects, so_far):
        reason = "The gain is clear, but it has a price: adopt the rule only if you would pay that."
        return Advice("stop", reason if gain > bar else "The harm is clear, and no gain is.", harmed=harmed)
    if gain > bar:
        return Advice("adopt", "The gain is clear, and no other measure is clearly harmed.")
    if not is_over:
        return Advice("go on", "It is too early to tell the effect from chance.", so_far.days_left)
    if gain + effect.margin < abs(plan.gain):
        return Advice("stop", "No gain shows, and one of the size that the trial looked for is ruled out.")
    days = Noise(effect.error * math.sqrt(so_far.days)).days_for(plan.gain) if effect.margin > 0 else None
    reason = "The schedule is over, and the effect may be nothing or as large as the trial looked for."
    return Advice("go on", reason, days or plan.days_needed or plan.days)


def _harmed(plan: TrialDocument, effects: Mapping[str, Effect], so_far: Progress) -> tuple[str, ...]:
    harmed = []
    for name, allowed in _ALLOWED.items():
        goal = GOALS[name]
        effect, promised = effects[goal.measure], plan.promise and plan.promise.gain.get(goal.measure)
        foreseen = max(-goal.sign * (promised.mean or 0), 0) if promised else 0
        if -goal.sign * effect.mean > foreseen + allowed + clear_at(
            effect, so_far.share, not so_far.days_left
        ):
            harmed.append(goal.measure)
    return tuple(harmed)
