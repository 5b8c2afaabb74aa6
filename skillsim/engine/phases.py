"""When each call passes from one phase of its service to the next."""

from typing import NamedTuple

import numpy as np

from skillsim.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.model.distributions import Phased
from skillsim.model.luck import Luck, Streams
from skillsim.model.scenario import Scenario


class Phases(NamedTuple):
    """A call has `steps[line]` entries in `ends`: the work done when each phase but the last ends."""

    ends: Floats
    offset: Ints
    steps: Ints


def no_phases(lines: int) -> Phases:
    return Phases(np.zeros(0), np.zeros(lines, dtype=np.int64), np.zeros(lines, dtype=np.int64))


def draw_phases(scenario: Scenario, center: Center, types: Ints, arrival: Floats, streams: Streams) -> Phases:
    """They come from the same luck as the service times, and so add up to those."""
    phases = no_phases(len(center.lines))
    ends, drawn = [phases.ends], 0
    for line, (name, pool) in enumerate(center.lines):
        if isinstance(service := scenario.pools[pool].skills[name].service, Phased):
            factors = scenario.types[name].service_factors(arrival[types == center.line_type[line]])
            times = factors * service.phase_times(Luck(len(factors), streams, "service", name))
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
