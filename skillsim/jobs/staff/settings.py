"""Checks the settings of `staff` that are no part of its target."""

from collections.abc import Iterator, Mapping
from numbers import Real

from skillsim._util.limits import AGENTS
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.request import time_option
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.staff.terms import ModelGap
from skillsim.model.bare_times import unit_doubt
from skillsim.model.units import in_unit

_COSTS = (1e-6, 1e9)  # beyond these, the integer programs lose their precision
_WIDEST_GAP = 0.3


def check_settings(request: StaffRequest) -> None:
    """Refuse what is wrong whatever the center, so that no file is read first."""
    if not isinstance(request.overtime, Real) or not 1 <= float(request.overtime) <= 1000:
        raise InputError(
            f"overtime: must be a factor on the usual pay from 1 to 1000, not {request.overtime!r:.60}"
        )
    for cost in _values(request.cost):
        check_cost("cost", cost)
    for share in _values(request.shrinkage):
        if not isinstance(share, Real) or not 0 <= float(share) < 1:
            raise InputError(f"shrinkage: must be a share from 0 to below 1, such as 0.3, not {share!r:.60}")
    gap = request.model_gap
    if gap is not None and not (isinstance(gap, Real) and abs(gap) <= _WIDEST_GAP):
        raise InputError(
            f"{option('model_gap')} must be a share up to {_WIDEST_GAP}, such as 0.02 for 2 points, not "
            f"{gap!r:.60}"
        )
    AGENTS.check(request.min_agents, f"{option('min_agents')}: a head count of {{}}")
    for name in ("every", "answer_within"):
        time_option(name, getattr(request, name))


def check_cost(place: str, cost: object) -> None:
    if not isinstance(cost, Real) or not _COSTS[0] <= float(cost) <= _COSTS[1]:
        raise InputError(
            f"{place}: must be a number from {_COSTS[0]:f} to {_COSTS[1]:,.0f}, not {cost!r:.60}"
        )


def is_bare(time: object) -> bool:
    """Say whether a time was written without a unit."""
    return not isinstance(time, str) or not any(letter == ":" or letter.isalpha() for letter in time)


def about_bare_times(request: StaffRequest, unit: str, horizon: float) -> Iterator[str]:
    """Doubt a number without a unit that is absurd in the scenario's."""
    minute = in_unit("1min", unit)
    for name in ("max_wait", "answer_within"):
        if doubt := unit_doubt(option(name), getattr(request, name), unit, "threshold"):
            yield doubt
    if request.every is not None and is_bare(request.every) and horizon >= 240 * minute:
        every = in_unit(request.every, unit)
        if every < 5 * minute or every > horizon:
            yield (
                f"a period lasts {every:g} {unit}; if you meant another unit, give it, as in "
                f"{option('every', '1h')}"
            )


def given_gap(request: StaffRequest, level: float) -> ModelGap | None:
    """Return the gap that the user states, taken to hold where the center is at this service level."""
    if not (gap := request.model_gap):
        return None
    model = min(max(level + gap, level / 2), (1 + level) / 2)
    return ModelGap(model=model, log=max(model - gap, level / 2) if gap > 0 else level)


def _values(given: object) -> list[object]:
    return [] if given is None else list(given.values()) if isinstance(given, Mapping) else [given]
