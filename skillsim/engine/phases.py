"""Samples the points at which each call passes from one phase of its service to the next."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.callers import Callers, draws_by_purpose
from skillsim.engine.center import Center
from skillsim.engine.jit import shared
from skillsim.engine.returns import presample_times
from skillsim.model.distributions import Phased
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams


class Phases(NamedTuple):
    """The amount of work done at the end of each phase but the last, for every call on every line.

    A line's values begin at `ends[offset[line]]`, with `steps[line]` of them for each call.
    """

    ends: Floats
    offset: Ints
    steps: Ints


def no_phases(lines: int) -> Phases:
    """Return the phases of a center in which no line has any."""
    return Phases(np.zeros(0), np.zeros(lines, dtype=np.int64), np.zeros(lines, dtype=np.int64))


def draw_phases(scenario: Scenario, center: Center, callers: Callers, streams: Streams) -> Phases:
    """Sample the phases from the same random numbers as the service times, so that they add up to those."""
    phases, presampled = no_phases(len(center.lines)), presample_times(scenario)
    ends, offset = [phases.ends], 0
    for line, (name, pool) in enumerate(center.lines):
        service = scenario.pools[pool].skills[name].service
        if isinstance(service, Phased):
            arrival = callers.arrival[callers.type == center.line_type[line]]
            draws = draws_by_purpose(name, arrival, presampled[name], streams)["service"]
            times = scenario.types[name].service_factors(draws.arrival) * service.phase_times(draws)
            ends.append(times[:-1].cumsum(axis=0).T.ravel())
            phases.offset[line], phases.steps[line] = offset, len(times) - 1
            offset += len(ends[-1])
    return phases._replace(ends=np.concatenate(ends))


@shared
def phases_completed(phases: Phases, line: int, variate_index: int, work_done: float) -> int:
    """Return how many phases a call on `line` has completed after `work_done` of one agent's work."""
    first, completed = phases.offset[line] + variate_index * phases.steps[line], 0
    while completed < phases.steps[line] and phases.ends[first + completed] <= work_done * (1 + 1e-9):
        completed += 1
    return completed
