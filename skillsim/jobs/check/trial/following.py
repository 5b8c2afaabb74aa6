"""Puts a log on the schedule's clock, and says how far the schedule was followed."""

from typing import NamedTuple

import numpy as np

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.check.trial import clock
from skillsim.jobs.check.trial.result import ClockShift, Sign
from skillsim.jobs.check.trial.signs import Trace, sign_of, traces_in, was_followed
from skillsim.jobs.trial.result import RULE_FILE, SCHEDULE_FILE, Trial
from skillsim.jobs.trial.schedule import Schedule
from skillsim.logs.call_log import CallLog
from skillsim.policies.rules.rule import Rule
from skillsim.policies.sweeps import PolicyChoice


class Following(NamedTuple):
    """What a log shows of the schedule."""

    log: CallLog  # on the schedule's clock
    shifts: list[ClockShift]
    followed: bool | None
    signs: list[Sign]
    warnings: list[str]
    is_clock_in_doubt: bool  # the calls look shifted, and neither the user nor a sign of the rule settles it


def following_in(
    log: CallLog, trial: Trial, schedule: Schedule, shifts: list[ClockShift], today: PolicyChoice | None
) -> Following:
    """Without `shifts` from the user, take those that the log clearly shows."""
    todays_rule = trial.todays_rule if today is None else _as_rule(today)
    is_told, is_in_doubt = bool(shifts), False
    log = clock.shifted(log, shifts) if is_told else log
    traces, warnings = _traces(log, trial.rule, todays_rule)
    if not shifts and (
        shifts := next(filter(None, (clock.shifts_shown_by(t, schedule) for t in traces)), [])
    ):
        log = clock.shifted(log, shifts)
        traces, _ = _traces(log, trial.rule, todays_rule)
        warnings.append(_about_shifts(shifts))
    signs = [(trace, sign) for trace in traces if (sign := sign_of(trace, schedule))]
    followed = was_followed([sign for _, sign in signs])
    shown = next((trace for trace, sign in signs if sign.shows == "followed"), None)
    if lapse := shown and clock.lapse_in(shown, schedule):
        warnings.append(
            f"the log shows no sign of the rule {_on(*lapse[:2])}: it was not switched, or the clock "
            f"changed. That is about {lapse[2]:.0%} of the calls, so the effect may be understated by as "
            f"much; to leave those days out, delete their rows from {SCHEDULE_FILE}"
        )
    if lapse or not followed:
        arrival, usual = log.calls["arrival"].to_numpy(float), np.array(trial.document.usual_calls)
        if moved := clock.shift_of_arrivals(arrival, usual, np.unique(schedule.day)):
            first, last, seconds = moved
            since = "" if first <= max(log.days[0], trial.document.blocks[0].start[:10]) else f"@{first}"
            warnings.append(
                f"{_on(first, last)}, calls came {abs(seconds) / 3600:g} h "
                f"{'earlier' if seconds > 0 else 'later'} in the day than in {trial.document.name}. If the "
                "log's clock is off, as in another time zone or after a change to or from summer time, "
                "calls are counted in the wrong blocks and the figures are void; give "
                f"{option('timezone', 'ZONE')} or {option('clock_shift', _written(seconds) + since)}"
            )
            is_in_doubt = not (followed or is_told)
    followed = None if is_in_doubt else followed
    return Following(log, shifts, followed, [sign for _, sign in signs], warnings, is_in_doubt)


def _as_rule(today: PolicyChoice) -> Rule | None:
    from skillsim.policies.choices import named_policy  # loads every policy, which is slow

    policy = named_policy(today).policy
    return policy if isinstance(policy, Rule) else None


def _traces(log: CallLog, rule: Rule | None, today: Rule | None) -> tuple[list[Trace], list[str]]:
    """Return the signs to look for, or why there can be none."""
    unknown = "so it is not known whether the rule was in force"
    if rule is None:
        return [], [f"the trial's folder lacks {RULE_FILE}, {unknown}"]
    if log.calls[["agent", "group"]].isna().all(axis=None):
        return [], [f"{log.name} names no agents, {unknown}"]
    try:
        return traces_in(log, rule, today), []
    except InputError as error:  # the rule and the log share no names
        return [], [f"{error}, {unknown}"]


def _about_shifts(shifts: list[ClockShift]) -> str:
    first, *later = shifts
    moves = _written(first.seconds) + "".join(
        f", and by {_written(shift.seconds)} from {shift.since}" for shift in later
    )
    cause = "one clock changed to or from summer time" if later else "one is wrong or in another time zone"
    return (
        "the log's clock is not the schedule's: the rule shows in its blocks only once the log's times are "
        f"moved by {moves}, so that was done. Probably {cause}; {option('timezone', 'ZONE')} converts a log "
        f"from UTC, and {option('clock_shift', '0')} leaves it as it is"
    )


def _written(seconds: int) -> str:
    return f"{seconds // 60:+}min" if seconds % 3600 else f"{seconds // 3600:+}h"


def _on(first: str, last: str) -> str:
    return f"on {first}" if first == last else f"from {first} to {last}"
