"""Checks the settings of a request that make up its target."""

import math
from collections.abc import Collection, Mapping
from numbers import Real

from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.jobs.staff.defaults import OTHERS, USUAL_LEVEL
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.staff.target import Target
from skillsim.metrics.measures import SERVICE_LEVELS
from skillsim.model.units import in_unit


def read_target(request: StaffRequest, unit: str, types: Collection[str] | None) -> Target:
    """Return the target, with its wait in `unit`. Without `types`, any type's name is accepted."""
    measure, floor, service_level = request.measure, request.floor, request.service_level
    max_wait, max_abandon, max_occupancy = request.max_wait, request.max_abandon, request.max_occupancy
    if measure not in SERVICE_LEVELS:
        cap = {"mean_wait": "max_wait", "p_abandon": "max_abandon", "occupancy": "max_occupancy"}.get(measure)
        hint = f"; use {option(cap)}" if cap else suggest(measure, SERVICE_LEVELS)
        raise InputError(f'measure: no service level "{measure}"{hint}')
    if not isinstance(floor, Real) or not 0 <= float(floor) <= 1:
        raise InputError(f"floor: must be a share of the target from 0 to 1, not {floor!r:.60}")
    if service_level is None and (measure != "service_level" or (max_wait is None and max_abandon is None)):
        service_level = USUAL_LEVEL
    level, by_type = _levels(service_level, types)
    return Target(
        level,
        measure,
        request.per_type,
        request.per_period,
        by_type,
        None if max_wait is None else _wait(max_wait, unit),
        None if max_abandon is None else _cap("max abandon", max_abandon),
        None if max_occupancy is None else _cap("max occupancy", max_occupancy),
        float(floor),
    )


def _levels(
    given: float | Mapping[str, float] | None, types: Collection[str] | None
) -> tuple[float | None, dict[str, float]]:
    """Return the level of the types that are not named, and those of the named ones."""
    if not isinstance(given, Mapping):
        return None if given is None else _level(given), {}
    by_type = {name: _level(level) for name, level in given.items()}
    others = by_type.pop(OTHERS, USUAL_LEVEL)
    for name in by_type:
        if types is not None and name not in types:
            raise InputError(f'service level: no type "{name}"{suggest(name, types)}')
    return (others if types is None or len(by_type) < len(types) else None), by_type


def _level(level: float) -> float:
    if not isinstance(level, Real) or not level > 0:
        raise InputError(f"service level: must be a share between 0 and 1, not {level!r:.60}")
    if level == 1:
        raise InputError("service level: 1 cannot be reached, since chance can fill any head count; try 0.99")
    if level > 1:
        raise InputError(f"service level: {level:g} cannot be reached: it is a share below 1{_hint(level)}")
    return float(level)


def _cap(name: str, share: float) -> float:
    if not isinstance(share, Real) or not 0 < share <= 1:
        raise InputError(f"{name}: must be a share above 0 and up to 1, not {share!r:.60}{_hint(share)}")
    return float(share)


def _hint(share: float) -> str:
    return f"; for {share:g}% write {share / 100:g}" if isinstance(share, Real) and 1 < share < 100 else ""


def _wait(given: float | str, unit: str) -> float:
    try:
        wait = in_unit(given, unit)
    except InputError as error:
        raise InputError(f"max wait: {error}") from None
    if not 0 < wait < math.inf:
        raise InputError(f'max wait: must be a time greater than 0, such as "30s", not {given!r}')
    return wait
