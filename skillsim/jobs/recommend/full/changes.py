"""Says in words what a rule does differently from today's routing."""

from collections.abc import Iterator

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.jobs.recommend.problem import LineEstimates
from skillsim.policies.rules.rule import LineSettings

_FEW_LINES = 8  # up to these, each setting is spelt out
_MARKED = 0.3  # a correlation


def changes_in_words(
    rule: LineSettings, today: LineSettings, center: Center, line_estimates: LineEstimates
) -> list[str]:
    """Return a sentence for each kind of setting that differs, or in a small center for each setting."""
    if len(center.lines) <= _FEW_LINES:
        return list(_spelt_out(rule, today, center))
    sentences = []
    if (rule.rank != today.rank).any():
        why = _why(
            rule.rank, line_estimates.payoff_effects.total, line_estimates.service_effects.total, center
        )
        sentences.append(f"Offer each new call to the idle agent ranked highest for its type{why}.")
    if (rule.priority != today.priority).any() or rule.head_start.any():
        order = rule.head_start if rule.head_start.any() else rule.priority
        why = _why(
            order, line_estimates.payoff_effects.of_line, line_estimates.service_effects.of_line, center
        )
        how = "a head start" if rule.head_start.any() else "priority"
        sentences.append(f"When an agent frees up, give some types of waiting call {how}{why}.")
    if rule.per_waiting_call.any():
        sentences.append("Give a type more of a head start the longer its queue is.")
    if rule.reserve.any():
        sentences.append(
            f"On {np.count_nonzero(rule.reserve)} skills, keep some agents idle for other types."
        )
    if rule.delay.any():
        usual = np.median(rule.delay[rule.delay > 0])
        sentences.append(
            f"Hold a call back for about {duration(usual)} before it is offered to an agent who suits it "
            f"less; that is so for {np.count_nonzero(rule.delay)} of the {len(rule.delay)} skills."
        )
    elif today.delay.any():
        sentences.append("Drop the delays before a call overflows.")
    return sentences


def _why(setting: Floats, payoff: Floats, service: Floats, center: Center) -> str:
    """Name the effects that a setting goes with, among the lines of one type."""
    line_type = center.line_type

    def centred(values: Floats) -> Floats:
        values = values - (np.bincount(line_type, values) / np.bincount(line_type))[line_type]
        return values / (np.linalg.norm(values) + 1e-9)

    effects = {"success": payoff, "speed": -service}
    reasons = [name for name, effect in effects.items() if centred(setting) @ centred(effect) > _MARKED]
    return f", mostly by the agent's {' and '.join(reasons)} with that type" if reasons else ""


def _spelt_out(rule: LineSettings, today: LineSettings, center: Center) -> Iterator[str]:
    for name, lines in zip(center.types, center.lines_of_type, strict=True):
        pools = [center.lines[line][1] for line in lines]
        if (order := _order(rule.rank[lines], pools)) != _order(today.rank[lines], pools):
            yield f'Offer a new call of type "{name}" to {order}.'
    for name, lines in zip(center.pools, center.lines_of_pool, strict=True):
        types = [center.lines[line][0] for line in lines]
        if np.ptp(starts := rule.head_start[lines]):
            ahead = zip(types, starts - starts.min(), strict=True)
            listed = " and ".join(
                f'"{type_name}" a head start of {duration(time)}' for type_name, time in ahead if time
            )
            yield f'When an agent of "{name}" frees up, give {listed}.'
        elif (order := _order(rule.priority[lines], types)) != _order(today.priority[lines], types):
            yield f'When an agent of "{name}" frees up, take {order}.'
        if (steps := rule.per_waiting_call[lines]).any():
            listed = " and ".join(
                f'{duration(step)} to "{type_name}"' for type_name, step in zip(types, steps, strict=True)
            )
            yield f'For "{name}", each call in a queue adds a head start: {listed}.'
    for (type_name, pool), agents in zip(center.lines, rule.reserve, strict=True):
        if agents:
            yield f'Offer a call of type "{type_name}" to "{pool}" only if that leaves {agents:g} there idle.'
    for (type_name, pool), delay, before in zip(center.lines, rule.delay, today.delay, strict=True):
        if delay != before:
            when = f"only after it has waited {duration(delay)}" if delay else "without a delay"
            yield f'Offer a call of type "{type_name}" to "{pool}" {when}.'


def _order(values: Floats, names: list[str]) -> str:
    tiers = (
        " or ".join(f'"{name}"' for name, setting in zip(names, values, strict=True) if setting == value)
        for value in sorted(set(values), reverse=True)
    )
    return ", then ".join(tiers) + ("" if np.ptp(values) else " alike")


def duration(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds >= 3 * length:
            return f"{seconds / length:,.1f} {unit}".replace(".0 ", " ")
    return f"{seconds:.3g} s"
