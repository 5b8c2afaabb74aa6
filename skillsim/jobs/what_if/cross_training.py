"""Finds the added skills that help most, by successive halving on callers of its own."""

import math
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.jobs.goals import Goal
from skillsim.jobs.what_if.applying import Assumptions, changed
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Change
from skillsim.jobs.what_if.head_counts import hours_on_duty
from skillsim.jobs.what_if.measuring import CaseRuns, calls_a_day, groups_of
from skillsim.jobs.what_if.result import AddedSkill, CaseMeasures, CrossTraining
from skillsim.metrics.groups import ALL_CALLS
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.tally import Total
from skillsim.model.streams import Streams

_MOST_SIMULATED = 64
_WORK = 10e6  # calls in the whole search
_WORK_OF_A_RUN = 3000  # beside its calls
_LEAST_DAYS, _MOST_DAYS = 2, 100  # for each candidate in a round


class Shortlist(NamedTuple):
    """The best added skills, best first, and of how many possible and simulated ones."""

    changes: list[Change]
    possible: int
    simulated: int


def _measure_of(goal: Goal) -> tuple[str, int]:
    """Return the goal's measure and sign. Cases can differ in their calls, so payoff is the total."""
    return "payoff" if goal.name == "payoff" else goal.measure, goal.sign


def best_skills(
    case: Case, wanted: int, goal: Goal, assumed: Assumptions, seed: int, runs: CaseRuns
) -> Shortlist:
    """Try each added skill alone, drop the worse half, and go on with new callers until `wanted` remain."""
    scenario, (measure, sign) = case.first, _measure_of(goal)
    hours = hours_on_duty(case)
    possible = [
        Change(f"skill.{name}={type_name}", "skill", name, names=(type_name,))
        for name, pool in scenario.pools.items()
        if hours[name]
        for type_name in scenario.types
        if type_name not in pool.skills
    ]
    if not possible:
        raise InputError(
            "cross-train: every pool on duty already serves every type, so no skill can be added"
        )
    # The days are shuffled, since a round may use only a few of them.
    days = Streams(seed, 0).generator("cross-training").permutation(list(case.days)).tolist()
    draws = (Streams(seed, number, day, " cross-training") for number in count() for day in days)
    left, most = possible, max(_MOST_SIMULATED, 2 * wanted)
    if len(possible) > most:
        (totals,) = runs.totals({"as is": case}, list(islice(draws, 5 * _LEAST_DAYS)))
        left = _most_promising(possible, case, totals.sum(axis=0))[:most]

    cases = {change.text: changed(case, [change], assumed) for change in left}
    sums = {name: np.zeros(len(Total)) for name in cases}
    rounds = max(math.ceil(math.log2(len(left) / wanted)), 1)
    runs_in_a_round = _WORK / (calls_a_day(case) + _WORK_OF_A_RUN) / rounds
    for _ in range(rounds):
        callers = list(islice(draws, int(np.clip(runs_in_a_round / len(left), _LEAST_DAYS, _MOST_DAYS))))
        running = {change.text: cases[change.text] for change in left}
        for name, totals in zip(running, runs.totals(running, callers), strict=True):
            sums[name] += totals[:, ALL_CALLS].sum(axis=0)
        values = MEASURES[measure].ratio(np.array([sums[name] for name in running])).by_replication()
        order = np.argsort(-sign * values, kind="stable")
        left = [left[each] for each in order[: max(math.ceil(len(left) / 2), wanted)]]
    return Shortlist(left, len(possible), len(cases))


def ranked(
    shortlist: Shortlist, case: Case, goal: Goal, differences: dict[str, CaseMeasures]
) -> CrossTraining:
    """Rank the shortlist anew, by the callers that had no part in choosing it."""
    measure, sign = _measure_of(goal)
    skills = []
    for rank, change in enumerate(shortlist.changes, start=1):
        difference = differences[change.text].overall[measure]
        confirmed = all(end is not None and sign * end > 0 for end in (difference.low, difference.high))
        skills.append(
            AddedSkill(
                pool=change.name or "",
                type=change.names[0],
                case=change.text,
                people=_people(case, change.name or ""),
                members=list(case.first.pools[change.name or ""].members),
                difference=difference,
                confirmed=confirmed,
                search_rank=rank,
            )
        )
    return CrossTraining(
        goal=goal.name,
        measure=measure,
        possible=shortlist.possible,
        simulated=shortlist.simulated,
        ranking=sorted(skills, key=lambda skill: -sign * (skill.difference.mean or 0)),
        together=",".join(change.text for change in shortlist.changes) if len(skills) > 1 else None,
    )


def _people(case: Case, name: str) -> int:
    pool = case.first.pools[name]
    peak = max(max(day.pools[name].agents.counts) for day in case.days.values())
    return pool.most_agents or len(pool.members) or peak


def _most_promising(changes: list[Change], case: Case, totals: Floats) -> list[Change]:
    """Sort added skills by the type's delayed calls times the pool's idle time. `totals` are by group."""
    groups = groups_of(case)
    delayed = dict(zip(groups.center.types, totals[groups.types, Total.DELAYED], strict=True))
    idle_time = totals[groups.pools, Total.STAFFED] - totals[groups.pools, Total.BUSY]
    idle = dict(zip(groups.center.pools, idle_time, strict=True))
    return sorted(changes, key=lambda change: -delayed[change.names[0]] * idle[change.name or ""])
