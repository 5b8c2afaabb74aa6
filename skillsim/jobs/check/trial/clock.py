"""Finds a log whose clock is not the schedule's, and days on which the schedule was not followed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.check.trial.effects import effect_on
from skillsim.jobs.check.trial.result import ClockShift
from skillsim.jobs.check.trial.signs import Trace
from skillsim.jobs.trial.hours import SLOT, SLOTS, weekday_of
from skillsim.jobs.trial.schedule import Schedule, as_date
from skillsim.jobs.trial.settings import day_number, seconds_of
from skillsim.logs.call_log import DAY, CallLog, midnight_of

_HOUR = 3600
# As far as time zones lie from UTC, and by finer steps for a clock that is merely wrong.
_SHIFTS = sorted({*range(-14 * _HOUR, 14 * _HOUR + 1, SLOT), *range(-_HOUR, _HOUR, 300)})
_FEWEST_SLOTS = 12  # half hours of a day, for its calls to have a shape
_CLEAR = 4.0  # standard errors; high, since many shifts are tried
_CLEAR_FOR_SOME_DAYS, _CLEAR_LAPSE = 3.0, 3.5


class _Evidence(NamedTuple):
    """By day of the schedule: how far a sign goes with the arms."""

    score: Floats
    variance: Floats  # of the score, if the arms had nothing to do with the sign
    weight: Floats  # the score that a difference of 1 between the arms would give

    def is_clear(self, days: slice, threshold: float, instead_of: "_Evidence") -> bool:
        """Return whether the score on these days is beyond chance, and well beyond the other's."""
        score, other = (each.score[days].sum() for each in (self, instead_of))
        return abs(score) > max(threshold * self.variance[days].sum() ** 0.5, 1.5 * other * np.sign(score))


def given_shifts(texts: str | Iterable[str]) -> list[ClockShift]:
    """Read shifts such as "+1h" and "-1h@2025-03-30"."""
    shifts = []
    for text in [texts] if isinstance(texts, str) else texts:
        time, has_day, day = str(text).partition("@")
        seconds = seconds_of("clock_shift", time)
        if seconds and not 60 <= abs(seconds) <= DAY:
            raise InputError(f"{option('clock_shift', text)}: must be from a minute to a day, as in +1h")
        since = as_date(day_number("clock_shift", day)) if has_day else None
        shifts.append(ClockShift(since=since, seconds=round(seconds)))
    return sorted(shifts, key=lambda shift: shift.since or "")


def shifted(log: CallLog, shifts: list[ClockShift]) -> CallLog:
    """Return the log with its arrivals on the schedule's clock."""

    def moved(calls: pd.DataFrame) -> pd.DataFrame:
        arrival = logged = calls["arrival"].to_numpy(float)
        for shift in shifts:
            since = midnight_of(shift.since) if shift.since else -np.inf
            arrival = np.where(logged + shift.seconds >= since, logged + shift.seconds, arrival)
        return calls.assign(arrival=arrival).sort_values("arrival", kind="stable")

    return replace(log, calls=moved(log.calls), removed=None if log.removed is None else moved(log.removed))


def shifts_shown_by(trace: Trace, schedule: Schedule) -> list[ClockShift]:
    """Return the shifts under which the rule's sign clearly fits the schedule better, if there are any.

    One shift may hold throughout, or it may change by an hour on some day, as summer time does.
    """
    found = dict(zip(_SHIFTS, _evidence(trace, schedule, _SHIFTS), strict=True))
    # Sizes count, and not signs, since swapped arms look half like a shift by one block.
    steady = max(found, key=lambda shift: abs(found[shift].score.sum()))
    if not found[steady].is_clear(slice(None), _CLEAR, found[0]):
        steady = 0
    if len(days := np.unique(schedule.day)) > 1:
        before, after, first = _best_change(found)
        parts = {before: slice(0, first), after: slice(first, None)}
        score = sum(found[shift].score[part].sum() for shift, part in parts.items())
        variance = sum(found[shift].variance[part].sum() for shift, part in parts.items())
        if score > max(_CLEAR * variance**0.5, abs(found[steady].score.sum())) and all(
            shift == steady or found[shift].is_clear(part, _CLEAR_FOR_SOME_DAYS, found[steady])
            for shift, part in parts.items()
        ):
            return [
                ClockShift(since=None, seconds=before),
                ClockShift(since=as_date(days[first]), seconds=after),
            ]
    return [ClockShift(since=None, seconds=steady)] if steady else []


def _best_change(found: dict[int, _Evidence]) -> tuple[int, int, int]:
    """Return the two shifts, an hour apart, that fit best, and the place of the second one's first day."""
    pairs = [(one, other) for one in found for other in (one - _HOUR, one + _HOUR) if other in found]
    so_far = {shift: np.cumsum(evidence.score) for shift, evidence in found.items()}
    scores = np.array([(so_far[one] + so_far[other][-1] - so_far[other])[:-1] for one, other in pairs])
    pair, last = np.unravel_index(scores.argmax(), scores.shape)
    return *pairs[pair], int(last) + 1


def lapse_in(trace: Trace, schedule: Schedule) -> tuple[str, str, float] | None:
    """Find a run of days with under a quarter of the other days' sign. Return its ends and share of calls."""
    score, _, weight = next(_evidence(trace, schedule, [0]))
    days = np.unique(schedule.day)[weight > 0]
    noise = effect_on(trace.outcome, schedule).error ** 2 * weight.sum()  # for each unit of weight
    if len(days) < 2 or not noise > 0:
        return None
    scores, weights = (np.append(0, np.cumsum(each[weight > 0])) for each in (score, weight))
    runs = np.array(np.triu_indices(len(days) + 1, 1))
    first, stop = runs[:, runs[1] - runs[0] < len(days)]
    inside, outside = weights[stop] - weights[first], weights[-1] - weights[stop] + weights[first]
    within, elsewhere = (
        (scores[stop] - scores[first]) / inside,
        (scores[-1] - scores[stop] + scores[first]) / outside,
    )
    clarity = (elsewhere - within) / np.sqrt(noise * (1 / inside + 1 / outside)) * (within < elsewhere / 4)
    if clarity[run := clarity.argmax()] < _CLEAR_LAPSE:
        return None
    return as_date(days[first[run]]), as_date(days[stop[run] - 1]), float(inside[run] / weights[-1])


def shift_of_arrivals(arrival: Floats, usual_calls: Floats, days: Ints) -> tuple[str, str, int] | None:
    """Find a run of days whose calls fit the usual week only once they are moved by whole hours.

    Return its first and last day and the seconds to add. This needs no sign of the rule.
    """
    usual = (usual_calls + 0.01 * usual_calls.mean()).ravel()
    hours, best = np.arange(-12, 13), {}
    for day in days.tolist():
        first, stop = np.searchsorted(arrival, [day * DAY, (day + 1) * DAY])
        # The log may begin or end within the day.
        begins, ends = np.clip(arrival[[0, -1]] // SLOT - day * SLOTS, 0, SLOTS - 1).astype(int)
        if first == stop or ends - begins < _FEWEST_SLOTS:
            continue
        counts = np.bincount((arrival[first:stop] % DAY // SLOT).astype(int), minlength=ends + 1)[begins:]
        slots = weekday_of(day) * SLOTS + np.arange(begins, ends + 1) + hours[:, None] * (_HOUR // SLOT)
        expected = usual[slots % len(usual)]
        fit = np.log(expected / expected.sum(axis=1, keepdims=True)) @ counts
        # Days differ by more than chance, so the bar rises with the number of calls.
        is_clear = fit.max() - fit[hours == 0][0] > max(10, 0.02 * counts.sum())
        best[day] = int(hours[fit.argmax()]) * _HOUR if is_clear else 0
    runs = [(list(run), shift) for shift, run in groupby(best, best.__getitem__) if shift]
    run, shift = max(runs, key=lambda each: len(each[0]), default=([], 0))
    return (as_date(run[0]), as_date(run[-1]), shift) if run and len(run) >= min(3, len(best)) else None


def _evidence(trace: Trace, schedule: Schedule, shifts: Iterable[int]) -> Iterator[_Evidence]:
    outcome = trace.outcome
    excess = np.append(0, np.cumsum(trace.direction * (outcome.value - outcome.value.mean())))
    arm = schedule.is_rule - schedule.is_rule.mean()
    days, day = np.unique(schedule.day, return_inverse=True)
    _, first_block, draw = np.unique(schedule.draw, return_index=True, return_inverse=True)
    for shift in shifts:
        first, stop = np.searchsorted(outcome.arrival, [schedule.start - shift, schedule.end - shift])
        scores = arm * (excess[stop] - excess[first])
        yield _Evidence(
            np.bincount(day, scores),
            np.bincount(day[first_block], np.bincount(draw, scores) ** 2, len(days)),
            np.bincount(day, arm**2 * (stop - first)),
        )
