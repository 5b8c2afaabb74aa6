"""Replaces values deep inside a scenario, by their keys in the scenario file, and rescales its times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from skillsim.errors import InputError, suggest
from skillsim.model.distributions import Distribution

Key = str | tuple[str, ...]


def with_value(part: Any, key: Key, value: Any, above: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return a part as a dict in which `key` holds `value`, or is left out if that is None.

    Nothing is validated, and `part` is not changed. `above` is the part's own place, for error messages.
    """
    if not isinstance(part, (BaseModel, Mapping)):
        raise InputError(f"{'.'.join(above)}: has no keys inside it; give it a whole value")
    fields = dict(part)
    first, rest = (key[0], key[1:]) if isinstance(key, tuple) else _split(key, fields)
    if first not in fields and (rest or value is None):
        raise InputError(f"{'.'.join((*above, first))}: unknown key{suggest(first, fields)}")
    if rest:
        inner = {} if fields[first] is None else fields[first]
        fields[first] = with_value(inner, rest, value, (*above, first))
    elif value is None:
        del fields[first]
    else:
        fields[first] = value
    return fields


def _split(key: str, names: Mapping[str, Any]) -> tuple[str, str]:
    """Split a dotted key after its first name, which may itself hold dots."""
    known = [name for name in names if f"{key}.".startswith(f"{name}.")]
    first = max(known, key=len, default=key.partition(".")[0])
    return first, key[len(first) + 1 :]


def scaled(distribution: Distribution, factor: float) -> Distribution:
    """Return the distribution of `factor` times the time."""
    fields = {name: getattr(distribution, name) for name in type(distribution).model_fields}
    for name, value in fields.items():
        if name in ("mean", "value", "low", "high", "values", "rates"):
            fields[name] = np.multiply(value, 1 / factor if name == "rates" else factor).tolist()
        elif name == "laws":
            fields[name] = [scaled(each, factor) for each in value]
    return type(distribution)(**fields)
