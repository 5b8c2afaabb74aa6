"""The time against which occupancy is measured."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.records import Shifts, Trace


def staffed_time(trace: Trace, shifts: Shifts, center: Center, warmup: float) -> Floats:
    """For each pool, the integral of max(on duty, busy) from the warm-up to the horizon."""
    servers = center.servers(shifts.head_counts)
    if len(shifts.times) == 1:
        return servers[0] * (center.horizon - warmup)

    # More are busy than on duty only while all of them began before the last change of head count.
    spells = trace.busy_intervals()
    next_change = np.append(shifts.times, np.inf)[np.searchsorted(shifts.times, spells.start, side="right")]
    lines, starts, ends = (column[spells.end > next_change] for column in spells)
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
