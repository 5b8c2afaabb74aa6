"""Every shift that a pool may work, and what a rota costs. A rota is an array of agents by option."""

from collections.abc import Iterator
from copy import copy
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.jobs.staff.outline import clock
from skillsim.jobs.staff.periods import period_starts
from skillsim.jobs.staff.problem import StaffingProblem, is_traffic
from skillsim.jobs.staff.result import Break, PlannedShift
from skillsim.jobs.staff.shifts.reading import ShiftKind, ShiftKinds
from skillsim.jobs.staff.terms import Terms
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

_MOST_OPTIONS = 20_000
_NIGHT = 3  # hours on either side of midnight
_TOLERANCE = 1e-9  # of the horizon


class Shift(NamedTuple):
    """A kind of shift at one starting time, with one choice of breaks."""

    kind: ShiftKind
    start: float
    breaks: tuple[float, ...]  # when each begins

    def edges(self) -> Floats:
        """Return the times at which the agent goes on and off duty, by turns."""
        rules = zip(self.breaks, self.kind.breaks, strict=True)
        inner = [time for begin, rule in rules for time in (begin, begin + rule.length)]
        return np.array([self.start, *inner, self.start + self.kind.length])


class ShiftOptions:
    """Each option is a shift of one pool. The periods of `problem` begin wherever a shift or a break does.

    Attributes
    ----------
    pool, day, hours, cost
        By option: its pool, the day on which it starts, and the paid hours and the cost of one agent on it,
        shrinkage included.
    covers
        By option and period: whether the agent is on duty.
    fewest
        By option: the agents that a rota must keep on it.
    repeats
        Whether the run is taken to start over, so that its last night's shifts also cover its first morning.
    """

    def __init__(
        self,
        scenario: Scenario,
        allowed: ShiftKinds,
        every: float | str | None,
        overtime: float,
        terms: Terms,
        repeats: bool,
    ) -> None:
        shifts, self.repeats = list(_shifts(scenario, allowed, every, terms, repeats)), repeats
        if not shifts:
            raise InputError(f"{allowed.source}shifts: none fits the hours in which calls arrive")
        times = np.concatenate([shift.edges() for shift in shifts])
        starts = period_starts(scenario, every, times % scenario.horizon if repeats else times)
        problem = StaffingProblem(scenario, starts, overtime, terms)
        middles = (problem.edges[:-1] + problem.edges[1:]) / 2
        options = []
        for shift in shifts:
            edges = shift.edges()
            times = middles + scenario.horizon * (repeats & (middles < edges[0]))
            is_within = (edges[0] < times) & (times < edges[-1])
            options += [
                (shift, number, edges.searchsorted(times) % 2 == 1)
                for number, name in enumerate(scenario.pools)
                if name in (shift.kind.pools or scenario.pools)
                and not problem.is_shut[is_within, number].any()
            ]
        if not options:
            raise InputError(
                f"{allowed.source}shifts: none lies within the hours in which a pool is not shut"
            )
        if len(options) > _MOST_OPTIONS:
            raise InputError(
                f"{allowed.source}shifts: {len(options):,} choices are too many; allow fewer starts"
            )

        self._shifts = [shift for shift, _, _ in options]
        self.pool: Ints = np.array([pool for _, pool, _ in options])
        self.covers: Flags = np.array([covers for _, _, covers in options])
        self._in_pool: Flags = self.pool[:, None] == np.arange(len(scenario.pools))
        self.problem = problem.limited_to(self.covers.T @ self._in_pool)
        hour, people = in_unit("1h", scenario.time_unit), 1 / (1 - problem.shrinkage[self.pool])
        begins = np.array([shift.start for shift in self._shifts])
        self.day: Ints = (
            ((begins + scenario.clock_start * (not repeats)) / (24 * hour)).round(9).astype(np.int64)
        )
        self.fewest: Ints = np.zeros(len(options), dtype=np.int64)
        self.hours: Floats = np.array([shift.kind.length for shift in self._shifts]) / hour * people
        stated_cost = np.array([shift.kind.cost or 0 for shift in self._shifts]) * people
        self.cost: Floats = np.where(
            stated_cost > 0, stated_cost, self.hours * problem.hourly_cost[self.pool]
        )

    def plan(self, rota: Ints) -> Ints:
        """Return the head counts that a rota adds up to, by period and pool."""
        return self.covers.T @ (rota[:, None] * self._in_pool)

    def with_at_least(self, rota: Ints) -> Self:
        """Return a copy whose rotas only add agents to this one."""
        other = copy(self)
        other.fewest = rota
        return other

    def within_sizes(self, fewest: Ints, wanted: Ints, problem: StaffingProblem) -> Ints:
        """Return the rota `fewest`, with as much more of `wanted` as the teams of `problem` can work."""
        rota = fewest.copy()
        for option in np.flatnonzero(wanted > fewest).tolist():
            pool = self.pool[option]
            working = rota[(self.pool == pool) & (self.day == self.day[option])].sum()
            room = (problem.most - self.plan(rota))[self.covers[option], pool].min(initial=wanted[option])
            rota[option] += min(wanted[option] - rota[option], problem.most_in_team[pool] - working, room)
        return rota

    def by_pool(self, by_option: Floats) -> Floats:
        return by_option @ self._in_pool

    def teams(self) -> Iterator[tuple[int, Ints]]:
        """Yield each pool that has a size, once for each day, with its options on that day."""
        for pool, day in product(np.flatnonzero(self.problem.has_size).tolist(), np.unique(self.day)):
            if len(in_team := np.flatnonzero((self.pool == pool) & (self.day == day))):
                yield pool, in_team

    def planned(self, rota: Ints) -> list[PlannedShift]:
        """List the shifts that somebody works, by pool and start."""
        planned = []
        for option in sorted(
            np.flatnonzero(rota), key=lambda each: (self.pool[each], self._shifts[each].start)
        ):
            kind, start, breaks = self._shifts[option]
            more: dict[str, Any] = {"name": kind.name} if kind.name else {}
            if breaks:
                rules = zip(breaks, kind.breaks, strict=True)
                more["breaks"] = [Break(start=begin, length=rule.length) for begin, rule in rules]
            pool = self.problem.center.pools[self.pool[option]]
            planned.append(
                PlannedShift(pool=pool, start=start, length=kind.length, agents=int(rota[option]), **more)
            )
        return planned


def crosses_midnight(scenario: Scenario, allowed: ShiftKinds) -> bool:
    """Say whether a run of whole days needs shifts that go on from one into the next.

    It does if a stated shift runs that late, or if any start is allowed and calls go on through the night.
    """
    hour = in_unit("1h", scenario.time_unit)
    day, days = 24 * hour, round(scenario.horizon / (24 * hour))
    if scenario.closes_at or scenario.warmup or abs(scenario.horizon - days * day) > _TOLERANCE * day:
        return False
    ends = (
        (start - scenario.clock_start) % day + kind.length for kind in allowed.kinds for start in kind.starts
    )
    if any(end > day * (1 + _TOLERANCE) for end in ends):
        return True
    edges = _NIGHT * hour * np.arange(days * 24 // _NIGHT + 1)
    calls = np.diff(sum(call_type.expected_before(edges) for call_type in scenario.types.values()))
    has_traffic = (is_traffic(calls / _NIGHT) & (calls > 0)).reshape(days, -1)
    is_busy_at_night = (has_traffic[:, -1] & np.roll(has_traffic[:, 0], -1)).any()
    return bool(is_busy_at_night) and not all(kind.starts for kind in allowed.kinds)


def _shifts(
    scenario: Scenario, allowed: ShiftKinds, every: float | str | None, terms: Terms, repeats: bool
) -> Iterator[Shift]:
    """Yield each shift that lies within the run or, if the run repeats, starts within it."""
    end, tolerance = scenario.closes_at or scenario.horizon, _TOLERANCE * scenario.horizon
    run = f"the run from {clock(scenario, 0)} to {clock(scenario, end)}"
    for number, kind in enumerate(allowed.kinds):
        place = f"{allowed.source}shifts[{number}]"
        if kind.length > end + tolerance:
            raise InputError(f"{place}.length: is longer than {run}")
        starts = [] if kind.starts else _free_starts(scenario, every, kind.length, terms, repeats)
        last_start = end - tolerance if repeats else end - kind.length + tolerance
        for time_of_day in kind.starts:
            day = in_unit("1d", scenario.time_unit)
            first = (time_of_day - scenario.clock_start) % day
            if first > last_start:
                raise InputError(
                    f"{place}.starts: the shift from {clock(scenario, first, with_day=False)} does not fit "
                    f"{run}; the scenario's clock_start says at what time of day the run begins"
                )
            starts += np.arange(first, last_start, day).tolist()
        for start, afters in product(starts, product(*(rule.after for rule in kind.breaks))):
            yield Shift(kind, start, tuple(start + after for after in afters))


def _free_starts(
    scenario: Scenario, every: float | str | None, length: float, terms: Terms, repeats: bool
) -> list[float]:
    """Return the starts of busy periods and, without `every`, hours; and those that end at a closing."""
    end, tolerance = scenario.closes_at or scenario.horizon, _TOLERANCE * scenario.horizon
    hours = np.arange(0, end, in_unit("1h", scenario.time_unit)) if every is None else np.zeros(0)
    closings = np.concatenate([[end], *(scenario.shut_spans(pool)[:, 0] for pool in scenario.pools)])
    starts = period_starts(scenario, every, np.append(hours, closings - length))
    # After the horizon there are no periods, so a shift can end there only at closing.
    fits = (starts + length <= min(end, scenario.horizon) + tolerance) | (
        abs(starts + length - end) <= tolerance
    )
    # A shift gains nothing by starting before the calls do, unless a closing makes it.
    problem = StaffingProblem(scenario, starts, terms=terms)
    is_useful = problem.has_traffic | (problem.wanted_on_duty > 0)
    is_useful |= (abs(starts[:, None] + length - closings) <= tolerance).any(axis=1)
    return starts[(fits | repeats) & is_useful].tolist()
