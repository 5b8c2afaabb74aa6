"""The pools that a replay would form from a log, and their time on duty."""

from typing import Any

from skillsim.logs.call_log import CallLog
from skillsim.logs.head_counts import checked_staffing, duty_spells
from skillsim.logs.pools import group_agents


def describe_pools(log: CallLog, staffing: str) -> dict[str, dict[str, Any]]:
    rule, served = checked_staffing(staffing), log.calls[log.calls["served"]]
    if served.empty:
        return {}
    pools = group_agents(served, log.types)
    spells = duty_spells(log.calls.assign(pool=log.calls["agent"].map(pools.of_agent)), rule)
    by_pool = spells.assign(hours=(spells["end"] - spells["begin"]) / 3600).groupby("pool")
    agents, calls, hours = by_pool["agent"].nunique(), by_pool.size(), by_pool["hours"].sum()
    return {
        name: {
            "skills": list(skills),
            "agents": int(agents[name]),
            "served": int(calls[name]),
            "hours_on_duty": float(hours[name]),
        }
        for name, skills in pools.skills.items()
    }
