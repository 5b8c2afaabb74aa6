"""Everything about one replication that does not depend on the policy."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from skillsim.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.phases import Phases, draw_phases
from skillsim.engine.records import Shifts
from skillsim.engine.rooms import rooms_of
from skillsim.engine.truth import Truth
from skillsim.errors import InputError
from skillsim.model.distributions import Distribution
from skillsim.model.luck import Luck, Streams
from skillsim.model.scenario import Scenario


class Callers(NamedTuple):
    """The calls of a replication, numbered in order of arrival, with their luck already drawn.

    One agent needs `work[work_offset[line] + place[call]]` for a call on a line.
    """

    arrival: Floats
    type: Ints
    place: Ints  # among the calls of its type
    gives_up: Floats  # the moment at which its patience ends
    payoff_luck: Floats  # the call pays 1 on a line whose payoff is above this
    work: Floats
    work_offset: Ints


class Replication:
    """One draw of a scenario. Every policy is run on the same one."""

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self.scenario = scenario
        self.streams = streams
        self.center = Center(scenario)
        self.truth = Truth(scenario, self.center)
        self.shifts = shifts_of(scenario)
        self.callers = _draw_callers(scenario, self.center, streams)
        self.rooms = rooms_of(self.center)

    @cached_property
    def phases(self) -> Phases:
        """Drawn only for a policy that looks at them."""
        return draw_phases(self.scenario, self.center, self.callers.type, self.callers.arrival, self.streams)


def shifts_of(scenario: Scenario) -> Shifts:
    steps = [np.transpose(pool.agents.steps()) for pool in scenario.pools.values()]
    times = np.unique(np.concatenate([starts for starts, _ in steps]))
    columns = [counts[np.searchsorted(starts, times, side="right") - 1] for starts, counts in steps]
    head_counts = np.column_stack(columns).astype(np.int64)
    changes = np.append(True, np.diff(head_counts, axis=0).any(axis=1))
    return Shifts(times[changes], head_counts[changes])


def _draw_callers(scenario: Scenario, center: Center, streams: Streams) -> Callers:
    arrival, patience, payoff_luck, work = [], [], [], []
    work_offset = np.zeros(len(center.lines), dtype=np.int64)
    work_drawn = 0
    for (name, call_type), lines in zip(scenario.types.items(), center.lines_of_type, strict=True):
        arrival.append(call_type.sample_arrivals(scenario.horizon, streams, name))
        calls = len(arrival[-1])
        payoff_luck.append(Luck(calls, streams, "payoff", name).uniform())
        patience_luck = Luck(calls, streams, "patience", name, arrival=arrival[-1])
        patience.append(_sample(call_type.patience, patience_luck, f"types.{name}.patience"))

        service_luck = Luck(calls, streams, "service", name, arrival=arrival[-1])
        offsets: dict[Distribution, int] = {}  # lines with the same law share their times
        for line in lines:
            pool = center.lines[line][1]
            service = scenario.pools[pool].skills[name].service
            if service not in offsets:
                offsets[service] = work_drawn
                work.append(_sample(service, service_luck, f"pools.{pool}.skills.{name}.service"))
                if call_type.service_factor:
                    work[-1] = work[-1] * call_type.service_factors(arrival[-1])
                work_drawn += calls
            work_offset[line] = offsets[service]

    counts = [len(times) for times in arrival]
    order = np.argsort(np.concatenate(arrival), kind="stable")
    in_order = np.concatenate(arrival)[order]
    return Callers(
        arrival=in_order,
        type=np.repeat(np.arange(len(counts), dtype=np.int32), counts)[order],
        place=np.concatenate([np.arange(count, dtype=np.int32) for count in counts])[order],
        gives_up=in_order + np.concatenate(patience)[order],
        payoff_luck=np.concatenate(payoff_luck)[order],
        work=np.concatenate(work),
        work_offset=work_offset,
    )


def _sample(distribution: Distribution | None, luck: Luck, place: str) -> Floats:
    if distribution is None:
        return np.full(luck.calls, np.inf)
    try:
        return distribution.sample(luck)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
