"""Doubts a time that was written without a unit, if it is absurd in the unit that is assumed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, Literal

from skillsim.model.units import SECONDS_IN, unit_named

Kind = Literal["threshold", "handle", "patience", "ring", "wrap-up", "shift", "until break", "break"]

# The seconds between which a time of each kind lies in any call center.
_USUAL: dict[Kind, tuple[float, float]] = {
    "threshold": (1, 540),  # for answering, and any other limit on a wait
    "handle": (3, 5400),
    "patience": (3, 3000),
    "ring": (0.1, 100),
    "wrap-up": (0.1, 840),
    "shift": (1800, 86_400),
    "until break": (900, 43_200),
    "break": (120, 10_800),
}
_WORDS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_KEYS: dict[str, Kind] = {"service": "handle", "patience": "patience", "ring": "ring", "wrap_up": "wrap-up"}


def unit_doubt(place: str, given: object, unit: str, kind: Kind) -> str | None:
    """Return a doubt if `given` is a bare number that is absurd in `unit`, and would be usual in another.

    `place` is the option or the key, and begins the message.
    """
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if not isinstance(given, Real) or not 0 < given < 1e9:  # type: ignore[operator]
        return None
    number, (least, most) = float(given), _USUAL[kind]
    fitting = [other for other in ("s", "min", "h") if least <= number * SECONDS_IN[other] <= most]
    if least <= number * SECONDS_IN[unit] <= most or not fitting:
        return None
    return (
        f"{place}: {number:g} has no unit, so it is {number:g} {_WORDS[unit]}; write {number:g}{fitting[0]} "
        f"if you mean {_WORDS[fitting[0]]}, and else {number:g}{unit}"
    )


def doubts_about_scenario(keys: Mapping[str, Any]) -> Iterator[str]:
    """Yield the doubts about the keys of a valid scenario file.

    If it states its `time_unit`, only a threshold is doubted, and only one that is longer than the calls.
    """
    unit, is_stated = unit_named(keys.get("time_unit", "min")), "time_unit" in keys
    times = list(_bare_times(keys, ""))
    longest_service = max((time for _, time, kind in times if kind == "handle"), default=0)
    for place, time, kind in times:
        is_long = time * SECONDS_IN[unit] > _USUAL[kind][1]  # a model from a paper may have any short time
        is_open = time > longest_service if kind == "threshold" else not is_stated
        if is_long and is_open and (doubt := unit_doubt(place, time, unit, kind)):
            yield doubt


def _bare_times(table: Mapping[str, Any], above: str) -> Iterator[tuple[str, float, Kind]]:
    for key, value in table.items():
        if key in ("answer_within", "max_wait") and isinstance(value, int | float):
            yield above + key, value, "threshold"
        elif key in _KEYS and isinstance(value, Mapping) and "dist" in value:
            for name in value.keys() & {"mean", "value"}:
                if isinstance(value[name], int | float):
                    yield f"{above}{key}.{name}", value[name], _KEYS[key]
        elif isinstance(value, Mapping):
            yield from _bare_times(value, f"{above}{key}.")
