"""The agents behind a log: their pools, and their time on duty."""

from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.estimation.agents.duty import duty_rows, hourly_duty, observed_duty
from skillsim.estimation.agents.head_counts import (
    STEP,
    StaffingRule,
    checked_staffing,
    less_overhang,
    mean_on_duty,
    whole_agents,
)
from skillsim.estimation.agents.pools import (
    Grouping,
    Pools,
    calls_for_teams,
    group_agents,
    name_missing_agents,
    pools_without_names,
    short_labels,
)
from skillsim.estimation.agents.routing import Routing, setting_of
from skillsim.estimation.agents.unnamed import Turnaround, duty_steps, estimate_turnaround
from skillsim.estimation.times.ringing import Ringing, estimate_ringing
from skillsim.estimation.times.waiting import estimate_waiting_rules, unexplained
from skillsim.estimation.times.wrap_up import WrapUp, wrap_up_from_gaps
from skillsim.logs.call_log import CallLog


class WorkforceOptions(TypedDict, total=False):
    """The options that `replay` and `fit` share. The docstring of `replay` explains them."""

    staffing: StaffingRule | None
    group_by: Grouping | None
    least_calls: int | None
    most_pools: int | None


class Workforce:
    """A log's agents, grouped into pools, and the times at which they were on duty.

    `served` holds the log's served calls, each with an `agent`, a `pool`, and the `delay` for which `routing`
    held it back from them. `skills` gives each pool's types, and `lines` the same as (type, pool) pairs.
    `step` is the seconds for which a head count holds.
    """

    def __init__(
        self,
        log: CallLog,
        routing: Routing,
        staffing: StaffingRule | None = None,
        group_by: Grouping | None = None,
        least_calls: int | None = None,
        most_pools: int | None = None,
    ) -> None:
        self.log, self._routing, self.staffing = log, routing, checked_staffing(staffing or "observed")
        if not log.calls["served"].any():
            raise InputError(f"{log.name}: no call was served, so there are no agents to simulate")
        served = log.calls[log.calls["served"]]
        self.names_agents: bool = served["agent"].notna().mean() >= 0.5
        served = name_missing_agents(served)
        self.types: list[str] = log.types
        is_by_skills = group_by == "skills" or not (group_by or served["group"].notna().any())
        pooled, types = calls_for_teams(log, served) if is_by_skills else (served, self.types)
        self.pools: Pools = group_agents(
            pooled, types, group_by, least_calls, most_pools, {*routing.rank, *routing.delay}
        ).for_types(self.types)
        if not self.names_agents:
            self.pools = pools_without_names(served, self.types, group_by)
        self.step, self.skills = STEP[self.staffing], self.pools.skills
        with_pools = served.assign(pool=self.pools.of_calls(served))
        self.served = with_pools.assign(delay=setting_of(routing.delay, with_pools))
        self._pooled = self.served if pooled is served else pooled.assign(pool=self.pools.of_calls(pooled))
        self.lines = [(name, pool) for pool, names in self.skills.items() for name in names]
        self._has_skill = np.array(
            [[name in skill_set for skill_set in self.skills.values()] for name in self.types]
        )

    @cached_property
    def ringing(self) -> Ringing:
        return estimate_ringing(self.log.calls, self.served["delay"])

    @cached_property
    def wrap_up(self) -> WrapUp:
        """The wrap-up beyond any that the log records."""
        return wrap_up_from_gaps(self._rows, self.ringing) if self.names_agents else self._turnaround.wrap_up

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """The names of each pool's agents, the busiest first. Empty where the log names none."""
        named = self._pooled
        if named is self.served:
            named = named[self.log.calls["agent"].reindex(named.index).notna()]
        members: dict[str, list[str]] = {pool: [] for pool in self.skills}
        for pool, agent in named.value_counts(["pool", "agent"]).index:
            members[pool].append(agent)
        return members

    @cached_property
    def labels(self) -> dict[str, str]:
        """A short label for each pool whose name lists many skills."""
        return short_labels(self.pools, self._pooled)

    def warnings(self) -> list[str]:
        """Say what the log could not tell of its agents, and what was assumed instead."""
        found = []
        if not self.ringing.is_known:
            found.append("too few calls found an idle agent to tell how long phones ring; it is taken as 0 s")
        if not self.wrap_up.is_known and "wrap_up" not in self.served:
            found.append(
                "too few calls queued to tell how long wrap-up takes; it is taken as 0 s, so the model will "
                "look too good with more calls or fewer agents"
            )
        if not self.names_agents:
            found.append(
                "the log names no agents, so each pool is taken to serve all its types alike, and head "
                "counts are inferred from the times at which calls queued"
            )
        rules = estimate_waiting_rules(self.log)
        if (count := unexplained(self.log, rules)) > 0.01 * len(self.log.calls):
            found.append(
                f"the phone system took {count:,} calls out of the queue unanswered, at no fixed wait; they "
                "count as demand, but the model keeps them waiting until they are served or hang up"
            )
        if any(own.callback_after is not None for own in rules.values()):
            found.append(
                "the model's agents make the callbacks that callers asked for, and their waits count. The "
                "log's figures and head counts leave those calls out, so the model may look too bad"
            )
        return found

    def mean_on_duty(self, edges: Floats) -> Floats:
        """Return the mean number on duty by step (rows) and pool. `edges` are seconds since 1970."""
        begin, end, agents = (self._intervals[name].to_numpy() for name in ("begin", "end", "agents"))
        return mean_on_duty(self._pool_of_interval, begin, end, agents, len(self.skills), edges)

    def head_counts(self, means: Floats, needed: Flags, step: float) -> Ints:
        """Round `means`, by step and pool, to whole agents by pool (rows) and step.

        `needed`, by step and type, marks the types that must have an agent. One more step is added, for the
        calls still there at the end. It has the last step's means, and an agent for every type ever needed.
        """
        needed = np.vstack([needed, needed.any(axis=0)])

        def rounded(means: Floats) -> Ints:
            return whole_agents(np.vstack([means, means[-1]]), self._has_skill, needed).T

        counts = rounded(means)
        if self.staffing == "observed" and self.names_agents:
            for _ in range(2):
                counts = rounded(less_overhang(means, counts[:, :-1], self._median_service / step))
        return counts

    @cached_property
    def _median_service(self) -> float:
        return float(self.served["service"].median())

    def describe(self) -> dict[str, dict[str, Any]]:
        """Return each pool's label, members, skills, number of agents, served calls and hours on duty."""
        intervals = self._intervals
        hours = (
            ((intervals["end"] - intervals["begin"]) * intervals["agents"] / 3600)
            .groupby(intervals["pool"])
            .sum()
        )
        agents, calls = self.served.groupby("pool")["agent"].nunique(), self.served["pool"].value_counts()
        return {
            name: {
                "label": self.labels.get(name, name),
                "members": self.members[name],
                "skills": list(skills),
                "agents": int(agents.get(name, 0)),
                "served": int(calls.get(name, 0)),
                "hours_on_duty": float(hours.get(name, 0)),
            }
            for name, skills in self.skills.items()
        }

    @cached_property
    def _intervals(self) -> pd.DataFrame:
        if self.staffing == "hourly":
            return hourly_duty(self._rows)
        if self.names_agents:
            return observed_duty(self._rows, self.wrap_up, self._routing)
        return duty_steps(
            self.log.calls, self.served, self.skills, self.ringing, self._turnaround, self.step, self._routing
        )

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return duty_rows(self.log.calls, self.served, self.skills, self.log.shifts, self.ringing)

    @cached_property
    def _turnaround(self) -> Turnaround:
        return estimate_turnaround(self.log.calls, self.served, self.skills, self.ringing, self._routing)

    @cached_property
    def _pool_of_interval(self) -> Ints:
        return pd.Index(list(self.skills)).get_indexer(pd.Index(self._intervals["pool"]))
