"""The time against which occupancy is measured."""

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled_when_it_pays, inlined
from skillsim.engine.records import BusyIntervals, Shifts, Trace


def staffed_time(
    trace: Trace, shifts: Shifts, center: Center, warmup: float, period_starts: Floats
) -> Floats:
    """Return the integral of max(on duty, busy) between the warm-up and the horizon, by period and pool."""
    times = np.append(np.union1d(shifts.times, period_starts), np.inf)
    servers = center.servers(shifts.head_counts)[shifts.times.searchsorted(times[:-1], side="right") - 1]
    edges, first_steps = times.clip(warmup, center.horizon), times.searchsorted(period_starts)
    staffed = (edges[1:] - edges[:-1])[:, None] * servers
    if len(shifts.times) == 1:
        return np.add.reduceat(staffed, first_steps)

    # Busy agents outnumber those on duty only through calls that outlast a change of head count.
    busy, held = trace.busy_intervals(), np.zeros(servers.shape, dtype=np.int64)
    found = np.empty((2, len(busy.line)), dtype=np.int32)
    overhang, step = found[:, : _find_overhang(busy, center.line_pool, times, servers, held, *found)]
    order = (-busy.end[overhang]).argsort()
    _add_overhang(busy, center.line_pool, times, edges, servers.copy(), overhang[order], step[order], staffed)
    return np.add.reduceat(staffed, first_steps)


def load_by_pool(trace: Trace, center: Center, warmup: float) -> Floats:
    """Return each pool's busy time and its `staffed_time`, as two rows. Their ratio is its occupancy."""
    assert trace.shifts is not None, "a log's own records have no head counts"
    busy = trace.busy_intervals()
    taken = ~np.isnan(busy.start)
    start, end = (times[taken].clip(warmup, center.horizon) for times in (busy.start, busy.end))
    worked = np.bincount(center.line_pool[busy.line[taken]], end - start, len(center.pools))
    return np.array([worked, staffed_time(trace, trace.shifts, center, warmup, np.zeros(1))[0]])


@compiled_when_it_pays
def _find_overhang(
    busy: BusyIntervals, line_pool: Ints, times: Floats, servers: Ints, held: Ints, found: Ints, steps: Ints
) -> int:
    """List the intervals that reach into a step which begins with more calls in hand than agents on duty.

    Write each to `found` and the step after its start to `steps`, and return their number. `held` counts the
    calls in hand at the start of each step.
    """
    count, step = 0, 1
    for interval in range(len(busy.line)):
        if not np.isnan(busy.start[interval]):
            step = _step_after(times, busy.start[interval], step)
            found[count], steps[count], later = interval, step, step
            while times[later] < busy.end[interval]:
                held[later, line_pool[busy.line[interval]]] += 1
                later += 1
            count += later > step
    kept = 0
    for place in range(count):
        interval, later, is_over = found[place], steps[place], False
        pool = line_pool[busy.line[interval]]
        while times[later] < busy.end[interval]:
            is_over |= held[later, pool] > servers[later, pool]
            later += 1
        found[kept], steps[kept] = interval, steps[place]
        kept += is_over
    return kept


@compiled_when_it_pays
def _add_overhang(
    busy: BusyIntervals,
    line_pool: Ints,
    times: Floats,
    edges: Floats,
    on_duty: Ints,
    latest_first: Ints,
    steps: Ints,
    staffed: Floats,
) -> None:
    """Give the agents `on_duty` in each step the calls that end last, and add the others to `staffed`."""
    for place in range(len(latest_first)):
        interval, step = latest_first[place], steps[place]
        pool, end = line_pool[busy.line[interval]], busy.end[interval]
        while times[step] < end:
            on_duty[step, pool] -= 1
            if on_duty[step, pool] < 0:
                staffed[step, pool] += max(min(end, edges[step + 1]) - edges[step], 0.0)
            step += 1


@inlined
def _step_after(times: Floats, time: float, near: int) -> int:
    """Return the index of the first of `times` after `time`, searching from `near`. The last is infinite."""
    while times[near] <= time:
        near += 1
    while near > 0 and times[near - 1] > time:
        near -= 1
    return near
