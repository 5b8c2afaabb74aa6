"""Adds up the call records of one run, for every group of calls.

One compiled pass over the records fills an array of cells, indexed by period, bucket and `Total`. A served
call goes into the bucket of its line, and any other call into the bucket of its type. The type buckets come
first. Every group's totals are sums of those cells. A tally by type alone has no buckets for lines.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled_when_it_pays, inlined
from skillsim.engine.records import CALLED_BACK, NO_CALL, TIMED_OUT, BusyIntervals, Outcome, Records, Trace
from skillsim.engine.ticks import on_tick, on_ticks, slack, ticks_in_a_unit
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.metrics.occupancy import staffed_time
from skillsim.metrics.waits import Waits
from skillsim.model.scenario import Scenario


class Total(IntEnum):
    """The columns of a tally. Counts leave out the warm-up, and times lie between warm-up and horizon."""

    SERVED = Outcome.SERVED
    ABANDONED = Outcome.ABANDONED
    BLOCKED = Outcome.BLOCKED
    UNFINISHED = Outcome.UNFINISHED
    ARRIVED = 4
    WAIT = 5  # the sum over served calls
    DELAYED = 6  # calls that no agent took at once
    IN_TIME = 7  # calls served after a wait below the service level's threshold
    SHORT_ABANDONS = 8  # callers who hung up before that threshold
    LONG_ABANDONS = 9  # and those who hung up later
    CUT_OFF = 10  # blocked calls that had got in: waiting at closing, or interrupted
    RETURNED = 11  # retrials, repeats and transfers
    TIMED_OUT = 12  # blocked calls that had waited for their type's `max_wait`
    CALLED_BACK = 13  # served calls whose caller had accepted a callback
    PAYOFF = 14
    TIME_IN_SYSTEM = 15
    TIME_IN_QUEUE = 16  # until a call is answered or leaves, so with ringing, and while it is suspended
    BUSY = 17  # agents' time on ringing, calls and wrap-up
    COST = 18
    SPAN = 19  # the length of time that the group covers
    STAFFED = 20  # the integral of max(on duty, busy)
    # These two are no sums, so `summarise` fills them in once a replication is complete.
    P95_WAIT = 21
    HAS_SERVED = 22  # 1 if the group has a percentile at all
    # These two are only for the group of all calls.
    DRAIN = 23  # the time from the horizon until the last call ends
    SERVED_LATE = 24  # the calls that an agent answered after the horizon


_TOTALS = len(Total)
_ONE_PERIOD = np.array([np.inf])


class Tally(NamedTuple):
    """The totals of a run, by group (rows) and `Total` (columns), and the waits of its served calls."""

    totals: Floats
    waits: Waits

    @staticmethod
    def of_days(days: list["Tally"]) -> "Tally":
        """Join the tallies of one replication's days."""
        return Tally(np.sum([day.totals for day in days], axis=0), Waits.joined([day.waits for day in days]))


class _Rules(NamedTuple):
    warmup: float
    horizon: float
    period_ends: Floats
    answer_within: Floats  # by type
    by_line: bool  # whether served calls go into the buckets of their lines


def tally(trace: Trace, scenario: Scenario, groups: Groups) -> Tally:
    """Add up a run for all calls, and for each type, pool, line and period."""
    center = groups.center
    cells, waits, drain = _fill_cells(trace, scenario, center, groups.period_ends, by_line=True)
    totals = np.zeros((groups.rows, _TOTALS))
    _add_up_cells(cells, center.line_type, center.line_pool, totals)

    totals[ALL_CALLS, Total.DRAIN], totals[ALL_CALLS, Total.SERVED_LATE] = drain
    totals[:, Total.SPAN] = scenario.horizon - scenario.warmup
    totals[groups.periods, Total.SPAN] = _period_spans(scenario, groups)
    if trace.shifts is not None:
        staffed = staffed_time(trace, trace.shifts, center, scenario.warmup, groups.period_starts)
        totals[groups.periods, Total.STAFFED], staffed = staffed.sum(axis=1), staffed.sum(axis=0)
        totals[ALL_CALLS, Total.STAFFED] = staffed.sum()
        totals[groups.pools, Total.STAFFED] = staffed
        totals[groups.lines, Total.STAFFED] = staffed[center.line_pool]
    return Tally(totals, waits)


def tally_by_period_and_type(trace: Trace, scenario: Scenario, groups: Groups) -> Floats:
    """Add up a run by period of arrival, type and `Total`. The columns from `STAFFED` on stay 0."""
    totals = _cells_by_type(trace, scenario, groups.center, groups.period_ends)
    totals[..., Total.SPAN] = _period_spans(scenario, groups)[:, None]
    return totals


def tally_by_type(trace: Trace, scenario: Scenario, center: Center) -> Floats:
    """Add up a run by group and `Total`, with only the first rows of `Groups`: `ALL_CALLS`, then each type.

    This is the quickest tally, for searches. The columns from `STAFFED` on stay 0, so it gives every measure
    but `occupancy` and `p95_wait`. The totals of several days can be added.
    """
    (by_type,) = _cells_by_type(trace, scenario, center, _ONE_PERIOD)
    totals = np.concatenate([by_type.sum(axis=0, keepdims=True), by_type])
    totals[:, Total.SPAN.value] = scenario.horizon - scenario.warmup
    return totals


def _cells_by_type(trace: Trace, scenario: Scenario, center: Center, period_ends: Floats) -> Floats:
    by_line, types = bool(center.switch_cost.any()), len(center.types)
    cells, *_ = _fill_cells(trace, scenario, center, period_ends, by_line)
    return (
        cells[:, :types] + np.add.reduceat(cells[:, types:], center.first_lines, axis=1) if by_line else cells
    )


def _fill_cells(
    trace: Trace, scenario: Scenario, center: Center, period_ends: Floats, by_line: bool
) -> tuple[Floats, Waits, tuple[float, int]]:
    """Return the cells, the waits, and `DRAIN` with `SERVED_LATE`.

    Without `by_line` there are no waits, and no buckets for lines.
    """
    records, types = trace.records, len(center.types)
    ticks = ticks_in_a_unit(scenario)
    # A wait that equals its threshold but for rounding must not pass as shorter.
    thresholds = np.array(
        [max(scenario.answer_within_of(name), 1 / ticks) - slack(ticks) for name in scenario.types]
    )
    warmup, horizon = on_tick(scenario.warmup, ticks), on_tick(scenario.horizon, ticks)
    rules = _Rules(warmup, horizon, on_ticks(period_ends, ticks), thresholds, by_line)

    cells = np.zeros((len(period_ends), types + by_line * len(center.lines), _TOTALS))
    waits = Waits.empty(by_line * len(records.arrival))
    delayed, drain, late = _add_calls(records, rules, trace.own_intervals is None, cells, waits)
    if trace.own_intervals is not None:
        buckets = types + np.arange(len(center.lines)) if by_line else center.line_type.copy()
        _add_intervals(trace.own_intervals, buckets, Total.BUSY.value, rules, cells)
    if trace.suspensions is not None:
        call, start, end = trace.suspensions
        of_line = by_line & (records.outcome == Outcome.SERVED)
        buckets = np.where(of_line, types + records.line, records.type).astype(np.int64)
        intervals = BusyIntervals(call.astype(np.int32), start, end)
        _add_intervals(intervals, buckets, Total.TIME_IN_QUEUE.value, rules, cells)
    costs = center.holding_cost, center.waiting_cost, center.abandonment_cost, center.cost_of_blocked_call
    _add_costs(*costs, center.line_type, cells)
    if by_line and center.switch_cost.any():
        cells[:, types:, Total.COST] += _switches(trace.busy_intervals(), rules, center) * center.switch_cost
    return cells, waits.first(delayed), (drain, late)


def _period_spans(scenario: Scenario, groups: Groups) -> Floats:
    edges = np.concatenate([[0], groups.period_ends]).clip(scenario.warmup, scenario.horizon)
    return edges[1:] - edges[:-1]


def _switches(busy: BusyIntervals, rules: _Rules, center: Center) -> Floats:
    """Count how often a pool turns to each line (column) from another of its lines, in each period (row)."""
    busy = BusyIntervals._make(column[~np.isnan(busy.start)] for column in busy)
    pool = center.line_pool[busy.line]
    order = np.lexsort((busy.end, busy.start, pool))
    line, start = busy.line[order][1:], busy.start[order][1:]
    turns = (np.diff(busy.line[order]) != 0) & (np.diff(pool[order]) == 0)
    turns &= (rules.warmup <= start) & (start < rules.horizon)
    counts = np.zeros((len(rules.period_ends), len(center.lines)))
    np.add.at(counts, (rules.period_ends.searchsorted(start[turns], side="right"), line[turns]), 1)
    return counts


@compiled_when_it_pays
def _add_costs(
    holding: Floats, waiting: Floats, abandonment: Floats, blocking: Floats, line_type: Ints, cells: Floats
) -> None:
    types = len(holding)
    for period in range(len(cells)):
        for bucket in range(cells.shape[1]):
            cell, call_type = cells[period, bucket], bucket if bucket < types else line_type[bucket - types]
            cell[Total.COST.value] = (
                cell[Total.TIME_IN_SYSTEM.value] * holding[call_type]
                + cell[Total.TIME_IN_QUEUE.value] * waiting[call_type]
                + cell[Total.ABANDONED.value] * abandonment[call_type]
                + cell[Total.BLOCKED.value] * blocking[call_type]
            )


@compiled_when_it_pays
def _add_up_cells(cells: Floats, line_type: Ints, line_pool: Ints, totals: Floats) -> None:
    """Add each cell to the rows of its groups, which are in the order of `Groups`."""
    types, first_period = cells.shape[1] - len(line_type), len(totals) - len(cells)
    first_line = first_period - len(line_type)
    for period in range(len(cells)):
        for bucket in range(cells.shape[1]):
            cell = cells[period, bucket]
            if (
                cell[Total.ARRIVED.value]
                or cell[Total.TIME_IN_SYSTEM.value]
                or cell[Total.BUSY.value]
                or cell[Total.COST.value]
            ):
                _add_to(totals[first_period + period], cell)
                _add_to(totals[1 + bucket if bucket < types else first_line + bucket - types], cell)
    for line in range(len(line_type)):
        _add_to(totals[1 + line_type[line]], totals[first_line + line])
        _add_to(totals[1 + types + line_pool[line]], totals[first_line + line])
    for call_type in range(types):
        _add_to(totals[ALL_CALLS], totals[1 + call_type])


@inlined
def _add_to(row: Floats, more: Floats) -> None:
    for column in range(_TOTALS):
        row[column] += more[column]


@compiled_when_it_pays
def _add_intervals(intervals: BusyIntervals, buckets: Ints, total: int, rules: _Rules, cells: Floats) -> None:
    """Add the length of each interval to `total`, in the bucket that `buckets` has for its first column."""
    period = 0
    for interval in range(len(intervals.line)):
        start = intervals.start[interval]
        if np.isnan(start):
            continue
        bucket = buckets[intervals.line[interval]]
        # The intervals are nearly in order, so the period is close to the last one.
        while start >= rules.period_ends[period]:
            period += 1
        while period > 0 and start < rules.period_ends[period - 1]:
            period -= 1
        _add_time(cells, rules, period, bucket, total, start, intervals.end[interval])


@compiled_when_it_pays
def _add_calls(
    records: Records, rules: _Rules, with_busy: bool, cells: Floats, waits: Waits
) -> tuple[int, float, int]:
    """Add each call to `cells`, and copy the positive waits of served calls to `waits`.

    Return the number of those waits, and the totals `DRAIN` and `SERVED_LATE`.
    """
    last_end, late = rules.horizon, 0
    period, delayed, types = 0, 0, len(rules.answer_within)
    for call in range(len(records.arrival)):
        arrival, start, outcome = records.arrival[call], records.start[call], records.outcome[call]
        while arrival >= rules.period_ends[np.uintp(period)]:
            period += 1
        served = outcome == Outcome.SERVED.value
        bucket = types + records.line[call] if served and rules.by_line else records.type[call]
        end = np.inf if outcome == Outcome.UNFINISHED.value else records.end[call]
        left_queue = start if start <= end else end  # the start is NaN for a call that was never answered
        cell = cells[np.uintp(period), np.uintp(bucket)]  # an unsigned index needs no check for its sign
        if rules.warmup <= arrival and end <= min(rules.horizon, rules.period_ends[np.uintp(period)]):
            cell[Total.TIME_IN_SYSTEM.value] += end - arrival
            cell[Total.TIME_IN_QUEUE.value] += left_queue - arrival
            cell[Total.BUSY.value] += end - start if served and with_busy else 0.0
        else:
            _add_time(cells, rules, period, bucket, Total.TIME_IN_SYSTEM.value, arrival, end)
            _add_time(cells, rules, period, bucket, Total.TIME_IN_QUEUE.value, arrival, left_queue)
            if served and with_busy:
                _add_time(cells, rules, period, bucket, Total.BUSY.value, start, end)
        if rules.horizon < end < np.inf:
            last_end, late = max(last_end, end), late + (served and start > rules.horizon)
        if arrival < rules.warmup:
            continue
        cell[Total.ARRIVED.value] += 1
        cell[outcome] += 1
        taken = records.taken[call] if len(records.taken) else start
        cell[Total.DELAYED.value] += taken != arrival
        if len(records.previous):
            cell[Total.RETURNED.value] += records.previous[call] != NO_CALL
        in_time_until = arrival + rules.answer_within[records.type[call]]
        waited_until = left_queue + records.suspended[call] if len(records.suspended) else left_queue
        mark = records.marks[call] if len(records.marks) else 0
        if outcome == Outcome.ABANDONED.value:
            cell[Total.SHORT_ABANDONS.value] += waited_until < in_time_until
            cell[Total.LONG_ABANDONS.value] += waited_until >= in_time_until
        elif outcome == Outcome.BLOCKED.value:
            cell[Total.TIMED_OUT.value if mark == TIMED_OUT else Total.CUT_OFF.value] += end > arrival
        elif served:
            cell[Total.WAIT.value] += waited_until - arrival
            cell[Total.IN_TIME.value] += waited_until < in_time_until
            cell[Total.CALLED_BACK.value] += mark == CALLED_BACK
            cell[Total.PAYOFF.value] += records.payoff[call]
            if rules.by_line:
                waits.length[np.uintp(delayed)] = waited_until - arrival
                waits.line[np.uintp(delayed)] = records.line[call]
                waits.period[np.uintp(delayed)] = period
                delayed += waited_until > arrival
    return delayed, last_end - rules.horizon, late


@inlined
def _add_time(
    cells: Floats, rules: _Rules, period: int, bucket: int, total: int, begin: float, end: float
) -> None:
    """Spread the time from `begin` to `end` over `period` and later ones, between warm-up and horizon."""
    begin, end = max(begin, rules.warmup), min(end, rules.horizon)
    if begin <= end <= rules.period_ends[np.uintp(period)]:
        cells[np.uintp(period), np.uintp(bucket), total] += end - begin
        return
    while begin < end:
        until = min(end, rules.period_ends[period])
        cells[period, bucket, total] += max(until - begin, 0.0)
        begin, period = max(begin, until), period + 1
