"""Groups a log's agents into pools, and finds each pool's skills."""

import heapq
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from skillsim.errors import InputError, suggest

Grouping = Literal["group", "skills", "agent", "one"]

_LEAST_CALLS = 20
_LEAST_SHARE = 0.02  # of a rare type's calls is enough for a skill too


class Pools(NamedTuple):
    skills: dict[str, tuple[str, ...]]  # busiest pool first
    of_call: "pd.Series[str]"


def with_agents(served: pd.DataFrame) -> pd.DataFrame:
    """Where the log names no agent, each call goes to the lowest-numbered free one of an invented team."""
    unnamed = served[served["agent"].isna()]
    if unnamed.empty:
        return served
    agents = served["agent"].copy()
    for group, calls in unnamed.assign(begin=unnamed["arrival"] + unnamed["wait"]).groupby(
        "group", dropna=False
    ):
        calls = calls.sort_values("begin")
        seats = _seats(calls["begin"].tolist(), (calls["begin"] + calls["service"]).tolist())
        agents[calls.index] = [f"{'seat' if pd.isna(group) else group!s} {seat + 1}" for seat in seats]
    return served.assign(agent=agents)


def group_agents(
    served: pd.DataFrame,
    types: list[str],
    by: Grouping | None = None,
    least_calls: int | None = None,
    most_pools: int | None = None,
) -> Pools:
    """By default the log's own groups, or without them, agents with the same skills."""
    if by not in (None, *get_args(Grouping)):
        raise InputError(f'no grouping "{by}"{suggest(by, get_args(Grouping))}')
    for option, number in (("--least-calls", least_calls), ("--most-pools", most_pools)):
        if number is not None and number < 1:
            raise InputError(f"{option} must be 1 or more, not {number}")
    has_groups = "group" in served and served["group"].notna().any()
    if by == "group" and not has_groups:
        raise InputError("--group-by group needs a group column, which the log does not have")
    by = by or ("group" if has_groups else "skills")
    if by == "one":
        member = pd.Series("all", served.index)
    else:
        member = served["group"].fillna("no group") if by == "group" else served["agent"]
    pools = _with_skills(member, served, types, least_calls)
    if by != "skills":
        return pools
    names: dict[tuple[str, ...], str] = {}
    for own in pools.skills.values():
        if own not in names:
            name = "+".join(own)
            names[own] = f"{name} ({len(names)})" if name in names.values() else name
    of_call = member.map({agent: names[own] for agent, own in pools.skills.items()})
    if most_pools and len(names) > most_pools:
        return _with_skills(
            of_call.map(_merged(_calls_by_type(of_call, served, types), most_pools)),
            served,
            types,
            least_calls,
        )
    volume = of_call.value_counts()
    return Pools({names[own]: own for own in sorted(names, key=lambda own: -volume[names[own]])}, of_call)


def _calls_by_type(member: "pd.Series[str]", served: pd.DataFrame, types: list[str]) -> pd.DataFrame:
    """The busiest member first."""
    calls = (
        served.groupby([member, served["type"]])
        .size()
        .unstack(fill_value=0)
        .reindex(columns=types, fill_value=0)
    )
    return calls.loc[calls.sum(axis=1).sort_values(ascending=False, kind="stable").index]


def _with_skills(
    member: "pd.Series[str]", served: pd.DataFrame, types: list[str], least_calls: int | None
) -> Pools:
    calls = _calls_by_type(member, served, types)
    counts = calls.to_numpy()
    has_skill = counts >= (least_calls or (_LEAST_SHARE * counts.sum(axis=0)).clip(1, _LEAST_CALLS))
    # Everyone keeps their main type, and every type whoever took most of it.
    has_skill[np.arange(len(counts)), counts.argmax(axis=1)] = True
    has_skill[counts.argmax(axis=0), np.arange(counts.shape[1])] = True
    return Pools(
        {str(name): tuple(calls.columns[row]) for name, row in zip(calls.index, has_skill, strict=True)},
        member,
    )


def _merged(calls: pd.DataFrame, most: int) -> dict[str, str]:
    """Joins the smallest pool to that with the nearest mix of calls, until there are few enough."""
    teams = [([str(name)], row) for name, row in zip(calls.index, calls.to_numpy(dtype=float), strict=True)]
    while len(teams) > most:
        names, own = teams.pop()
        nearest = int(np.argmax([own @ other / np.linalg.norm(other) for _, other in teams]))
        teams[nearest] = (teams[nearest][0] + names, teams[nearest][1] + own)
        teams.sort(key=lambda team: -team[1].sum())
    return {name: f"team {number}" for number, (names, _) in enumerate(teams, start=1) for name in names}


def _seats(begins: list[float], ends: list[float]) -> list[int]:
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    seats = []
    for begin, end in zip(begins, ends, strict=True):
        while busy and busy[0][0] <= begin:
            heapq.heappush(free, heapq.heappop(busy)[1])
        seats.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (end, seats[-1]))
    return seats
