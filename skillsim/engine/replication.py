"""Everything about one replication that does not depend on the policy."""

from copy import copy
from functools import cached_property

import numpy as np

from skillsim.engine.callers import draw_callers, listed_arrivals
from skillsim.engine.center import Center
from skillsim.engine.experience import Experience
from skillsim.engine.line_times import LineTimes
from skillsim.engine.phases import Phases, draw_phases
from skillsim.engine.queue_capacity import queue_capacity_of
from skillsim.engine.records import Shifts
from skillsim.engine.returns import draw_returns, presample_times, transfers_of
from skillsim.engine.ticks import on_tick, on_ticks, ticks_in_a_unit
from skillsim.engine.truth import Truth
from skillsim.engine.variation import draw_day_factor, with_drawn_rates
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams


class PreparedScenario:
    """What all replications of a scenario have in common. On a replayed day that is most of the work."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.center = Center(scenario)
        self.ticks = ticks_in_a_unit(scenario)
        self.closes_at = on_tick(scenario.closes_at or np.inf, self.ticks)
        self.transfers = transfers_of(scenario)
        types = scenario.types.values()
        self.has_marks = any(each.max_wait or each.callback for each in types)
        self.max_wait = [each.max_wait.after if each.max_wait else np.inf for each in types]
        self.callbacks_last = [bool(each.callback and not each.callback.keeps_place) for each in types]
        self.truth = Truth(scenario, self.center)
        self.shifts = shifts_of(scenario)
        self.capacity = queue_capacity_of(self.center)
        self.line_times = LineTimes(scenario, self.center)
        self.listed = listed_arrivals(scenario)


class Replication:
    """One random sample of a scenario. Every policy runs on the same one: common random numbers."""

    def __init__(self, source: Scenario | PreparedScenario, streams: Streams) -> None:
        self.prepared = prepared = PreparedScenario(source) if isinstance(source, Scenario) else source
        self.center, self.shifts, self.capacity = prepared.center, prepared.shifts, prepared.capacity
        self.scenario = scenario = with_drawn_rates(prepared.scenario, streams)
        self.streams, self.experience = streams, Experience()
        day_factor = draw_day_factor(scenario, streams)
        has_own_rates = scenario is not prepared.scenario or day_factor != 1
        self.truth = Truth(scenario, self.center, day_factor) if has_own_rates else prepared.truth
        presampled = presample_times(scenario)
        self.callers = draw_callers(
            scenario, prepared.line_times, prepared.listed, streams, day_factor, presampled
        )
        self.returns = draw_returns(scenario, self.callers.type, streams, presampled, prepared.transfers)

    @cached_property
    def phases(self) -> Phases:
        """The phases of each call's service. They are sampled only if a policy looks at them."""
        return draw_phases(self.scenario, self.center, self.callers, self.streams)

    def with_shifts(self, shifts: Shifts) -> "Replication":
        """Return a shallow copy with the same callers and other head counts. Nothing is sampled again."""
        other = copy(self)
        other.shifts = shifts._replace(times=on_ticks(shifts.times, self.prepared.ticks))
        return other


def shifts_of(scenario: Scenario) -> Shifts:
    """Merge the pools' schedules into one. `closes_at` is always listed, even if all counts are 0 by then."""
    ticks, schedules = ticks_in_a_unit(scenario), map(scenario.on_duty, scenario.pools)
    steps = [(on_ticks(starts, ticks), counts) for starts, counts in map(np.transpose, schedules)]
    times = np.unique(np.concatenate([starts for starts, _ in steps]))
    columns = [counts[starts.searchsorted(times, side="right") - 1] for starts, counts in steps]
    head_counts = np.column_stack(columns).astype(np.int64)
    changes = np.append(True, np.diff(head_counts, axis=0).any(axis=1))
    if scenario.closes_at is None:
        return Shifts(times[changes], head_counts[changes])
    closes_at = on_tick(scenario.closes_at, ticks)
    changes &= times < closes_at
    return Shifts(np.append(times[changes], closes_at), np.vstack([head_counts[changes], 0 * head_counts[0]]))
