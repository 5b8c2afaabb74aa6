"""When each call passes from one phase of its service to the next."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.callers import Callers, luck_of
from skillsim.engine.center import Center
from skillsim.engine.jit import shared
from skillsim.model.distributions import Phased
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams


class Phases(NamedTuple):
    """A call has `steps[line]` entries in `ends`: the work done when each phase but the last ends."""

    ends: Floats
    offset: Ints
    steps: Ints


def no_phases(lines: int) -> Phases:
    return Phases(np.zeros(0), np.zeros(lines, dtype=np.int64), np.zeros(lines, dtype=np.int64))


def draw_phases(scenario: Scenario, center: Center, callers: Callers, streams: Streams) -> Phases:
    """They come from the same luck as the service times, and so add up to those."""
    phases = no_phases(len(center.lines))
    ends, drawn = [phases.ends], 0
    for line, (name, pool) in enumerate(center.lines):
        if isinstance(service := scenario.pools[pool].skills[name].service, Phased):
            luck = luck_of(
                scenario, name, callers.arrival[callers.type == center.line_type[line]], streams, "service"
            )
            times = scenario.types[name].service_factors(luck.arrival) * service.phase_times(luck)
            ends.append(times[:-1].cumsum(axis=0).T.ravel())
            phases.offset[line], phases.steps[line] = drawn, len(times) - 1
            drawn += len(ends[-1])
    return phases._replace(ends=np.concatenate(ends))


@shared
def phases_completed(phases: Phases, line: int, place: int, work_done: float) -> int:
    first, completed = phases.offset[line] + place * phases.steps[line], 0
    while completed < phases.steps[line] and phases.ends[first + completed] <= work_done:
        completed += 1
    return completed
