"""The time against which occupancy is measured."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.records import Shifts, Trace


def staffed_time(trace: Trace, shifts: Shifts, center: Center, warmup: float) -> Floats:
    """Return each pool's integral of max(on duty, busy) from the warm-up to the horizon."""
    servers = center.servers(shifts.head_counts)
    if len(shifts.times) == 1:
        return servers[0] * (center.horizon - warmup)

    # Busy agents outnumber those on duty only through calls that outlast a change of head count.
    intervals = trace.busy_intervals()
    next_change = np.append(shifts.times, np.inf)[
        np.searchsorted(shifts.times, intervals.start, side="right")
    ]
    lines, starts, ends = (column[intervals.end > next_change] for column in intervals)
    pool_of_call = center.line_pool[lines]

    staffed = np.zeros(len(center.pools))
    for pool in range(len(staffed)):
        began, ended = np.sort(starts[pool_of_call == pool]), np.sort(ends[pool_of_call == pool])
        times = np.sort(np.concatenate([shifts.times, ended]))
        busy = began.searchsorted(times) - ended.searchsorted(times, side="right")
        on_duty = servers[shifts.times.searchsorted(times, side="right") - 1, pool]
        staffed[pool] = np.maximum(on_duty, busy) @ np.diff(
            times.clip(warmup, center.horizon), append=center.horizon
        )
    return staffed
