"""The periods within which a head count stays the same."""

import math

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

_MOST_PERIODS = 750  # two weeks of half hours, or a month of hours


def period_starts(scenario: Scenario, every: float | str | None, more: Floats | None = None) -> Floats:
    """Return when each period starts: `every` so often, or else at each step of a head count or a rate.

    A period also starts whenever a pool shuts or opens, and at each of the times `more`.
    """
    end = min(scenario.horizon, scenario.closes_at or math.inf)
    steps = _own_steps(scenario) if every is None else _even_steps(every, scenario.time_unit, end)
    shut = [scenario.shut_spans(pool).ravel() for pool in scenario.pools]
    starts = np.sort(np.concatenate([steps, *shut, () if more is None else more]).clip(min=0))
    # Steps that are written in different ways may differ in their last digits.
    starts = starts[(np.diff(starts, prepend=-end) > 1e-9 * end) & (starts < end * (1 - 1e-9))]
    if len(starts) > _MOST_PERIODS:
        cause = "is too short: it gives" if every is not None else "is needed: the scenario's own steps give"
        raise InputError(f'every {cause} more than {_MOST_PERIODS} periods; give a length such as "1h"')
    return starts


def _own_steps(scenario: Scenario) -> Floats:
    starts = [start for pool in scenario.pools.values() for start, _ in pool.agents.steps(scenario.horizon)]
    for call_type in scenario.types.values():
        if steps := call_type.arrivals.rate_steps(scenario.horizon):
            starts += steps[0].tolist()
    return np.array(starts, dtype=float)


def _even_steps(every: float | str, unit: str, end: float) -> Floats:
    try:
        length = in_unit(every, unit)
    except InputError as error:
        raise InputError(f"every: {error}") from None
    if not 0 < length < math.inf:
        raise InputError(f"every: must be a finite time greater than 0, not {every!r}")
    return length * np.arange(math.ceil(min(end / length, _MOST_PERIODS + 1)))
