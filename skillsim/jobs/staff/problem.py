"""Which plans are allowed, and what they cost. A plan is an array of head counts by period and pool."""

import math
from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim._util.limits import AGENTS
from skillsim.engine.center import Center
from skillsim.engine.truth import Truth
from skillsim.errors import InputError, suggest
from skillsim.jobs.staff.defaults import OTHERS, ByPool
from skillsim.jobs.staff.outline import clock
from skillsim.jobs.staff.settings import check_cost
from skillsim.jobs.staff.terms import Terms
from skillsim.jobs.staff.totals import OVERTIME
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import HeadCounts
from skillsim.model.units import in_unit

_ORDINARY_OVERTIME = 0.01  # of a plan's hours: any day ends with a few calls waiting
# A period has real traffic from this many calls an hour, or from this share of the busiest period's rate.
_SOME_CALLS_AN_HOUR = 2
_SOME_OF_THE_PEAK = 0.1
_STRAY_TYPE = 1e-3  # of a period's calls; a type with fewer, whose callers do hang up, needs no agent in it


class StaffingProblem:
    """A scenario cut into periods at `starts`, with each pool's pay and limits.

    An hour after the horizon costs `overtime` times as much as another.

    Attributes
    ----------
    has_size, most_in_team, most_on_duty
        By pool: whether its people are limited, the agents that its size allows after shrinkage, and those
        that can be on duty at once.
    fewest, most
        By period and pool: the bounds on a head count.
    wanted_on_duty, least_on_duty
        By period: the fewest agents of all pools that the user asks for, and as many of them as can be had.
    day
        By period: the day that must meet the target. It is always 0 in a plan without dates.
    is_shut, can_work
        By period and pool. A pool can work if it is not shut and, with shifts, one of them covers the period.
    has_traffic
        By period: whether more than stray calls arrive.
    """

    def __init__(
        self, scenario: Scenario, starts: Floats, overtime: float = 1.0, terms: Terms | None = None
    ) -> None:
        self.scenario, self.starts, self.terms = scenario, starts, terms or Terms()
        day = in_unit("1d", scenario.time_unit) if self.terms.first_day else math.inf
        self.day: Ints = (starts / day).round(9).astype(np.int64)
        self.center = center = Center(scenario)
        self.truth = Truth(scenario, center, scenario.day_factor.expected() if scenario.day_factor else 1)
        pools, self._hour = scenario.pools.values(), in_unit("1h", scenario.time_unit)
        self.hourly_cost: Floats = np.array([pool.cost for pool in pools])
        self.overtime_rate: Floats = overtime * self.hourly_cost
        self.shrinkage: Floats = np.array([pool.shrinkage for pool in pools])
        self.serves: Flags = np.zeros((len(center.pools), len(center.types)), dtype=bool)
        self.serves[center.line_pool, center.line_type] = True

        # Calls arrive within `edges`. Agents are paid from the end of the warm-up until closing.
        self.edges: Floats = np.append(starts, min(scenario.horizon, scenario.closes_at or math.inf))
        paid = np.append(starts, scenario.closes_at or scenario.horizon).clip(min=scenario.warmup)
        self.hours: Floats = np.diff(paid) / self._hour
        self.is_measured: Flags = self.edges[1:] > scenario.warmup * (1 + 1e-9)
        self.expected_calls: Floats = self.truth.expected_calls(self.edges)
        self.has_calls: Flags = self.expected_calls > 0
        for number, name in enumerate(center.types):
            for source in scenario.sources_of_returns(name):
                self.has_calls[:, number] |= self.expected_calls[:, center.type_number(source)] > 0
        if not self.has_calls[self.is_measured].any():
            raise InputError("no calls arrive between the warm-up and closing, so there is nothing to staff")
        rates = self.expected_calls.sum(axis=1) / np.diff(self.edges) * self._hour
        self.has_traffic: Flags = is_traffic(rates)
        self.wanted_on_duty: Ints = np.where(self.has_calls.any(axis=1), self.terms.min_agents, 0)

        sizes = np.array([math.inf if pool.most_agents is None else pool.most_agents for pool in pools])
        agents = np.minimum(sizes * (1 - self.shrinkage), min(AGENTS.most, 1e12))
        # Shrinkage cannot take a team's last agent away, or nobody would ever serve its calls.
        self.most_in_team: Ints = np.floor(agents + 1e-6).clip(min=sizes > 0).astype(np.int64)
        self.has_size: Flags = np.isfinite(sizes)
        self.fewest: Ints = np.zeros((len(starts), len(pools)), dtype=np.int64)
        middles = (starts + self.edges[1:])[:, None] / 2
        spans = (scenario.shut_spans(name).T for name in scenario.pools)
        self.is_shut: Flags = np.transpose(
            [((begin < middles) & (middles < end)).any(axis=1) for begin, end in spans]
        )
        self._wants_agent = self._where_types_want_an_agent()
        self._open(~self.is_shut)

    def limited_to(self, can_work: Flags) -> Self:
        """Return a copy in which agents work only in the marked periods and pools."""
        other = copy(self)
        other._open(self.can_work & can_work)
        return other

    def needing_only(self, plan: Ints) -> Self:
        """Return a copy in which a type, or a period, needs agents only as far as this plan has them."""
        other = copy(self)
        other.needs_agent = self.needs_agent & ((plan > 0) @ self.serves)
        other.least_on_duty = np.minimum(self.least_on_duty, plan.sum(axis=1))
        return other

    def needing_agents_only_in(self, periods: Flags) -> Self:
        """Return a copy in which a type needs no agent outside the marked periods."""
        other = copy(self)
        other.needs_agent = self.needs_agent & periods[:, None]
        return other

    def resized(self, most_in_team: Ints, has_size: Flags) -> Self:
        """Return a copy whose teams have other sizes."""
        other = copy(self)
        other.most_in_team, other.has_size = most_in_team, has_size
        other._open(self.can_work)
        return other

    def grown(self, room: Ints, plan: Ints) -> Self:
        """Return a copy with larger teams, whose plans add to this plan and leave no busy period empty."""
        other = self.resized(self.most_in_team + room * self.has_size, self.has_size)
        other.fewest, other.needs_agent = plan, other.needing_only(plan).needs_agent
        other.least_on_duty = np.maximum(other.least_on_duty, self.needs_agent.any(axis=1))
        return other

    def _open(self, can_work: Flags) -> None:
        must_be_alone = [pool.must_be_alone for pool in self.scenario.pools.values()]
        self.can_work = can_work
        self.most_on_duty: Ints = np.where(must_be_alone, self.most_in_team > 0, self.most_in_team)
        self.most: Ints = can_work * self.most_on_duty
        self.least_on_duty: Ints = np.minimum(self.wanted_on_duty, self.most.sum(axis=1))
        self.needs_agent: Flags = self._wants_agent & ((self.most > 0) @ self.serves)  # by period and type

    def _where_types_want_an_agent(self) -> Flags:
        """Mark where a type has calls, unless they are strays or may wait for the next period."""
        scenario = self.scenario
        may_wait = np.diff(self.edges)[:, None] <= [
            scenario.answer_within_of(name) for name in scenario.types
        ]
        is_last = np.cumsum(self.has_calls[::-1], axis=0)[::-1] == 1
        # The last calls have no later period to wait for. If they never hang up, even strays need an agent.
        never_leaves = np.array([call_type.patience is None for call_type in scenario.types.values()])
        calls = self.expected_calls
        is_stray = (calls > 0) & (calls < _STRAY_TYPE * calls.sum(axis=1, keepdims=True)) & ~never_leaves
        is_wanted = self.has_traffic[:, None] & (is_last | ~may_wait) & ~is_stray
        return self.has_calls & (is_wanted | is_last & never_leaves)

    def in_period(self, period: int) -> str:
        """Name a period, as the end of a sentence."""
        return f" in the period from {clock(self.scenario, self.starts[period])}"

    def paid_overtime(self, plan: Ints, totals: Floats) -> Floats:
        """Return each pool's mean hours on calls that start after the horizon, or zeros if they are few."""
        hours = totals[:, -1, len(self.center.types) :, OVERTIME].mean(axis=0) / self._hour
        return hours * (hours.sum() > _ORDINARY_OVERTIME * (self.hours @ plan).sum())

    def overtime_cost(self, hours: Floats) -> float:
        return float(hours @ self.overtime_rate)

    def people(self, plan: Ints) -> Ints:
        """Return the people to pay, by period and pool, so that the plan is on duty after shrinkage."""
        # Rounded first, because in floats 21 / (1 − 0.3) is just above 30.
        return np.ceil(np.round(plan / (1 - self.shrinkage), 6)).astype(np.int64)

    def costs(self, plan: Ints) -> Floats:
        """Return the cost of each period. Like `allows`, it also takes a stack of plans."""
        return self.people(plan) @ self.hourly_cost * self.hours

    def cost(self, plan: Ints) -> float:
        return float(f"{self.costs(plan).sum():.12g}")  # equal costs must compare equal

    def allows(self, plan: Ints) -> Flags:
        """Say for each period whether the head counts are possible and no type lacks an agent."""
        is_covered = ((plan > 0) @ self.serves | ~self.needs_agent).all(axis=-1)
        is_within = ((plan >= self.fewest) & (plan <= self.most)).all(axis=-1)
        return np.asarray(is_covered & is_within & (plan.sum(axis=-1) >= self.least_on_duty))

    def staffed(self, plan: Ints) -> Scenario:
        """Return the scenario with the plan as its head counts."""
        counts = dict(zip(self.center.pools, plan.T.tolist(), strict=True))
        return with_head_counts(self.scenario, self.starts.tolist(), counts)


def with_head_counts(scenario: Scenario, starts: list[float], counts: Mapping[str, list[int]]) -> Scenario:
    """Return a copy in which each pool has its `counts` in the periods from `starts`."""
    steps: dict[str, Any] = {"at": tuple(starts)} if len(starts) > 1 else {}
    if len(starts) > 1 and starts == [step * starts[1] for step in range(len(starts))]:
        steps = {"every": starts[1]}
    pools = {
        name: pool.model_copy(update={"agents": HeadCounts(counts=tuple(counts[name]), **steps)})
        for name, pool in scenario.pools.items()
    }
    return scenario.model_copy(update={"pools": pools})


def is_traffic(calls_an_hour: Floats) -> Flags:
    """Mark the periods in which more than stray calls arrive."""
    return calls_an_hour >= min(_SOME_CALLS_AN_HOUR, _SOME_OF_THE_PEAK * calls_an_hour.max())


def with_pay(scenario: Scenario, **given: ByPool | None) -> Scenario:
    """Replace `cost` and `shrinkage`: a number stands for every pool, and a mapping for those it names."""
    pools = {name: dict(pool) for name, pool in scenario.pools.items()}
    for key, values in given.items():
        if values is None:
            continue
        named = dict(values) if isinstance(values, Mapping) else {OTHERS: values}
        others = dict.fromkeys(pools, named.pop(OTHERS)) if OTHERS in named else {}
        for name, value in (others | named).items():
            if name not in pools:
                raise InputError(f'{key}: no pool "{name}"{suggest(name, pools)}')
            pools[name][key] = value
    for name, pool in pools.items():
        if isinstance(pool["cost"], int | float) and pool["cost"] > 0:
            check_cost(f"pools.{name}.cost", pool["cost"])
    try:
        return Scenario(**{**dict(scenario), "pools": pools})
    except InputError as error:
        raise InputError(str(error).splitlines()[0].removeprefix("Scenario: ")) from None
