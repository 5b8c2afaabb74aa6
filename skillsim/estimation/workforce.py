"""The agents behind a log: their pools, and their time on duty."""

from typing import Any, TypedDict

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError
from skillsim.estimation.head_counts import (
    STEP,
    Staffing,
    checked_staffing,
    duty_spells,
    mean_on_duty,
    whole_agents,
)
from skillsim.estimation.pools import Grouping, group_agents, with_agents
from skillsim.logs.call_log import CallLog


class WorkforceOptions(TypedDict, total=False):
    staffing: Staffing | None
    group_by: Grouping | None
    least_calls: int | None
    most_pools: int | None


class Workforce:
    """`served` is the log's served calls, each with its `agent` and `pool`."""

    def __init__(
        self,
        log: CallLog,
        staffing: Staffing | None = None,
        group_by: Grouping | None = None,
        least_calls: int | None = None,
        most_pools: int | None = None,
    ) -> None:
        self.staffing = checked_staffing(staffing or "observed")
        if not log.calls["served"].any():
            raise InputError(f"{log.name}: no call was served, so there are no agents to simulate")
        served, self.types = with_agents(log.calls[log.calls["served"]]), log.types
        pools = group_agents(served, self.types, group_by, least_calls, most_pools)
        self.step, self.skills = STEP[self.staffing], pools.skills
        self.served = served.assign(pool=pools.of_call)
        self.lines = [(name, pool) for pool, names in self.skills.items() for name in names]
        self._has_skill = np.array([[name in own for own in self.skills.values()] for name in self.types])
        self._spells = duty_spells(log.calls, served, pools, log.shifts, self.staffing)
        self._pool_of_spell = pd.Index(list(self.skills)).get_indexer(pd.Index(self._spells["pool"]))

    def mean_on_duty(self, edges: Floats) -> Floats:
        """By step (rows) and pool (columns)."""
        begin, end = self._spells["begin"].to_numpy(), self._spells["end"].to_numpy()
        return mean_on_duty(self._pool_of_spell, begin, end, len(self.skills), edges)

    def head_counts(self, means: Floats, needed: Flags) -> Ints:
        """Whole agents by pool (rows) and step, where `needed` has the types that each step must cover.

        After the last step its agents stay, joined by one for any type that they lack.
        """
        steps = zip([*means, means[-1]], np.vstack([needed, needed.any(axis=0)]), strict=True)
        return np.transpose([whole_agents(mean, self._has_skill, types) for mean, types in steps])

    def describe(self) -> dict[str, dict[str, Any]]:
        hours = ((self._spells["end"] - self._spells["begin"]) / 3600).groupby(self._spells["pool"]).sum()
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
