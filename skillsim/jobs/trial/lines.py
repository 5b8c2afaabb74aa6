"""Looks up a rule's settings for the agents and types of a log."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.center import Center
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import Rule


class LoggedLines(NamedTuple):
    """The pairs of type and agent that served calls. An agent stands for a group where rules name those."""

    center: Center  # with a pool for each agent; only its names and lines mean anything
    is_named: Flags  # by call of the log: it was served, and the log says by whom
    line: Ints  # of each of those calls

    def by_agent(self, values: Floats) -> Floats:
        """Turn values by line into a table by agent and type, with NaN where the agent lacks the skill."""
        table = np.full((len(self.center.pools), len(self.center.types)), np.nan)
        table[self.center.line_pool, self.center.line_type] = values
        return table


def logged_lines(log: CallLog, *rules: Rule) -> LoggedLines | None:
    """Return the log's lines, or None if it names neither agents nor groups."""
    calls, names = log.calls, {name for rule in rules for name in rule.names}
    by_group = calls["agent"].isna() | (calls["group"].isin(names) & ~calls["agent"].isin(names))
    who = calls["agent"].mask(by_group, calls["group"])
    is_named = (calls["served"] & who.notna()).to_numpy(bool)
    if not is_named.any():
        return None
    (pool, pools), (kind, types) = pd.factorize(who[is_named]), pd.factorize(calls["type"][is_named])
    pairs, line = np.unique(kind * len(pools) + pool, return_inverse=True)  # in the order of `Center.lines`
    skills: dict[str, dict[str, object]] = {name: {} for name in pools}
    for pair in pairs.tolist():
        skills[pools[pair % len(pools)]][types[pair // len(pools)]] = {
            "service": {"dist": "fixed", "value": 1}
        }
    scenario = Scenario.model_validate(
        {
            "time_unit": "s",
            "horizon": 1,
            "types": {name: {"arrivals": {"rate": 1}} for name in types},
            "pools": {name: {"agents": 1, "skills": each} for name, each in skills.items()},
        }
    )
    return LoggedLines(Center(scenario), is_named, line)
