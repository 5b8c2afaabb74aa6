"""Makes each kind of change to a case."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from skillsim._util.limits import CALLS
from skillsim.errors import InputError
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Amount, Change
from skillsim.jobs.what_if.head_counts import hours_on_duty, with_agents
from skillsim.model import Arrivals, CallType, Pool, Skill
from skillsim.model.editing import scaled

_LEAST_FACTOR = 0.1  # on a line whose calls are shorter than the time that a change takes off
_SLICES = 96


class Training(NamedTuple):
    """How a pool does on a new skill, against the mean of the agents who have it."""

    handle: Amount
    payoff: Amount


def changed(case: Case, changes: Iterable[Change], training: Training) -> Case:
    """Return the case with these changes made, in order."""
    for change in changes:
        types = list(case.first.types) if change.name is None else [change.name]
        try:
            if change.kind == "volume":
                case = _with_volume(case, types, 1 + change.amount.number / 100)
            elif change.kind == "handle":
                case = _with_handle(case, types, change.amount)
            elif change.kind == "agents":
                case = with_agents(case, change.name, int(change.amount.number))
            else:
                case = _with_skill(case, change.name or "", change.skill, training)
        except InputError as error:
            raise InputError(f'"{change.text}": {error}') from None
    return case


def _with_volume(case: Case, types: list[str], factor: float) -> Case:
    CALLS.check(factor * max(day.expected_calls().sum() for day in case.days.values()), "a day of {} calls")

    def with_other_gaps(_: str, call_type: CallType) -> dict[str, Any]:
        gaps = call_type.arrivals.gaps
        arrivals = Arrivals(gaps=scaled(gaps, 1 / factor)) if gaps and factor else Arrivals(rate=0)
        bursts = tuple(
            burst.model_copy(update={"calls": round(burst.calls * factor)}) for burst in call_type.bursts
        )
        return {"arrivals": arrivals, "bursts": bursts}

    # Leaving calls out of a renewal process, or adding some, would change how regular it is.
    arrivals = {name: case.first.types[name].arrivals for name in types}
    renewals = [name for name, process in arrivals.items() if process.gaps and process.listed() is None]
    factors = {name: case.volume.get(name, 1) * factor for name in types if name not in renewals}
    return replace(case.with_types(renewals, with_other_gaps), volume=case.volume | factors)


def _with_handle(case: Case, types: list[str], amount: Amount) -> Case:
    """A percentage changes service and wrap-up alike. A time changes the mean service time of each line."""
    unit, rescaled = case.first.time_unit, cache(scaled)  # the days of a log share their distributions
    pace = {name: _mean_service_factor(case, name) for name in types}
    factors = {
        (name, pool): amount.factor(skill.service.expected() * pace[name], unit)
        for pool, pool_spec in case.first.pools.items()
        for name, skill in pool_spec.skills.items()
        if name in types
    }
    too_short = [line for line, factor in factors.items() if factor <= 0]
    if len(too_short) == len(factors):
        raise InputError("that is as long as the calls are, or longer")
    if too_short:
        (name, pool), others = too_short[0], f" and {len(too_short) - 1} more lines" * (len(too_short) > 1)
        case = case.warned(f'calls of "{name}" in "{pool}"{others} are too short for that; they keep a tenth')

    def faster(pool_name: str, pool: Pool) -> dict[str, Any]:
        skills = dict(pool.skills)
        for name in set(types) & set(skills):
            factor = factors[name, pool_name] if factors[name, pool_name] > 0 else _LEAST_FACTOR
            update = {"service": rescaled(skills[name].service, factor)}
            if amount.unit == "%" and (wrap_up := skills[name].wrap_up or pool.wrap_up):
                update["wrap_up"] = rescaled(wrap_up, factor)
            skills[name] = skills[name].model_copy(update=update)
        return {"skills": skills}

    return case.with_pools(list(case.first.pools), faster)


def _with_skill(case: Case, pool: str, name: str, training: Training) -> Case:
    """Give a pool the mean speed and payoff of those that have the skill, weighted by their time on duty."""
    scenario = case.first
    if name in scenario.pools[pool].skills:
        raise InputError(f'"{pool}" already serves "{name}"')
    skills = {key: each.skills[name] for key, each in scenario.pools.items() if name in each.skills}
    weights = [hours_on_duty(case, key) or 1e-100 for key in skills]
    mean, payoff = np.average(
        [(each.service.expected(), each.payoff) for each in skills.values()], 0, weights
    )
    model = list(skills.values())[int(np.argmax(weights))]
    factor = training.handle.factor(mean * _mean_service_factor(case, name), scenario.time_unit)
    if factor <= 0:
        raise InputError("the trained handle time takes off as much as the calls last, or more")
    skill = Skill(
        service=scaled(model.service, float(factor * mean / (model.service.expected() or 1))),
        payoff=float(min(payoff * (1 + training.payoff.number / 100), 1)),
        wrap_up=model.wrap_up,
    )
    return case.with_pools([pool], lambda _, trained: {"skills": trained.skills | {name: skill}})


def _mean_service_factor(case: Case, name: str) -> float:
    """Return a type's `service_factor`, averaged over its calls on all days."""
    factors, calls = [], []
    for scenario in case.days.values():
        edges = np.linspace(0, scenario.horizon, _SLICES + 1)
        factors.append(scenario.types[name].service_factors((edges[:-1] + edges[1:]) / 2))
        calls.append(np.diff(scenario.types[name].expected_before(edges)) + 1e-100)
    return float(np.average(factors, weights=calls))
