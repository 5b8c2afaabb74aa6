"""Groups a log's agents into pools by the types that they served."""

from dataclasses import dataclass

import pandas as pd

# An agent has a skill after this many calls of the type. For a rare type a share of its calls is enough.
_LEAST_CALLS = 100
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Pools:
    skills: dict[str, tuple[str, ...]]  # busiest pool first
    of_agent: dict[str, str]


def group_agents(served: pd.DataFrame, types: list[str]) -> Pools:
    """Agents with the same skills form a pool, which is named after them."""
    calls = pd.crosstab(served["agent"], served["type"]).reindex(columns=types, fill_value=0)
    calls = calls.loc[calls.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    has_skill = calls >= (_LEAST_SHARE * calls.sum()).clip(1, _LEAST_CALLS)
    # Every agent keeps their main type, and every type the agent who took most of it.
    for agent, main_type in calls.idxmax(axis=1).items():
        has_skill.loc[str(agent), str(main_type)] = True
    for call_type, main_agent in calls.idxmax().items():
        has_skill.loc[str(main_agent), str(call_type)] = True

    names: dict[tuple[str, ...], str] = {}
    of_agent = {}
    for agent, row in has_skill.iterrows():
        skills = tuple(call_type for call_type in types if row[call_type])
        if skills not in names:
            name = "+".join(skills)
            names[skills] = f"{name} ({len(names)})" if name in names.values() else name
        of_agent[str(agent)] = names[skills]
    volume = served["agent"].map(of_agent).value_counts()
    return Pools(
        {names[skills]: skills for skills in sorted(names, key=lambda s: -volume[names[s]])}, of_agent
    )
