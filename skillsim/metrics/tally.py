"""Adds up the call records of one run, for every group of calls.

One compiled pass over the records fills an array of cells, indexed by period, bucket and `Total`. A served
call goes into the bucket of its line, and any other call into the bucket of its type. The type buckets come
first. Every group's totals are sums of those cells.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, inlined
from skillsim.engine.records import NO_CALL, BusyIntervals, Outcome, Records, Trace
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
    CUT_OFF = 10  # calls that were waiting at closing
    RETURNED = 11  # retrials, repeats and transfers
    PAYOFF = 12
    TIME_IN_SYSTEM = 13
    BUSY = 14  # agents' time on ringing, calls and wrap-up
    COST = 15
    SPAN = 16  # the length of time that the group covers
    STAFFED = 17  # the integral of max(on duty, busy)
    # These two are no sums, so `summarise` fills them in once a replication is complete.
    P95_WAIT = 18
    HAS_SERVED = 19  # 1 if the group has a percentile at all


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


def tally(trace: Trace, scenario: Scenario, groups: Groups) -> Tally:
    """Add up a run for all calls, and for each type, pool, line and period."""
    center, types = groups.center, len(groups.types)
    cells, waits = _fill_cells(trace, scenario, groups)

    totals = np.zeros((groups.rows, len(Total)))
    by_bucket = cells.sum(axis=0)
    totals[ALL_CALLS] = by_bucket.sum(axis=0)
    np.add.at(totals, groups.types.start + _type_of_bucket(groups), by_bucket)
    np.add.at(totals, groups.pools.start + center.line_pool, by_bucket[types:])
    totals[groups.lines] = by_bucket[types:]
    totals[groups.periods] = cells.sum(axis=1)

    totals[:, Total.SPAN] = scenario.horizon - scenario.warmup
    totals[groups.periods, Total.SPAN] = _period_spans(scenario, groups)
    if trace.shifts is not None:
        staffed = staffed_time(trace, trace.shifts, center, scenario.warmup)
        totals[ALL_CALLS, Total.STAFFED] = staffed.sum()
        totals[groups.pools, Total.STAFFED] = staffed
        totals[groups.lines, Total.STAFFED] = staffed[center.line_pool]
    return Tally(totals, waits)


def tally_by_period_and_type(trace: Trace, scenario: Scenario, groups: Groups) -> Floats:
    """Add up a run by period of arrival, type and `Total`. The columns from `STAFFED` on stay 0."""
    cells, _ = _fill_cells(trace, scenario, groups)
    types = len(groups.types)
    totals = cells[:, :types] + np.add.reduceat(cells[:, types:], groups.center.first_lines, axis=1)
    totals[..., Total.SPAN] = _period_spans(scenario, groups)[:, None]
    return totals


def _fill_cells(trace: Trace, scenario: Scenario, groups: Groups) -> tuple[Floats, Waits]:
    records, center, types = trace.records, groups.center, len(groups.types)
    thresholds = np.array([scenario.answer_within_of(name) for name in scenario.types])
    rules = _Rules(scenario.warmup, scenario.horizon, groups.period_ends, thresholds)

    cells = np.zeros((len(groups.periods), types + len(groups.lines), len(Total)))
    waits = Waits.empty(len(records.arrival))
    waits = waits.first(_add_calls(records, rules, types, cells, waits))
    cells[:, :, Total.COST] = cells[:, :, Total.TIME_IN_SYSTEM] * center.holding_cost[_type_of_bucket(groups)]
    cells[:, :types, Total.COST] += cells[:, :types, Total.BLOCKED] * center.cost_of_blocked_call
    if center.switch_cost.any():
        cells[:, types:, Total.COST] += _switches(trace.busy_intervals(), rules, groups) * center.switch_cost
    if trace.own_intervals is not None:
        cells[:, :, Total.BUSY] = 0
        _add_busy_intervals(trace.own_intervals, rules, types, cells)
    return cells, waits


def _type_of_bucket(groups: Groups) -> Ints:
    return np.append(np.arange(len(groups.types)), groups.center.line_type)


def _period_spans(scenario: Scenario, groups: Groups) -> Floats:
    return np.diff(np.append(0, groups.period_ends).clip(scenario.warmup, scenario.horizon))


def _switches(busy: BusyIntervals, rules: _Rules, groups: Groups) -> Floats:
    """Count how often a pool turns to each line (column) from another of its lines, in each period (row)."""
    pool = groups.center.line_pool[busy.line]
    order = np.lexsort((busy.end, busy.start, pool))
    line, start = busy.line[order][1:], busy.start[order][1:]
    turns = (np.diff(busy.line[order]) != 0) & (np.diff(pool[order]) == 0)
    turns &= (rules.warmup <= start) & (start < rules.horizon)
    counts = np.zeros((len(groups.periods), len(groups.lines)))
    np.add.at(counts, (rules.period_ends.searchsorted(start[turns], side="right"), line[turns]), 1)
    return counts


@compiled
def _add_busy_intervals(busy: BusyIntervals, rules: _Rules, types: int, cells: Floats) -> None:
    period = 0
    for interval in range(len(busy.line)):
        start, bucket = busy.start[interval], types + busy.line[interval]
        # The intervals are nearly in order, so the period is close to the last one.
        while start >= rules.period_ends[period]:
            period += 1
        while period > 0 and start < rules.period_ends[period - 1]:
            period -= 1
        _add_time(cells, rules, period, bucket, Total.BUSY.value, start, busy.end[interval])


@compiled
def _add_calls(records: Records, rules: _Rules, types: int, cells: Floats, waits: Waits) -> int:
    """Add each call to `cells`, copy the positive waits of served calls to `waits`, and count those."""
    period = delayed = 0
    for call in range(len(records.arrival)):
        arrival, start, outcome = records.arrival[call], records.start[call], records.outcome[call]
        while arrival >= rules.period_ends[period]:
            period += 1
        served = outcome == Outcome.SERVED.value
        bucket = types + records.line[call] if served else records.type[call]
        end = np.inf if outcome == Outcome.UNFINISHED.value else records.end[call]
        _add_time(cells, rules, period, bucket, Total.TIME_IN_SYSTEM.value, arrival, end)
        if served:
            _add_time(cells, rules, period, bucket, Total.BUSY.value, start, end)
        if arrival < rules.warmup:
            continue
        cells[period, bucket, Total.ARRIVED.value] += 1
        cells[period, bucket, outcome] += 1
        taken = records.taken[call] if len(records.taken) else start
        cells[period, bucket, Total.DELAYED.value] += taken != arrival
        if len(records.previous):
            cells[period, bucket, Total.RETURNED.value] += records.previous[call] != NO_CALL
        in_time_until = arrival + rules.answer_within[records.type[call]]
        if outcome == Outcome.ABANDONED.value:
            cells[period, bucket, Total.SHORT_ABANDONS.value] += end < in_time_until
            cells[period, bucket, Total.LONG_ABANDONS.value] += end >= in_time_until
        elif outcome == Outcome.BLOCKED.value:
            cells[period, bucket, Total.CUT_OFF.value] += end > arrival
        elif served:
            cells[period, bucket, Total.WAIT.value] += start - arrival
            cells[period, bucket, Total.IN_TIME.value] += start < in_time_until
            cells[period, bucket, Total.PAYOFF.value] += records.payoff[call]
            waits.length[delayed] = start - arrival
            waits.line[delayed] = records.line[call]
            waits.period[delayed] = period
            delayed += start > arrival
    return delayed


@inlined
def _add_time(
    cells: Floats, rules: _Rules, period: int, bucket: int, total: int, begin: float, end: float
) -> None:
    """Spread the time from `begin` to `end` over `period` and later ones, between warm-up and horizon."""
    begin, end = max(begin, rules.warmup), min(end, rules.horizon)
    if begin < end <= rules.period_ends[period]:
        cells[period, bucket, total] += end - begin
        return
    while begin < end:
        until = min(end, rules.period_ends[period])
        cells[period, bucket, total] += max(until - begin, 0.0)
        begin, period = max(begin, until), period + 1
