"""What the user asks of a plan."""

from dataclasses import dataclass, field

from skillsim._util.names import queue_name
from skillsim.jobs.staff.defaults import USUAL_FLOOR, USUAL_LEVEL
from skillsim.jobs.staff.outline import Outline, measure_name, value_text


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
