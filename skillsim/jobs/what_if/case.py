"""A case: the days of a scenario or a log, with some changes made."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.records import Shifts
from skillsim.engine.replication import shifts_of
from skillsim.engine.volume import Volume, added_to_listed, listed_times
from skillsim.jobs.what_if.windows import ALWAYS, Window, multiplied
from skillsim.model import CallType, HeadCounts, Pool, Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import NamedPolicy


class VolumeChange(NamedTuple):
    types: tuple[str, ...]
    factor: float
    window: Window


@dataclass(frozen=True)
class Case:
    """The scenario of each day. A single scenario is the day "".

    Attributes
    ----------
    volume
        The factors on the number of calls. Which calls come or go is drawn in each run.
    shifts
        By day: head counts that replace the scenario's. Keeping them apart lets cases share their callers.
    closed
        By day: a row (from, until) for each time in which new callers are turned away.
    policy
        The routing, if the case has its own.
    warnings
        Where a change could not be made in full.
    """

    days: dict[str, Scenario]
    volume: tuple[VolumeChange, ...] = ()
    shifts: dict[str, Shifts] = field(default_factory=dict)
    closed: dict[str, Floats] = field(default_factory=dict)
    policy: NamedPolicy | None = None
    warnings: tuple[str, ...] = ()
    # By day: the pools of a scenario, and their head counts. Copies share it, since those are slow to merge.
    _merged: dict[str, tuple[tuple[object, ...], Shifts]] = field(default_factory=dict)

    @property
    def first(self) -> Scenario:
        """The first day. All days have the same types, pools and skills."""
        return next(iter(self.days.values()))

    @property
    def is_a_log(self) -> bool:
        return "" not in self.days

    @cached_property
    def calls(self) -> dict[str, float]:
        """The mean number of calls on each day, before any change of `volume`."""
        return {day: float(scenario.expected_calls().sum()) for day, scenario in self.days.items()}

    def shifts_on(self, day: str) -> Shifts:
        """Return a day's head counts, with any changes."""
        if day in self.shifts:
            return self.shifts[day]
        scenario = self.days[day]
        source = (scenario.closes_at, *((pool.agents, pool.shut) for pool in scenario.pools.values()))
        if (known := self._merged.get(day)) is None or known[0] != source:
            known = source, shifts_of(scenario)
            self._merged.setdefault(day, known)
        return known[1]

    def written(self) -> "Case":
        """Return the same case with its `shifts` written into the scenarios."""
        days = {day: _with_head_counts(self.days[day], shifts) for day, shifts in self.shifts.items()}
        return replace(self, days=self.days | days, shifts={}) if days else self

    def with_types(
        self, names: list[str], changed: Callable[[str, CallType], dict[str, Any]], window: Window = ALWAYS
    ) -> "Case":
        """Return a copy in which `changed` gives new values for these types' fields, on the window's days."""
        return self._with("types", names, changed, window)

    def with_pools(
        self, names: list[str], changed: Callable[[str, Pool], dict[str, Any]], window: Window = ALWAYS
    ) -> "Case":
        """Return a copy in which `changed` gives new values for these pools' fields, on the window's days."""
        return self._with("pools", names, changed, window)

    def warned(self, warning: str) -> "Case":
        return replace(self, warnings=(*self.warnings, warning))

    def volume_of(self, streams: Streams) -> Volume:
        """Return the change of volume for one replication of a day."""
        volume = self._volumes[streams.day]
        if not self._listed:
            return volume
        return added_to_listed(self._own[streams.day], self._listed, volume, self.first.time_unit, streams)

    def _with(
        self, key: str, names: list[str], changed: Callable[[str, Any], dict[str, Any]], window: Window
    ) -> "Case":
        days = dict(self.days)
        for day in filter(window.has_day, self.days if names else ()):
            parts = dict(getattr(days[day], key))
            parts |= {name: parts[name].model_copy(update=changed(name, parts[name])) for name in names}
            days[day] = days[day].model_copy(update={key: parts})
        return replace(self, days=days) if names else self

    @cached_property
    def _volumes(self) -> dict[str, Volume]:
        volumes, unchanged = {}, (np.zeros(1), np.ones(1))
        for day, scenario in self.days.items():
            factors: dict[str, tuple[Floats, Floats]]
            factors = dict.fromkeys(scenario.types if day in self.closed else (), unchanged)
            for types, factor, window in self.volume:
                if len(spans := window.spans(day, scenario)):
                    factors |= {
                        name: multiplied(*factors.get(name, unchanged), spans, factor) for name in types
                    }
            volumes[day] = Volume(factors, closed=self.closed.get(day))
        return volumes

    @cached_property
    def _own(self) -> dict[str, dict[str, Floats]]:
        """The listed arrival times, by day and type."""
        return {
            day: {name: listed_times(each, name) for name in each.types} for day, each in self.days.items()
        }

    @cached_property
    def _listed(self) -> dict[str, Floats]:
        """The times on all days of each type that has listed arrivals and gets more calls."""
        return {
            name: np.concatenate([own[name] for own in self._own.values()])
            for name in dict.fromkeys(name for each in self.volume if each.factor > 1 for name in each.types)
            if self.first.types[name].arrivals.listed() is not None
        }


def _with_head_counts(scenario: Scenario, shifts: Shifts) -> Scenario:
    pools = {}
    for (name, pool), counts in zip(scenario.pools.items(), shifts.head_counts.T, strict=True):
        changes = np.diff(counts, prepend=-1) != 0
        agents = HeadCounts(counts=counts[changes].tolist(), at=shifts.times[changes].tolist())
        pools[name] = pool.model_copy(update={"agents": agents, "shut": ()})
    return scenario.model_copy(update={"pools": pools})
