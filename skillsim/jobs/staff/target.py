"""What the user asks of a plan."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real

from skillsim._util.names import queue_name
from skillsim.context import option
from skillsim.errors import InputError, suggest
from skillsim.jobs.staff.defaults import OTHERS, USUAL_FLOOR, USUAL_LEVEL
from skillsim.jobs.staff.outline import Outline, measure_name, value_text
from skillsim.jobs.staff.request import StaffRequest
from skillsim.metrics.measures import SERVICE_LEVELS
from skillsim.model.units import in_unit


@dataclass(frozen=True)
class Target:
    """The levels to reach and the caps to keep. Each is None if it is not asked for.

    `level` is for the types that `by_type` does not name. It, `max_wait` and `max_abandon` hold overall, or
    in each type, each period, or each pair of the two. `max_occupancy` holds in each pool, and with
    `per_period` also in each period. `floor` says how far a period may fall behind; see `Constraints`.
    """

    level: float | None
    measure: str = "service_level"
    per_type: bool = False
    per_period: bool = False
    by_type: dict[str, float] = field(default_factory=dict)
    max_wait: float | None = None
    max_abandon: float | None = None
    max_occupancy: float | None = None
    floor: float = USUAL_FLOOR

    @property
    def levels(self) -> list[float]:
        """Every service level that is asked for."""
        return [level for level in (self.level, *self.by_type.values()) if level is not None]

    @property
    def usual_level(self) -> float:
        """The highest service level that is asked for, or the default one."""
        return max(self.levels, default=USUAL_LEVEL)


def read_target(request: StaffRequest, unit: str, types: Collection[str] | None) -> Target:
    """Check the settings of a request that make up its target. Without `types`, any name is accepted."""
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


def describe_target(target: Target, outline: Outline) -> str:
    """Name a target and the calls for which it holds, as in "a service level of 80% overall"."""
    name = measure_name(target.measure)
    groups = [
        group for group, is_apart in (("type", target.per_type), ("period", target.per_period)) if is_apart
    ]
    scope = (
        f"for each {' in each '.join(groups)}"
        if groups
        else "on each day"
        if outline.first_day
        else "overall"
    )
    levels = [f"{100 * level:g}% for {queue_name(type_name)}" for type_name, level in target.by_type.items()]
    if target.level is not None:
        others = f"for {'each of ' * target.per_type}the other types"
        levels.append(f"{100 * target.level:g}% {others if target.by_type else scope}")
    each_period = " in each period" * target.per_period
    parts = [f"a {name} of {_listed(levels)}{each_period * bool(target.by_type)}"] if levels else []
    for measure, cap, where in (
        ("mean_wait", target.max_wait, scope),
        ("p_abandon", target.max_abandon, scope),
        ("occupancy", target.max_occupancy, "in each pool" + " and each period" * target.per_period),
    ):
        if cap is not None:
            article, most = "a " * (measure == "mean_wait"), value_text(measure, cap, outline)
            parts.append(f"{article}{measure_name(measure)} of at most {most} {where}")
    return _listed(parts)


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
