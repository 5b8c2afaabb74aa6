"""The agents behind a log: their pools, and their time on duty."""

from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.estimation.head_counts import (
    STEP,
    StaffingRule,
    checked_staffing,
    duty_intervals,
    mean_on_duty,
    whole_agents,
)
from skillsim.estimation.pools import Grouping, Pools, extend_pools, group_agents, name_missing_agents
from skillsim.logs.call_log import CallLog


class WorkforceOptions(TypedDict, total=False):
    """The options that `replay` and `fit` share. The docstring of `replay` explains them."""

    staffing: StaffingRule | None
    group_by: Grouping | None
    least_calls: int | None
    most_pools: int | None


class Workforce:
    """A log's agents, grouped into pools, and the times at which they were on duty.

    `served` holds the log's served calls, each with an `agent` and a `pool`. `skills` gives each pool's
    types, and `lines` the same as (type, pool) pairs. `step` is the seconds for which a head count holds.
    With `trained_on`, that workforce's types and pools are kept, and only what they lack is added.
    """

    def __init__(
        self,
        log: CallLog,
        staffing: StaffingRule | None = None,
        group_by: Grouping | None = None,
        least_calls: int | None = None,
        most_pools: int | None = None,
        *,
        trained_on: "Workforce | None" = None,
    ) -> None:
        self._log, self.staffing = log, checked_staffing(staffing or "observed")
        if not log.calls["served"].any():
            raise InputError(f"{log.name}: no call was served, so there are no agents to simulate")
        served = name_missing_agents(log.calls[log.calls["served"]])
        self.types: list[str] = log.types
        if trained_on is None:
            self.pools: Pools = group_agents(served, self.types, group_by, least_calls, most_pools)
        else:
            self.types = list(dict.fromkeys([*trained_on.types, *self.types]))
            self.pools = extend_pools(trained_on.pools, served, self.types)
        self.step, self.skills = STEP[self.staffing], self.pools.skills
        self.served = served.assign(pool=self.pools.of_calls(served))
        self.lines = [(name, pool) for pool, names in self.skills.items() for name in names]
        self._has_skill = np.array([[name in own for own in self.skills.values()] for name in self.types])

    def extended_to(self, log: CallLog) -> "Workforce":
        """Return the workforce of a log with more days, in which known agents keep their pools."""
        return self if log is self._log else Workforce(log, self.staffing, trained_on=self)

    def mean_on_duty(self, edges: Floats) -> Floats:
        """Return the mean number on duty by step (rows) and pool. `edges` are seconds since 1970."""
        begin, end = self._intervals["begin"].to_numpy(), self._intervals["end"].to_numpy()
        return mean_on_duty(self._pool_of_interval, begin, end, len(self.skills), edges)

    def head_counts(self, means: Floats, needed: Flags) -> Ints:
        """Round `means`, by step and pool, to whole agents by pool (rows) and step.

        `needed`, by step and type, marks the types that must have an agent. One more step is added, for the
        calls still there at the end. It has the last step's means, and an agent for every type ever needed.
        """
        steps = zip([*means, means[-1]], np.vstack([needed, needed.any(axis=0)]), strict=True)
        return np.transpose([whole_agents(mean, self._has_skill, types) for mean, types in steps])

    def describe(self) -> dict[str, dict[str, Any]]:
        """Return each pool's skills, number of agents, served calls and hours on duty, for `inspect`."""
        intervals = self._intervals
        hours = ((intervals["end"] - intervals["begin"]) / 3600).groupby(intervals["pool"]).sum()
        agents, calls = self.served.groupby("pool")["agent"].nunique(), self.served["pool"].value_counts()
        return {
            name: {
                "skills": list(skills),
                "agents": int(agents[name]),
                "served": int(calls[name]),
                "hours_on_duty": float(hours[name]),
            }
            for name, skills in self.skills.items()
        }

    @cached_property
    def _intervals(self) -> pd.DataFrame:
        return duty_intervals(self._log.calls, self.served, self.skills, self._log.shifts, self.staffing)

    @cached_property
    def _pool_of_interval(self) -> Ints:
        return pd.Index(list(self.skills)).get_indexer(pd.Index(self._intervals["pool"]))
