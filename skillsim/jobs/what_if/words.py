"""Says a case's changes in words, to follow "With"."""

from collections.abc import Iterable
from datetime import date

from skillsim._util.names import day_name, queue_name
from skillsim.jobs.what_if.changes import Amount, Change
from skillsim.jobs.what_if.windows import Window
from skillsim.model.scenario import Scenario
from skillsim.model.units import clock_time
from skillsim.policies.choices import USUAL_POLICY

_MONDAY = date(2024, 1, 1).toordinal()
_MOST_CHANGES = 4
_ROUTINGS = {
    USUAL_POLICY: "calls served in order of arrival",
    "c-mu": "agents given the calls that they are quickest at",
}


def in_words(changes: Iterable[Change], scenario: Scenario) -> str:
    parts = [_what(change, scenario) + _when(change.window) for change in changes]
    if len(parts) > _MOST_CHANGES:
        parts[_MOST_CHANGES - 1 :] = [f"{len(parts) - _MOST_CHANGES + 1} more changes"]
    return listed(parts)


def listed(parts: list[str], most: int | None = None) -> str:
    """Join parts as "a, b and c". A longer list than `most` ends in "3 more"."""
    if most and len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _what(change: Change, scenario: Scenario) -> str:
    name, amount, size = change.name, change.amount, _size(change.amount)
    of_type = "" if name is None else f" for {queue_name(name)}"
    team = f'team "{scenario.pools[name].label or name}"' if name in scenario.pools else ""
    more, longer = ("fewer", "shorter") if amount.number < 0 else ("more", "longer")
    match change.kind:
        case "volume":
            return f"{size} {more} calls{of_type}"
        case "handle":
            return f"{size} {longer} calls{of_type}"
        case "agents":
            return f"{size} {more} agent{'s' * (size != '1')}{team and f' in {team}'}"
        case "ring" | "wrap-up":
            what, where = (
                ("ringing", team and f" in {team}") if change.kind == "ring" else ("wrap-up", of_type)
            )
            return f"{size} {f'{longer} ' if amount.is_relative else 'of '}{what}{where}"
        case "shut" | "outage":
            return (
                f"{team} off duty" if team else "the center closed" if change.kind == "shut" else "an outage"
            )
        case "max-wait":
            return f"a timeout after {size}{of_type}"
        case "callback":
            return f"a callback offered after {size}{of_type}"
        case "merge":
            return f"{listed([queue_name(each) for each in change.names])} merged"
        case "routing":
            return _ROUTINGS.get(change.names[0], f"routing by {change.names[0]}")
    return f"{team} trained for {queue_name(change.names[0])}"


def _size(amount: Amount) -> str:
    return f"{abs(amount.number):g}{' ' * (amount.unit == 's')}{amount.unit}"


def _when(window: Window) -> str:
    text = ""
    if window.hours:
        text += " from {} to {}".format(*map(clock_time, window.hours))
    if days := [f"{date.fromordinal(_MONDAY + day):%A}s" for day in window.weekdays]:
        text += f" on {days[0]} to {days[-1]}" if len(days) > 2 else f" on {listed(days)}"
    if window.dates:
        text += f" on {' to '.join(dict.fromkeys(map(day_name, window.dates)))}"
    return text
