"""When each call passes from one phase of its service to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skillsim.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.model.distributions import Distribution, Phased
from skillsim.model.luck import Luck, Streams


class Phases(NamedTuple):
    """A call has `steps[line]` entries in `ends`: the work done when each phase but the last ends."""

    ends: Floats
    offset: Ints
    steps: Ints


def no_phases(lines: int) -> Phases:
    return Phases(np.zeros(0), np.zeros(lines, dtype=np.int64), np.zeros(lines, dtype=np.int64))


def draw_phases(center: Center, services: Sequence[Distribution], calls: Ints, streams: Streams) -> Phases:
    """They come from the same luck as the service times, and so add up to those."""
    phases = no_phases(len(center.lines))
    ends, drawn = [phases.ends], 0
    for line, (service, call_type) in enumerate(zip(services, center.line_type, strict=True)):
        if isinstance(service, Phased):
            times = service.phase_times(Luck(calls[call_type], streams, "service", center.types[call_type]))
            ends.append(times[:-1].cumsum(axis=0).T.ravel())
            phases.offset[line], phases.steps[line] = drawn, len(times) - 1
            drawn += len(ends[-1])
    return phases._replace(ends=np.concatenate(ends))


def phases_completed(phases: Phases, line: int, place: int, work_done: float) -> int:
    """Both engines run this, so it keeps to what Numba can compile."""
    first, completed = phases.offset[line] + place * phases.steps[line], 0
    while completed < phases.steps[line] and phases.ends[first + completed] <= work_done:
        completed += 1
    return completed
