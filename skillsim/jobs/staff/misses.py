"""Where a plan is below its target, although it may meet it as a whole."""

from typing import NamedTuple

from skillsim.jobs.staff.result import GroupMeasures, StaffingDocument
from skillsim.jobs.staff.target import Target

_SOME_CALLS = 1


class Miss(NamedTuple):
    """The measure on which some calls miss, and its value. `distance` is a share of the bound."""

    distance: float
    measure: str
    value: float
    calls: float


def weak_periods(document: StaffingDocument) -> dict[int, Miss]:
    """Return the periods that miss the target, by number, the worst first."""
    level = min(document.target.levels, default=None)
    misses = {
        number: miss_of(period, document.target, level) for number, period in enumerate(document.periods)
    }
    return dict(
        sorted(((key, miss) for key, miss in misses.items() if miss), key=lambda pair: -pair[1].distance)
    )


def weak_types(document: StaffingDocument) -> dict[str, Miss]:
    """Return the types that miss the target, with the one that loses most calls by it first."""
    target = document.target
    misses = {
        name: miss_of(each, target, target.by_type.get(name, target.level))
        for name, each in document.types.items()
    }
    found = ((name, miss) for name, miss in misses.items() if miss)
    return dict(sorted(found, key=lambda pair: -pair[1].distance * pair[1].calls))


def miss_of(group: GroupMeasures, target: Target, level: float | None) -> Miss | None:
    """Return the worst miss of a group of calls. A stray call is no group."""
    calls, misses = group.arrived.mean or 0, []
    for key, measure, bound, sign in (
        ("service_level", target.measure, level, -1),
        ("mean_wait", "mean_wait", target.max_wait, 1),
        ("p_abandon", "p_abandon", target.max_abandon, 1),
    ):
        value = getattr(group, key).mean
        if (
            bound
            and value is not None
            and calls >= _SOME_CALLS
            and (distance := sign * (value / bound - 1)) > 0
        ):
            misses.append(Miss(distance, measure, value, calls))
    return max(misses, default=None)
