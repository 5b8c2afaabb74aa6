"""Sums up the call records of one run, for every group of calls."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.jit import compiled, inlined
from skillsim.engine.records import NO_CALL, BusyIntervals, Outcome, Records, Trace
from skillsim.metrics.groups import Groups
from skillsim.metrics.occupancy import staffed_time
from skillsim.metrics.waits import Waits
from skillsim.model.scenario import Scenario


class Total(IntEnum):
    """The columns of a tally. Every measure is one of them, or the ratio of two."""

    SERVED = Outcome.SERVED
    ABANDONED = Outcome.ABANDONED
    BLOCKED = Outcome.BLOCKED
    UNFINISHED = Outcome.UNFINISHED
    ARRIVED = 4
    WAIT = 5
    DELAYED = 6
    IN_TIME = 7
    PAYOFF = 8
    PRESENCE = 9  # the time that calls were present within the span
    BUSY = 10
    COST = 11
    SPAN = 12
    STAFFED = 13
    GAVE_UP_EARLY = 14  # within the service level's threshold
    CUT_OFF = 15
    RETURNED = 16


class Tally(NamedTuple):
    totals: Floats  # by group and `Total`
    waits: Waits

    @staticmethod
    def of_days(days: list["Tally"]) -> "Tally":
        return Tally(np.sum([day.totals for day in days], axis=0), Waits.joined([day.waits for day in days]))


class _Rules(NamedTuple):
    warmup: float
    horizon: float
    period: float
    answer_within: Floats  # by type


def tally(trace: Trace, scenario: Scenario, groups: Groups) -> Tally:
    records, center, types = trace.records, groups.center, len(groups.types)
    thresholds = np.array([kind.answer_within or scenario.answer_within for kind in scenario.types.values()])
    rules = _Rules(scenario.warmup, scenario.horizon, groups.period, thresholds)
    # A served call is counted under its line, and any other under its type.
    cells = np.zeros((len(groups.periods), types + len(groups.lines), len(Total)))
    waits = Waits.room_for(len(records.arrival))
    waits = waits.first(_add_calls(records, rules, types, cells, waits))
    cell_type = np.append(np.arange(types), center.line_type)
    cells[:, :, Total.COST] = cells[:, :, Total.PRESENCE] * center.holding_cost[cell_type]
    cells[:, :types, Total.COST] += cells[:, :types, Total.BLOCKED] * np.nan_to_num(
        center.blocking_cost, posinf=0
    )
    if center.switch_cost.any():
        cells[:, types:, Total.COST] += _switches(trace.busy_intervals(), rules, groups) * center.switch_cost
    if trace.own_intervals is not None:
        cells[:, :, Total.BUSY] = 0
        _add_spells(trace.own_intervals, rules, types, cells)

    totals = np.zeros((groups.rows, len(Total)))
    over_time = cells.sum(axis=0)
    totals[0] = over_time.sum(axis=0)
    np.add.at(totals, groups.types.start + cell_type, over_time)
    np.add.at(totals, groups.pools.start + center.line_pool, over_time[types:])
    totals[groups.lines] = over_time[types:]
    totals[groups.periods] = cells.sum(axis=1)

    totals[:, Total.SPAN] = scenario.horizon - scenario.warmup
    edges = groups.period * np.arange(len(groups.periods) + 1)
    totals[groups.periods, Total.SPAN] = np.diff(edges.clip(scenario.warmup, scenario.horizon))
    if trace.shifts is not None:
        staffed = staffed_time(trace, trace.shifts, center, scenario.warmup)
        totals[0, Total.STAFFED] = staffed.sum()
        totals[groups.pools, Total.STAFFED] = staffed
        totals[groups.lines, Total.STAFFED] = staffed[center.line_pool]
    return Tally(totals, waits)


def _switches(spells: BusyIntervals, rules: _Rules, groups: Groups) -> Floats:
    """How often each line (column) follows another of its pool, in each period (row)."""
    pool = groups.center.line_pool[spells.line]
    order = np.lexsort((spells.end, spells.start, pool))
    line, start = spells.line[order][1:], spells.start[order][1:]
    turns = (np.diff(spells.line[order]) != 0) & (np.diff(pool[order]) == 0)
    turns &= (rules.warmup <= start) & (start < rules.horizon)
    counts = np.zeros((len(groups.periods), len(groups.lines)))
    np.add.at(counts, ((start[turns] // rules.period).astype(int).clip(max=len(counts) - 1), line[turns]), 1)
    return counts


@compiled
def _add_spells(spells: BusyIntervals, rules: _Rules, types: int, cells: Floats) -> None:
    for spell in range(len(spells.line)):
        start, cell = spells.start[spell], types + spells.line[spell]
        period = int(min(start / rules.period, len(cells) - 1))
        _add_time(cells, rules, period, cell, Total.BUSY.value, start, spells.end[spell])


@compiled
def _add_calls(records: Records, rules: _Rules, types: int, cells: Floats, waits: Waits) -> int:
    """Fills `cells`, and `waits` with those above 0, whose number it returns."""
    period = delayed = 0
    for call in range(len(records.arrival)):
        arrival, start, outcome = records.arrival[call], records.start[call], records.outcome[call]
        while period + 1 < len(cells) and arrival >= (period + 1) * rules.period:
            period += 1
        served = outcome == Outcome.SERVED.value
        cell = types + records.line[call] if served else records.type[call]
        end = np.inf if outcome == Outcome.UNFINISHED.value else records.end[call]
        _add_time(cells, rules, period, cell, Total.PRESENCE.value, arrival, end)
        if served:
            _add_time(cells, rules, period, cell, Total.BUSY.value, start, end)
        if arrival < rules.warmup:
            continue
        cells[period, cell, Total.ARRIVED.value] += 1
        cells[period, cell, outcome] += 1
        cells[period, cell, Total.DELAYED.value] += start != arrival
        if len(records.previous):
            cells[period, cell, Total.RETURNED.value] += records.previous[call] != NO_CALL
        in_time_until = arrival + rules.answer_within[records.type[call]]
        if outcome == Outcome.ABANDONED.value:
            cells[period, cell, Total.GAVE_UP_EARLY.value] += end < in_time_until
        elif outcome == Outcome.BLOCKED.value:
            cells[period, cell, Total.CUT_OFF.value] += end > arrival
        elif served:
            cells[period, cell, Total.WAIT.value] += start - arrival
            cells[period, cell, Total.IN_TIME.value] += start < in_time_until
            cells[period, cell, Total.PAYOFF.value] += records.payoff[call]
            waits.length[delayed] = start - arrival
            waits.line[delayed] = records.line[call]
            waits.period[delayed] = period
            delayed += start > arrival
    return delayed


@inlined
def _add_time(
    cells: Floats, rules: _Rules, period: int, cell: int, total: int, begin: float, end: float
) -> None:
    """Share a spell out over the periods from `period` on, as far as it lies between warm-up and horizon."""
    begin, end = max(begin, rules.warmup), min(end, rules.horizon)
    if begin < end <= (period + 1) * rules.period:
        cells[period, cell, total] += end - begin
        return
    while begin < end:
        until = min(end, (period + 1) * rules.period) if period + 1 < len(cells) else end
        cells[period, cell, total] += max(until - begin, 0.0)
        begin, period = max(begin, until), period + 1
