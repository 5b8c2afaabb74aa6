"""What staffing keeps of a run: totals by period, column and `Total`.

There is a column for each type, and then one for each pool. A pool's column holds only `BUSY`, `STAFFED` and
`OVERTIME`.
"""

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.records import BusyIntervals, Trace
from skillsim.metrics.groups import Groups
from skillsim.metrics.occupancy import staffed_time
from skillsim.metrics.tally import Total, tally_by_period_and_type
from skillsim.model.scenario import Scenario

OVERTIME = len(Total)  # the work on calls that agents start after their paid time; it is in the last period
WIDTH = OVERTIME + 1


def totals_of(trace: Trace, scenario: Scenario, groups: Groups, with_occupancy: bool) -> Floats:
    """Add up a run. Without `with_occupancy`, the pools' `BUSY` and `STAFFED` stay 0, which saves time."""
    center, types, pools = groups.center, len(groups.types), len(groups.pools)
    totals = np.zeros((len(groups.periods), types + pools, WIDTH))
    totals[:, :types, :OVERTIME] = tally_by_period_and_type(trace, scenario, groups)
    paid_until = scenario.closes_at or scenario.horizon
    if not with_occupancy and not (trace.records.start >= paid_until).any():
        return totals
    busy, shifts = trace.busy_intervals(), trace.shifts
    assert shifts is not None
    busy = BusyIntervals._make(column[~np.isnan(busy.start)] for column in busy)
    pool, is_late = center.line_pool[busy.line], busy.start >= paid_until
    work = np.bincount(pool[is_late], (busy.end - busy.start)[is_late], pools)
    totals[-1, types:, OVERTIME] = work * center.speeds(shifts.head_counts[-1])
    if with_occupancy:
        edges = np.append(groups.period_starts, np.inf).clip(scenario.warmup, scenario.horizon)
        started, ended = (_time_since(times, pool, edges, pools) for times in (busy.start, busy.end))
        totals[:, types:, Total.BUSY] = np.diff(started - ended, axis=0)
        totals[:, types:, Total.STAFFED] = staffed_time(
            trace, shifts, center, scenario.warmup, groups.period_starts
        )
    return totals


def _time_since(times: Floats, pool: Ints, edges: Floats, pools: int) -> Floats:
    """Return, by edge and pool, the sum of (edge − time) over the times before the edge."""
    cell, cells = edges.searchsorted(times) * pools + pool, (len(edges) + 1) * pools
    count, total = (
        np.bincount(cell, each, cells).reshape(-1, pools).cumsum(axis=0) for each in (None, times)
    )
    return edges[:, None] * count[:-1] - total[:-1]
