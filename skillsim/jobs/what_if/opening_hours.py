"""Checks a window against the opening hours, and closes a center for a time."""

from dataclasses import replace

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim._util.spans import within
from skillsim.errors import InputError
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.windows import ALWAYS, Window
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN, clock_time

_DAY = 86_400
_MOSTLY_OPEN = 0.9  # of a window


def check_window(case: Case, window: Window) -> Case:
    """Refuse a window in which the center is never open, and warn of one in which it partly is not."""
    if window == ALWAYS:
        return case
    days = list(case.days)
    if window.names_days and not days[0]:
        raise InputError("a scenario has no dates or weekdays; give hours, as in @17:00-19:00")
    if not any(map(window.has_day, days)):
        raise InputError(f"the log has no such day; it runs from {days[0]} to {days[-1]}")
    if window.hours is None:
        return case
    longest, opens, closes = 0.0, np.inf, 0.0
    for day in filter(window.has_day, days):
        scenario = case.days[day]
        spans, unit = window.spans(day, scenario), SECONDS_IN[scenario.time_unit]
        edges = np.unique(np.concatenate([case.shifts_on(day).times, spans.ravel(), [scenario.horizon]]))
        edges = edges[edges <= scenario.horizon]
        if (is_open := _is_open(case, day, edges)).any():
            longest = max(longest, unit * np.diff(edges)[is_open & within(spans, edges[:-1])].sum())
            opens = min(opens, unit * (scenario.clock_start + edges[:-1][is_open][0]))
            closes = max(closes, unit * (scenario.clock_start + edges[1:][is_open][-1]))
    hours = ""
    if 0 < closes - opens < _DAY:
        hours = f"; the center opens at {clock_time(opens)} and closes at {clock_time(closes % _DAY or _DAY)}"
        hours += " (a scenario's day begins at its clock_start)" * bool(not days[0] and opens == 0)
    begin, end = window.hours
    named = f"{clock_time(begin)} to {clock_time(end)}"
    if not longest:
        raise InputError(f"{named} is outside the opening hours{hours}")
    if longest < _MOSTLY_OPEN * ((end - begin) % _DAY or _DAY):
        return case.warned(f"part of {named} is outside the opening hours, and changes nothing{hours}")
    return case


def _is_open(case: Case, day: str, edges: Floats) -> Flags:
    """Mark the steps between `edges` in which somebody is on duty, or calls come."""
    times, counts = case.shifts_on(day)
    is_open = counts[times.searchsorted(edges[:-1], side="right") - 1].any(axis=1)
    return np.asarray(is_open if case.is_a_log else is_open | has_calls(case.days[day], edges))


def has_calls(scenario: Scenario, edges: Floats) -> Flags:
    """Mark the steps between `edges` in which calls come, before the center closes."""
    edges = edges.clip(max=min(scenario.horizon, scenario.closes_at or np.inf))
    return np.diff(np.sum([each.expected_before(edges) for each in scenario.types.values()], axis=0)) > 0


def with_outage(case: Case, pool: str | None, window: Window) -> Case:
    """Take one pool off duty, or all. Calls in hand finish, and callers wait or hang up."""
    assert window.hours is not None
    hours = tuple(time / SECONDS_IN[case.first.time_unit] for time in window.hours)
    names = list(case.first.pools) if pool is None else [pool]
    return case.written().with_pools(names, lambda _, each: {"shut": (*each.shut, hours)}, window)


def with_closing(case: Case, window: Window) -> Case:
    """Take everybody off duty, and turn new callers away. At the end of the day, waiting ones go too."""
    case = with_outage(case, None, window)
    days, closed = dict(case.days), dict(case.closed)
    for day, scenario in case.days.items():
        spans = window.spans(day, scenario)
        if len(spans) and spans[-1, 0] > 0 and spans[-1, 1] >= scenario.horizon:
            closes_at, spans = min(float(spans[-1, 0]), scenario.closes_at or np.inf), spans[:-1]
            days[day] = scenario.model_copy(update={"closes_at": closes_at})
        if len(spans):
            closed[day] = np.vstack([closed.get(day, spans[:0]), spans])
    return replace(case, days=days, closed=closed)
