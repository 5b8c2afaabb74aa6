"""Whether a log shows that the rule was in force in its blocks, and only there.

Each sign is a share of the answered calls that the rule must move: those that went at once to an agent whom
it prefers, those answered before its delay had passed, and those taken out of its order.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats
from skillsim.jobs.check.trial.effects import effect_on
from skillsim.jobs.check.trial.result import Sign, SignName
from skillsim.jobs.trial.lines import LoggedLines, logged_lines
from skillsim.jobs.trial.outcomes import Outcome
from skillsim.jobs.trial.schedule import Schedule
from skillsim.logs.call_log import CallLog
from skillsim.policies.rules.rule import LineSettings, Rule

_CLEAR = 3.3  # standard errors; chance gives this once in 2,000 times
_AT_ONCE = 10  # seconds beyond the shortest waits; such a call probably found an idle agent, whose phone rang
# A choice between two idle agents adds s × (1 − s) to a share s. Simulated rules add 0.3 to 3 times that.
_LEAST_CHOICE = 0.2
_SLACK = 2  # seconds, for rounded timestamps
_FEWEST_CALLS = 20  # against the rule in today's blocks, for their presence in its own to mean anything


class Trace(NamedTuple):
    """Whether each answered call has a sign."""

    of: SignName
    outcome: Outcome
    direction: int  # 1 if the rule raises the share, and -1 if it lowers it
    least: float  # a rule in force moves the share by more than this


def traces_in(log: CallLog, rule: Rule, today: Rule | None) -> list[Trace]:
    """Return the signs in which the rule differs from today's routing."""
    lines = logged_lines(log, rule, *filter(None, [today]))
    if lines is None:
        return []
    center, calls = lines.center, log.calls[lines.is_named]
    new, old = rule.settings(center), today.settings(center) if today else LineSettings.neutral(center)
    arrival, wait, types = calls["arrival"].to_numpy(float), calls["wait"].to_numpy(float), center.line_type
    traces = []

    def outcome(has_sign: Flags, among: Flags) -> Outcome:
        return Outcome(arrival, types[lines.line], has_sign.astype(float)).chosen(among).at_same_mix()

    is_preferred = (_is_preferred(new.rank, lines) & ~_is_preferred(old.rank, lines))[lines.line]
    had_a_choice = wait < np.quantile(wait, 0.05) + _AT_ONCE
    if share := is_preferred[had_a_choice].mean():
        least = _LEAST_CHOICE * share * (1 - share)
        traces.append(Trace("rank", outcome(is_preferred, had_a_choice), 1, least))

    breaches: dict[SignName, Flags] = {
        "delay": (wait < new.delay[lines.line] - _SLACK) & (new.delay > old.delay)[lines.line]
    }
    if not np.array_equal(lead := _lead(new), _lead(old)):
        breaches["order"] = _is_out_of_order(log, lines, lines.by_agent(lead))
    for name, is_breach in breaches.items():
        # Other settings can break the order too, and then it proves nothing that the breaches go on.
        is_exact = name == "delay" or not np.any([new.delay, new.per_waiting_call, new.reserve])
        least = is_breach.mean() / 2 if is_exact and is_breach.sum() >= _FEWEST_CALLS else -np.inf
        if is_breach.any():
            traces.append(Trace(name, outcome(is_breach, np.ones_like(is_breach)), -1, least))
    return traces


def sign_of(trace: Trace, schedule: Schedule) -> Sign | None:
    """Compare the arms by one sign. None if an arm has no calls."""
    effect = effect_on(trace.outcome, schedule)
    if np.isnan(effect.mean):
        return None
    moved, shows = trace.direction * effect.mean, "too little"
    if abs(moved) > effect.margin_at(_CLEAR):
        shows = "followed" if moved > 0 else "reversed"
    elif moved + effect.margin < trace.least:
        shows = "not followed"
    today, rule = np.clip([effect.today, effect.today + effect.mean], 0, 1).tolist()
    return Sign.model_validate(
        {"of": trace.of, "today": today, "rule": rule, "difference": effect.estimate, "shows": shows}
    )


def was_followed(signs: list[Sign]) -> bool | None:
    shown = {sign.shows for sign in signs}
    return True if "followed" in shown else False if shown & {"not followed", "reversed"} else None


def _is_preferred(rank: Floats, lines: LoggedLines) -> Flags:
    """By line: whether its rank is above that of the agent who answers the type's mean call."""
    types = lines.center.line_type
    mean = np.bincount(types[lines.line], rank[lines.line]) / np.bincount(types[lines.line])
    return rank > mean[types] + 1e-9


def _lead(settings: LineSettings) -> Floats:
    """By line: the seconds that a free agent adds to a call's wait. No wait makes up for a priority."""
    return settings.head_start + 1e6 * settings.priority


def _is_out_of_order(log: CallLog, lines: LoggedLines, lead: Floats) -> Flags:
    """By answered call: whether a later call waited, which the rule would have had its agent take first."""
    center, calls = lines.center, log.calls
    arrival = calls["arrival"].to_numpy(float)
    leaves = arrival + calls["wait"].to_numpy(float)
    types = pd.Index(center.types).get_indexer(pd.Index(calls["type"]))
    agent, own_type = center.line_pool[lines.line], center.line_type[lines.line]
    is_passed_over = np.zeros(len(agent), dtype=bool)
    waited = np.flatnonzero((leaves - arrival)[lines.is_named] > _SLACK)
    came, answered = arrival[lines.is_named][waited], leaves[lines.is_named][waited]
    for other in range(len(center.types)):
        rivals = np.flatnonzero(types == other)
        # The first call of the type that leaves after an answer is the one that has waited longest by then.
        first = np.searchsorted(np.maximum.accumulate(leaves[rivals]), answered + _SLACK, side="right")
        since = np.append(arrival[rivals], np.inf)[first]
        advantage = lead[agent[waited], other] - lead[agent[waited], own_type[waited]]
        is_passed_over[waited] |= (came <= since) & (since < np.minimum(answered, came + advantage) - _SLACK)
    return is_passed_over
