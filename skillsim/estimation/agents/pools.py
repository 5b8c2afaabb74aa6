"""Groups a log's agents into pools, and finds each pool's skills."""

import heapq
from collections.abc import Collection
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints
from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.estimation.agents.teams import join_into_teams, keeps_skills
from skillsim.logs.call_log import CallLog

Grouping = Literal["group", "skills", "agent", "one"]
Skills = dict[str, tuple[str, ...]]  # the types that each pool serves

_LONGEST_NAME = 20  # characters; a pool with a longer name gets a label
# By default a skill takes this many calls of the type, or this share of its calls if that is fewer.
_LEAST_CALLS, _LEAST_SHARE = 20, 0.02


class Pools(NamedTuple):
    """The pools, and who is in each. A member is an agent, a group or everyone, depending on `grouping`."""

    grouping: Grouping
    skills: Skills  # the busiest pool first
    of_member: dict[str, str]

    def of_calls(self, served: pd.DataFrame) -> "pd.Series[str]":
        """Return the pool that served each call."""
        members = _members(served, self.grouping)
        if all(member == pool for member, pool in self.of_member.items()):
            return members  # quicker than mapping each to itself
        return members.map(self.of_member)

    def for_types(self, types: Collection[str]) -> "Pools":
        """Return the pools with only these skills. One that has none of them gets the first."""
        skills = {pool: tuple(name for name in names if name in types) for pool, names in self.skills.items()}
        return self._replace(skills={pool: names or (next(iter(types)),) for pool, names in skills.items()})


def name_missing_agents(served: pd.DataFrame) -> pd.DataFrame:
    """Give an invented agent to each served call that names none.

    A call goes to the lowest-numbered invented agent of its group who is free. So there are as many of them
    as there were such calls in service at once.
    """
    unnamed = served[served["agent"].isna()]
    if unnamed.empty:
        return served
    agents = served["agent"].copy()
    unnamed = unnamed.assign(begin=unnamed["arrival"] + unnamed["wait"])
    for group, calls in unnamed.groupby("group", dropna=False):
        calls = calls.sort_values("begin")
        numbers = _lowest_free_agents(calls["begin"].tolist(), (calls["begin"] + calls["service"]).tolist())
        prefix = "seat" if pd.isna(group) else str(group)
        agents[calls.index] = [f"{prefix} {number + 1}" for number in numbers]
    return served.assign(agent=agents)


def group_agents(
    served: pd.DataFrame,
    types: list[str],
    by: Grouping | None = None,
    least_calls: int | None = None,
    most_pools: int | None = None,
    routed: Collection[tuple[str, str]] = (),
) -> Pools:
    """Form pools from the agents of these calls. The docstring of `replay` explains the options.

    `routed` are the (type, member) pairs that today's routing has a setting for. It may send them few calls,
    so one is enough to show such a skill.
    """
    grouping = _checked_grouping(by, served, least_calls, most_pools)
    members = _members(served, grouping)
    calls = _calls_by_type(members, served, types)
    skills = _find_skills(calls, least_calls, routed)
    if grouping != "skills":
        return Pools(grouping, skills, {member: member for member in skills})

    names = _pool_names(skills)
    pool_of_agent = {agent: names[skill_set] for agent, skill_set in skills.items()}
    pool_of_call = members.map(pool_of_agent)
    if most_pools and len(names) > most_pools:
        return _teams(calls, pd.factorize(calls.index.map(pool_of_agent))[0], least_calls, most_pools)
    volume = pool_of_call.value_counts()
    busiest_first = sorted(names, key=lambda skill_set: -volume[names[skill_set]])
    return Pools("skills", {names[skill_set]: skill_set for skill_set in busiest_first}, pool_of_agent)


def calls_for_teams(log: CallLog, served: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the served calls and the types that teams are formed from: those of all days of the week.

    `served` are the log's own served calls, each with an agent.
    """
    if (calls := log.all_weekdays) is None or calls["agent"][calls["served"]].isna().any():
        return served, log.types
    types = calls.groupby("type").size().sort_values(ascending=False, kind="stable").index
    return calls[calls["served"]], list(types)


def enough_pools(log: CallLog, least_calls: int | None, fewest: int) -> int | None:
    """Return the fewest teams, from `fewest` on, that keep to who serves what. None means no limit."""
    served, types = calls_for_teams(log, name_missing_agents(log.calls[log.calls["served"]]))
    if served.empty:
        return fewest
    calls = _calls_by_type(served["agent"], served, types)
    skill_set = pd.factorize(pd.Series([*_find_skills(calls, least_calls, ()).values()]))[0]
    for most in range(fewest, skill_set.max() + 1):
        team, has_skill = join_into_teams(calls, skill_set, _enough_calls(calls, least_calls), most)
        if keeps_skills(calls.to_numpy(), has_skill[team]):
            return most
    return None


def pools_without_names(served: pd.DataFrame, types: list[str], by: Grouping | None) -> Pools:
    """Form the pools of a log that names no agents: one for each group, or else one for all the calls."""
    if by != "one" and served["group"].notna().any():
        return group_agents(served, types, "group", least_calls=1)
    name = "all" if by == "one" else "+".join(types)
    return Pools("one", {name: tuple(types)}, {"all": name})


def short_labels(pools: Pools, served: pd.DataFrame) -> dict[str, str]:
    """Label each pool whose name is a long list of skills by its rank and main type: "team 3 (sales +6)"."""
    is_long = {
        pool: len(pool) > _LONGEST_NAME and len(skill_set) > 1 for pool, skill_set in pools.skills.items()
    }
    if pools.grouping != "skills" or not any(is_long.values()):
        return {}
    main_type = served.value_counts(["pool", "type"]).reset_index().groupby("pool")["type"].first()
    return {
        pool: f"team {rank} ({main_type[pool]} +{len(skill_set) - 1})"
        for rank, (pool, skill_set) in enumerate(pools.skills.items(), start=1)
        if is_long[pool]
    }


def _checked_grouping(
    by: Grouping | None, served: pd.DataFrame, least_calls: int | None, most_pools: int | None
) -> Grouping:
    """Refuse bad options, and return the grouping to use."""
    if by not in (None, *get_args(Grouping)):
        raise InputError(f'no grouping "{by}"{suggest(by, get_args(Grouping))}')
    for name, number in (("least_calls", least_calls), ("most_pools", most_pools)):
        if number is not None and number < 1:
            raise InputError(f"{option(name)} must be 1 or more, not {number}")
    has_groups = "group" in served and served["group"].notna().any()
    if by == "group" and not has_groups:
        raise InputError(f"{option('group_by', 'group')} needs a group column, which the log does not have")
    return by or ("group" if has_groups else "skills")


def _members(served: pd.DataFrame, grouping: Grouping) -> "pd.Series[str]":
    """Return the agent or group that served each call, or "all" if there is to be one pool."""
    if grouping == "one":
        return pd.Series("all", served.index)
    return served["group"].fillna("no group") if grouping == "group" else served["agent"]


def _calls_by_type(served_by: "pd.Series[str]", served: pd.DataFrame, types: list[str]) -> pd.DataFrame:
    """Count the calls by who served them (rows, the busiest first) and by type."""
    calls = (
        served.groupby([served_by, served["type"]])
        .size()
        .unstack(fill_value=0)
        .reindex(columns=types, fill_value=0)
    )
    return calls.loc[calls.sum(axis=1).sort_values(ascending=False, kind="stable").index]


def _find_skills(calls: pd.DataFrame, least_calls: int | None, routed: Collection[tuple[str, str]]) -> Skills:
    """Return, for each row of `_calls_by_type`, the types of which it served enough calls."""
    counts = calls.to_numpy()
    has_skill = counts >= _enough_calls(calls, least_calls)
    if routed and not least_calls:
        has_skill |= (counts > 0) & [
            [(name, member) in routed for name in calls.columns] for member in calls.index
        ]
    # Everyone keeps their main type, and each type keeps whoever served most of it.
    has_skill[np.arange(len(counts)), counts.argmax(axis=1)] = True
    has_skill[counts.argmax(axis=0), np.arange(counts.shape[1])] = True
    return {str(name): tuple(calls.columns[row]) for name, row in zip(calls.index, has_skill, strict=True)}


def _pool_names(skills: Skills) -> dict[tuple[str, ...], str]:
    """Name each distinct set of skills after its types, as in "sales+support"."""
    names: dict[tuple[str, ...], str] = {}
    for skill_set in skills.values():
        if skill_set not in names:
            name = "+".join(skill_set)
            # Two sets can get the same name if a type's name has a plus sign in it.
            names[skill_set] = f"{name} ({len(names)})" if name in names.values() else name
    return names


def _teams(calls: pd.DataFrame, skill_set: Ints, least_calls: int | None, most: int) -> Pools:
    """Join the agents of `_calls_by_type` into at most `most` pools, named "team 1" and so on."""
    team, has_skill = join_into_teams(calls, skill_set, _enough_calls(calls, least_calls), most)
    skills = {f"team {number}": tuple(calls.columns[row]) for number, row in enumerate(has_skill, start=1)}
    return Pools(
        "skills",
        skills,
        {str(agent): f"team {team_index + 1}" for agent, team_index in zip(calls.index, team, strict=True)},
    )


def _enough_calls(calls: pd.DataFrame, least_calls: int | None) -> Floats:
    """Return, for each type, the number of served calls that shows a skill."""
    usual = (_LEAST_SHARE * calls.to_numpy().sum(axis=0)).clip(1, _LEAST_CALLS)
    return np.full(len(usual), least_calls) if least_calls else usual


def _lowest_free_agents(begins: list[float], ends: list[float]) -> list[int]:
    """Return the lowest free agent number, from 0, for each call. The calls are in order of `begins`."""
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    numbers = []
    for begin, end in zip(begins, ends, strict=True):
        while busy and busy[0][0] <= begin:
            heapq.heappush(free, heapq.heappop(busy)[1])
        numbers.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (end, numbers[-1]))
    return numbers
