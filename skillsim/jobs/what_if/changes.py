"""Reads what the user wants to try, such as "volume=+10%,agents.front=+2"."""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from skillsim.errors import InputError, suggest
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit

_FORMS = {
    "volume": "volume=+10% or volume.TYPE=+10%",
    "handle": "handle=-20s or handle=-5%, also as handle.TYPE=…",
    "agents": "agents=+2 or agents.POOL=+2",
    "skill": "skill.POOL=TYPE",
}
_MOST_CASES = 200
_SIGNED = re.compile(r"([-+](?:\d+\.?\d*|\.\d+)|0)\s*(%|[a-zA-Z]*)")
_RANGE = re.compile(r"([-+]\d+|0)\.\.([-+]\d+|0)")


class Amount(NamedTuple):
    """A signed number, and its unit: "%", a unit of time, or "" for agents."""

    number: float
    unit: str

    def factor(self, mean: float, time_unit: str) -> float:
        """Return the factor by which this changes a time of that `mean`."""
        if self.unit == "%":
            return 1 + self.number / 100
        return 1 + in_unit(f"{self.number}{self.unit}", time_unit) / mean if mean else 1.0


class Change(NamedTuple):
    """One change. `name` is its type or pool, or None for all. A new `skill` is a type's name."""

    text: str
    kind: str
    name: str | None
    amount: Amount = Amount(0, "")
    skill: str = ""


def read_tries(tries: Iterable[str], scenario: Scenario) -> dict[str, tuple[Change, ...]]:
    """Return the changes of each case, by its name. A list of values gives a case for each."""
    cases: dict[str, tuple[Change, ...]] = {}
    for text in tries:
        if not isinstance(text, str):
            raise InputError(f'a case must be text, such as "volume=+10%", not {text!r:.60}')
        try:
            choices = [list(_changes(key, values, scenario)) for key, values in _assignments(text, scenario)]
        except InputError as error:
            raise InputError(f'"{text}": {error}') from None
        is_single = all(len(each) == 1 for each in choices)
        for changes in product(*choices):
            cases[text if is_single else ",".join(change.text for change in changes)] = changes
            if len(cases) > _MOST_CASES:
                raise InputError(f'"{text}": there would be more than {_MOST_CASES} cases; try fewer values')
    return cases


def read_amount(text: str, units: Iterable[str], example: str) -> Amount:
    """Read a signed number in one of `units`. "time" stands for any unit of time."""
    units, match = list(units), _SIGNED.fullmatch(str(text).strip().replace("−", "-"))
    if match and float(match[1]) == 0 and not match[2]:
        return Amount(0, "%" if "%" in units else "")
    if match and match[2].isalpha() and "time" in units:
        return Amount(in_unit(match[0], "s"), "s")
    if not match or match[2] not in units or (not match[2] and not float(match[1]).is_integer()):
        raise InputError(
            f'"{text}" is not a change; give a sign{" and a unit" * ("" not in units)}, as in {example}'
        )
    if match[2] == "%" and float(match[1]) < -100:
        raise InputError(f"{text} would leave less than nothing")
    return Amount(float(match[1]), match[2])


def _assignments(text: str, scenario: Scenario) -> list[tuple[str, list[str]]]:
    """Split a case into keys, each with its values. Commas and equals signs within known names stay."""
    labels = (pool.label for pool in scenario.pools.values() if pool.label)
    awkward = [name for name in (*scenario.types, *scenario.pools, *labels) if "," in name or "=" in name]
    names = "".join(f"{re.escape(name)}|" for name in sorted(awkward, key=len, reverse=True))
    found: list[tuple[str, list[str]]] = []
    for item in re.findall(f"(?:{names}[^,])+", text):
        key, *value = (part.strip() for part in re.findall(f"(?:{names}[^=])+", item) or [""])
        if len(value) == 1:
            found.append((key, value))
        elif found and not value and not item.rstrip().endswith("="):
            found[-1][1].append(key)
        else:
            found = []
            break
    if not found:
        raise InputError(f"write each change as one of: {'; '.join(_FORMS.values())}")
    return found


def _changes(key: str, values: list[str], scenario: Scenario) -> Iterator[Change]:
    kind, dot, given = key.partition(".")
    if kind not in _FORMS:
        raise InputError(f'no change "{kind}"{suggest(kind, _FORMS)}')
    name = (_type if kind in ("volume", "handle") else _pool)(given, scenario) if dot else None
    for value in (
        each for listed in values for each in (_whole_numbers(listed) if kind == "agents" else [listed])
    ):
        text = f"{key}={value}"
        if kind != "skill":
            units = {"volume": ["%"], "handle": ["%", "time"], "agents": [""]}[kind]
            yield Change(text, kind, name, read_amount(value, units, _FORMS[kind]))
        elif name is None:
            raise InputError(f"name the pool to train, as in {_FORMS[kind]}")
        else:
            yield Change(text, kind, name, skill=_type(value, scenario))


def _whole_numbers(text: str) -> list[str]:
    """Spell out a range such as "-2..+2", without the 0 that changes nothing."""
    if not (match := _RANGE.fullmatch(text)):
        return [text]
    low, high = sorted(map(int, match.groups()))
    return [f"{number:+}" for number in range(low, min(high, low + 2 * _MOST_CASES) + 1) if number] or ["0"]


def _type(name: str, scenario: Scenario) -> str:
    if name not in scenario.types:
        raise InputError(f'no type "{name}"{suggest(name, scenario.types)}')
    return name


def _pool(name: str, scenario: Scenario) -> str:
    """Return the pool with this name, or else the only one with this label."""
    labelled = [key for key, pool in scenario.pools.items() if pool.label == name]
    if name not in scenario.pools and len(labelled) != 1:
        raise InputError(f'no pool "{name}"{suggest(name, scenario.pools)}')
    return name if name in scenario.pools else labelled[0]
