"""Reads what the user wants to try, such as "volume=+10%,agents.front=+2"."""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from skillsim.errors import InputError, suggest
from skillsim.jobs.what_if.windows import ALWAYS, Window, read_window
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.policies.registry import BUILT_IN

_FORMS = {
    "volume": "volume=+10% or volume.TYPE=+10%",
    "handle": "handle=-20s or handle=-5%, also as handle.TYPE=…",
    "agents": "agents=+2 or agents.POOL=+2",
    "skill": "skill.POOL=TYPE",
    "merge": "merge=TYPE+TYPE",
    "ring": "ring=5s or ring=-5s",
    "wrap-up": "wrap-up=-10s, wrap-up=-50% or wrap-up=20s",
    "shut": "shut=18:00-20:00",
    "outage": "outage=10:00-10:30",
    "max-wait": "max-wait=120s",
    "callback": "callback=60s",
    "routing": "routing=c-mu",
}
_OF_A_TYPE = ("volume", "handle", "wrap-up", "max-wait", "callback")
_UNITS_IN_A_WINDOW = {"volume": ["%"], "handle": ["%", "time"], "agents": [""]}
_LONGEST_TIME = 1e7  # seconds
_MOST_CASES = 200
_SIGNED = re.compile(r"([-+](?:\d+\.?\d*|\.\d+)|0)\s*(%|[a-zA-Z]*)")
_RANGE = re.compile(r"([-+]\d+|0)\.\.([-+]\d+|0)")


class Amount(NamedTuple):
    """A signed number with its unit: "%", a unit of time, or "" for agents. Or else a new time."""

    number: float
    unit: str
    is_relative: bool = True

    def factor(self, mean: float, time_unit: str) -> float:
        """Return the factor by which this changes a time of that `mean`."""
        if self.unit == "%":
            return 1 + self.number / 100
        return 1 + in_unit(f"{self.number}{self.unit}", time_unit) / mean if mean else 1.0


class Change(NamedTuple):
    """One change to the type or pool `name`, or to all. `names` are a new skill, merged types or a policy."""

    text: str
    kind: str
    name: str | None
    amount: Amount = Amount(0, "")
    names: tuple[str, ...] = ()
    window: Window = ALWAYS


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
    if (kind := kind.replace("_", "-")) not in _FORMS:
        raise InputError(f'no change "{kind}"{suggest(kind, _FORMS)}')
    if dot and kind in ("merge", "routing"):
        raise InputError(f"write it as {_FORMS[kind]}")
    if not dot and kind == "skill":
        raise InputError(f"name the pool to train, as in {_FORMS[kind]}")
    name = (_type if kind in _OF_A_TYPE else _pool)(given, scenario) if dot else None
    if kind not in _UNITS_IN_A_WINDOW:
        yield from (_other_change(Change(f"{key}={value}", kind, name), value, scenario) for value in values)
        return
    for listed in values:
        sizes, *when = listed.split("@")
        when = when or values[-1].split("@")[1:]  # a window at the end of a list holds for all of it
        for size in _whole_numbers(sizes.strip()) if kind == "agents" else [sizes]:
            amount = read_amount(size, _UNITS_IN_A_WINDOW[kind], _FORMS[kind])
            yield Change("@".join([f"{key}={size}", *when]), kind, name, amount, window=read_window(when))


def _other_change(change: Change, value: str, scenario: Scenario) -> Change:
    kind = change.kind
    if kind in ("shut", "outage"):
        if (window := read_window(value.split("@"))).hours is None:
            raise InputError(f"give the hours, as in {_FORMS[kind]}")
        return change._replace(window=window)
    if "@" in value and not any("@" in name for name in scenario.types):
        raise InputError(f"{kind} cannot change by time of day; only volume, handle and agents can")
    if kind == "skill":
        return change._replace(names=(_type(value, scenario),))
    if kind == "merge":
        return change._replace(names=_merged_types(value, scenario))
    if kind == "routing":
        if value not in BUILT_IN:
            raise InputError(f'no built-in policy "{value}"{suggest(value, BUILT_IN)}')
        return change._replace(names=(value,))
    if kind in ("ring", "wrap-up") and value.startswith(("+", "-", "−")):
        return change._replace(amount=read_amount(value, ["%", "time"], _FORMS[kind]))
    if not re.fullmatch(r"0|[\d.]+\s*[a-zA-Z]+", value):
        raise InputError(f'"{value}" is not a time; give a unit, as in {_FORMS[kind]}')
    if (seconds := in_unit(value, "s")) > _LONGEST_TIME or (kind == "max-wait" and not seconds):
        raise InputError(f"{value} is too {'long' if seconds else 'short'}; write it as {_FORMS[kind]}")
    return change._replace(amount=Amount(seconds, "s", is_relative=False))


def _merged_types(text: str, scenario: Scenario) -> tuple[str, ...]:
    """Split at the plus signs, but not at those within a type's name."""
    awkward = sorted((name for name in scenario.types if "+" in name), key=len, reverse=True)
    parts = re.findall("(?:{}[^+])+".format("".join(f"{re.escape(name)}|" for name in awkward)), text)
    names = tuple(dict.fromkeys(_type(part.strip(), scenario) for part in parts))
    if len(names) < 2:
        raise InputError(f"name two or more types, as in {_FORMS['merge']}")
    return names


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
