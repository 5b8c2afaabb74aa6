"""Changes how long calls take: their handle time, ringing and wrap-up."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from skillsim.errors import InputError
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Amount
from skillsim.jobs.what_if.head_counts import hours_on_duty
from skillsim.jobs.what_if.windows import Window, multiplied
from skillsim.model import Factors, Pool
from skillsim.model.distributions import Distribution, Fixed
from skillsim.model.editing import scaled
from skillsim.model.units import SECONDS_IN

_LEAST_FACTOR = 0.1  # on a line whose calls are shorter than the time that a change takes off
_SLICES = 96
_RARE = 0.01  # of the calls


def with_handle(case: Case, types: list[str], amount: Amount) -> Case:
    """A percentage changes service and wrap-up alike. A time changes the mean service time of each line."""
    unit, rescaled = case.first.time_unit, _scaled_once()
    pace = {name: 1.0 if amount.unit == "%" else mean_service_factor(case, name) for name in types}
    factors = {
        (name, pool): amount.factor(skill.service.expected() * pace[name], unit)
        for pool, pool_spec in case.first.pools.items()
        for name, skill in pool_spec.skills.items()
        if name in types
    }
    too_short = [line for line, factor in factors.items() if factor <= 0]
    if len(too_short) == len(factors):
        raise InputError("that is as long as the calls are, or longer")
    if too_short := [line for line in too_short if _is_common(case, line[0])]:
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


def with_handle_at_times(case: Case, types: list[str], amount: Amount, window: Window) -> Case:
    """Change the service time of the calls that arrive in a window. It takes wrap-up's share of a change."""
    hours, factors, days = hours_on_duty(case), {}, dict(case.days)
    for name in types:
        pools = {key: pool for key, pool in case.first.pools.items() if name in pool.skills}
        times = [
            (pool.skills[name].service.expected(), _mean(pool.skills[name].wrap_up or pool.wrap_up))
            for pool in pools.values()
        ]
        service, wrap_up = np.average(times, 0, [hours[key] or 1e-100 for key in pools])
        service *= mean_service_factor(case, name)
        handle = service + wrap_up
        factors[name] = 1 + (amount.factor(handle, case.first.time_unit) - 1) * handle / (service or np.inf)
    if (too_short := [name for name in types if factors[name] <= 0]) == types:
        raise InputError("that is as long as the calls are, or longer")
    if common := [name for name in too_short if _is_common(case, name)]:
        case = case.warned(f'calls of "{common[0]}" are too short for that; they keep a tenth')
    for day in filter(window.has_day, days):
        scenario, changed = days[day], dict(days[day].types)
        for name in types:
            usual = changed[name].service_factor or Factors(factors=(1.0,))
            starts, index = usual._unrolled(len(usual.factors), scenario.horizon)
            factor = _LEAST_FACTOR if name in too_short else float(factors[name])
            at, values = multiplied(
                starts, np.array(usual.factors)[index], window.spans(day, scenario), factor
            )
            steps = Factors(factors=values.tolist(), at=at.tolist())
            changed[name] = changed[name].model_copy(update={"service_factor": steps})
        days[day] = scenario.model_copy(update={"types": changed})
    return replace(case, days=days)


def with_ringing(case: Case, pools: list[str], amount: Amount) -> Case:
    case = _checked(case, [case.first.pools[name].ring for name in pools], amount, "ringing")
    resized = _resizing(amount, case.first.time_unit)
    return case.with_pools(pools, lambda _, pool: {"ring": resized(pool.ring)})


def with_wrap_up(case: Case, types: list[str], amount: Amount) -> Case:
    before = [
        skill.wrap_up or pool.wrap_up
        for pool in case.first.pools.values()
        for name, skill in pool.skills.items()
        if name in types
    ]
    case, resized = _checked(case, before, amount, "wrap-up"), _resizing(amount, case.first.time_unit)
    is_for_all = len(types) == len(case.first.types)

    def changed(_: str, pool: Pool) -> dict[str, Any]:
        own = {
            name: skill.model_copy(
                update={"wrap_up": resized(skill.wrap_up or pool.wrap_up) or Fixed(value=0)}
            )
            for name, skill in pool.skills.items()
            if name in types and (skill.wrap_up or not is_for_all)
        }
        return {"skills": pool.skills | own, "wrap_up": resized(pool.wrap_up) if is_for_all else pool.wrap_up}

    return case.with_pools(list(case.first.pools), changed)


def mean_service_factor(case: Case, name: str) -> float:
    """Return a type's `service_factor`, averaged over its calls on all days."""
    factors, calls = [], []
    for scenario in case.days.values():
        edges = np.linspace(0, scenario.horizon, _SLICES + 1)
        factors.append(scenario.types[name].service_factors((edges[:-1] + edges[1:]) / 2))
        calls.append(np.diff(scenario.types[name].expected_before(edges)) + 1e-100)
    return float(np.average(factors, weights=calls))


def _is_common(case: Case, name: str) -> bool:
    """Return False for a type of a log that is too rare for a warning about it to matter."""
    ends = ((day.types[name], np.array([day.horizon])) for day in case.days.values())
    calls = sum(call_type.expected_before(end)[0] for call_type, end in ends)
    return not case.is_a_log or calls >= _RARE * sum(case.calls.values())


def _checked(case: Case, before: list[Distribution | None], amount: Amount, what: str) -> Case:
    """Refuse to shorten a time that the center does not have, and warn if less is there than should go."""
    longest = max(map(_mean, before)) * SECONDS_IN[case.first.time_unit]
    if not longest and amount.is_relative and (amount.number < 0 or amount.unit == "%"):
        raise InputError(f"the {'log shows' if case.is_a_log else 'scenario has'} no {what} to change")
    if amount.unit == "s" and -amount.number > longest * 1.001:
        return case.warned(f"{what} takes only {longest:.3g} s, so it falls to 0")
    return case


def _resizing(amount: Amount, unit: str) -> Callable[[Distribution | None], Distribution | None]:
    """Return a function that gives a time its new mean, and keeps its shape."""
    rescaled = _scaled_once()

    def resized(time: Distribution | None) -> Distribution | None:
        before = _mean(time)
        after = before * amount.factor(before, unit)
        if amount.unit == "s":
            after = before * amount.is_relative + amount.number / SECONDS_IN[unit]
        if after <= 0:
            return None
        return rescaled(time, after / before) if time and before else Fixed(value=after)

    return resized


def _scaled_once() -> Callable[[Distribution, float], Distribution]:
    """Return a `scaled` that remembers. A log's days share their lists of times, which hash slowly."""
    known: dict[tuple[object, ...], tuple[Distribution, Distribution]] = {}

    def cached(time: Distribution, factor: float) -> Distribution:
        if (key := (factor, *map(id, vars(time).values()))) not in known:
            known[key] = time, scaled(time, factor)  # `time` keeps its ids in use
        return known[key][1]

    return cached


def _mean(time: Distribution | None) -> float:
    return time.expected() if time else 0.0
