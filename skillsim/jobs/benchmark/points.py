"""Makes the scenario of each point of a grid, and refuses a grid that could not run."""

import math
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import product
from typing import Any

import numpy as np
from pydantic import BaseModel

from skillsim._util.limits import POINTS, TASKS
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.model.editing import scaled
from skillsim.model.scenario import Scenario
from skillsim.results.grid_document import LOAD, Value, point_name, value_text


def checked_values(vary: Mapping[str, Iterable[object]], policies: int, reps: int) -> dict[str, list[Any]]:
    """Return each key's values as a list, once the grid is known to be within the limits."""
    if not isinstance(vary, Mapping) or not all(isinstance(key, str) for key in vary):
        raise InputError(f'{option("vary")}: give each key its values, as in {{"load": [0.9, 1, 1.1]}}')
    found = {}
    for key, given in vary.items():
        is_one = isinstance(given, str | Mapping | BaseModel) or not isinstance(given, Iterable)
        values = [given] if is_one else given
        if isinstance(values, range):  # a list of it might not fit in memory
            POINTS.check(len(values) * policies, "a grid of {} points times policies")
        found[key] = [value.item() if isinstance(value, np.generic) else value for value in values]
    points = math.prod(map(len, found.values()))
    POINTS.check(points * policies, "a grid of {} points times policies")
    TASKS.check(points * reps, "a grid of {} points times replications")
    for key, values in found.items():
        if not values or len({value_text(shown(value)) for value in values}) < len(values):
            raise InputError(f"{option('vary')}: give {key} at least one value, and each value once")
    return found


def shown(value: Any) -> Value:
    """Return a value as results keep it. A whole part of a scenario, such as a distribution, becomes text."""
    if isinstance(value, BaseModel):
        return str(value.model_dump(exclude_none=True))
    fits_json = math.isfinite(value) if isinstance(value, float) else isinstance(value, Value)
    return value if fits_json else str(value)


def scenarios_of(
    scenario: Scenario, vary: Mapping[str, list[Any]]
) -> Iterator[tuple[dict[str, Value], Scenario]]:
    """Yield each combination of values with its scenario. The last key changes fastest."""
    known = dict(_keys_of(scenario))
    for key in vary:
        _check_key(key, known)
        if outer := next((other for other in vary if key.startswith(f"{other}.")), None):
            raise InputError(f"{option('vary')}: {key} is a part of {outer}, so vary only one of them")
    for combination in product(*vary.values()):
        changes = dict(zip(vary, combination, strict=True))
        values = {key: shown(value) for key, value in changes.items()}
        try:
            load = changes.pop(LOAD, 1)
            changed = scenario.with_changes(changes)
            yield values, _with_load(changed, load) if LOAD in vary else changed
        except InputError as error:
            raise InputError(f"{option('vary')} at {point_name(values)}: {error}") from None


def _keys_of(part: Any, above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every dotted key of a scenario with its value, including the keys that are left out."""
    for name, value in dict(part).items():
        yield above + name, value
        if isinstance(value, BaseModel | Mapping):
            yield from _keys_of(value, f"{above}{name}.")


def _check_key(key: str, known: Mapping[str, Any]) -> None:
    # Only the scenario can say which keys a part has that is still left out.
    is_in_new_part = any(value is None and key.startswith(f"{other}.") for other, value in known.items())
    if key == LOAD or key in known or is_in_new_part:
        return
    keys = [LOAD, *sorted(known, key=lambda other: known[other] is None)]
    near = [other for other in keys if other.endswith(f".{key}")] or get_close_matches(key, keys, n=1)
    hint = f'did you mean "{near[0]}"?' if near else f"give {LOAD}, or a dotted key of the scenario file"
    raise InputError(f'{option("vary")}: the scenario has no key "{key}" ({hint})')


def _with_load(scenario: Scenario, factor: Any) -> Scenario:
    """Multiply every type's arrival rate, and the calls of its bursts."""
    if type(factor) not in (int, float) or not 0 < factor < math.inf:
        raise InputError("the load is a factor on the arrival rates, so give a number above 0, such as 1.1")
    changes: dict[tuple[str, ...], object] = {}
    for name, call_type in scenario.types.items():
        arrivals, place = call_type.arrivals, ("types", name, "arrivals")
        if arrivals.listed() is not None:
            raise InputError(f"types.{name}.arrivals: lists its calls, so it has no rate to multiply")
        if arrivals.gaps is not None:
            changes[*place, "gaps"] = scaled(arrivals.gaps, 1 / factor)
        elif arrivals.rates is not None:
            changes[*place, "rates"] = [rate * factor for rate in arrivals.rates]
        else:
            changes[*place, "rate"] = (arrivals.rate or 0) * factor
        changes["types", name, "bursts"] = [
            dict(burst) | {"calls": round(burst.calls * factor)} for burst in call_type.bursts
        ]
    return scenario.with_changes(changes)
