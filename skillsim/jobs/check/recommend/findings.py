"""Says what, if anything, speaks against going on with a rule."""

import math
from collections.abc import Iterator, Sequence

from skillsim.context import option
from skillsim.jobs.check.recommend.result import Finding, Newcomers
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend.guards import harm_in_words
from skillsim.jobs.recommend.result import GuardCheck, ModelMatch
from skillsim.metrics.intervals import Estimate

_KEPT = 2 / 3  # of the promised gain; below that, a fall beyond noise calls for a new rule
_NEW_AGENTS, _NEW_TYPES = 0.2, 0.05  # of the calls


def about_gain(gain: Estimate, promised: Estimate, goal: Goal) -> Iterator[Finding]:
    (now, margin), (then, earlier_margin) = (_signed(each, goal) for each in (gain, promised))
    if now + margin < 0:
        yield Finding(
            about="gain", calls_for="stop", text="It now does clearly worse than the earlier routing."
        )
    elif now < _KEPT * then and then - now > math.hypot(margin, earlier_margin):
        text = (
            f"Only {max(now / then, 0):.0%} of the promised gain is left, so the agents or the calls have "
            "changed."
        )
        yield Finding(about="drift", calls_for="renew", text=text)
    elif now <= margin:
        yield Finding(about="gain", calls_for="renew", text="Its gain is within noise on these days.")


def about_guards(checks: Sequence[GuardCheck]) -> Iterator[Finding]:
    """A broken guard on callers stops the rule. An overworked agent needs only new tiers."""
    for check in checks:
        if not check.passes:
            is_broken = check.state == "broken"
            yield Finding(
                about="guards",
                calls_for="stop" if is_broken and check.guard != "occupancy" else "renew",
                text=f"A guard {'is' if is_broken else 'is probably'} broken: {harm_in_words(check, 's')}.",
            )


def about_newcomers(agents: Newcomers, types: Newcomers) -> Iterator[Finding]:
    if agents.share > _NEW_AGENTS:
        text = f"New agents, whom the rule treats as average, answer {agents.share:.0%} of the calls."
        yield Finding(about="new agents", calls_for="renew", text=text)
    if types.share > _NEW_TYPES:
        text = f"New queues, for which the rule has no settings, get {types.share:.0%} of the calls."
        yield Finding(about="new queues", calls_for="renew", text=text)


def about_model(check: ModelMatch) -> Finding:
    text = (
        "The rule cannot be confirmed, since the model does not match this log: "
        f"{', and '.join(check.gaps)}. If a rule was in force, name it with {option('today', 'RULE')}."
    )
    return Finding(about="model", calls_for="renew", text=text)


def _signed(gain: Estimate, goal: Goal) -> tuple[float, float]:
    """Return the mean, above 0 for a gain, and the margin, which is infinite where there is no interval."""
    mean = gain.mean or 0
    return goal.sign * mean, math.inf if gain.high is None else gain.high - mean
