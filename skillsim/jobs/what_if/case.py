"""A case: the days of a scenario or a log, with some changes made."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.volume import Volume, added_to_listed, listed_times
from skillsim.model import CallType, Pool, Scenario
from skillsim.model.streams import Streams


@dataclass(frozen=True)
class Case:
    """The scenario of each day. A single scenario is the day "".

    Attributes
    ----------
    volume
        The factor on the calls of each type that has one. Which calls come or go is drawn in each run.
    warnings
        Where a change could not be made in full.
    """

    days: dict[str, Scenario]
    volume: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def first(self) -> Scenario:
        """The first day. All days have the same types, pools and skills."""
        return next(iter(self.days.values()))

    def with_types(self, names: list[str], changed: Callable[[str, CallType], dict[str, Any]]) -> "Case":
        """Return a copy in which `changed` gives new values for the fields of these types, on every day."""
        return self._with("types", names, changed)

    def with_pools(self, names: list[str], changed: Callable[[str, Pool], dict[str, Any]]) -> "Case":
        """Return a copy in which `changed` gives new values for the fields of these pools, on every day."""
        return self._with("pools", names, changed)

    def warned(self, warning: str) -> "Case":
        return replace(self, warnings=(*self.warnings, warning))

    def volume_of(self, streams: Streams) -> Volume:
        """Return the change of volume for one replication of a day."""
        volume = Volume(self.volume)
        return (
            added_to_listed(self.days[streams.day], volume, self._listed, streams) if self._listed else volume
        )

    def _with(self, key: str, names: list[str], changed: Callable[[str, Any], dict[str, Any]]) -> "Case":
        days = {}
        for day, scenario in self.days.items():
            parts = dict(getattr(scenario, key))
            parts |= {name: parts[name].model_copy(update=changed(name, parts[name])) for name in names}
            days[day] = scenario.model_copy(update={key: parts})
        return replace(self, days=days)

    @cached_property
    def _listed(self) -> dict[str, Floats]:
        """The times on all days of each type that has listed arrivals and gets more calls."""
        return {
            name: np.concatenate([listed_times(day, name) for day in self.days.values()])
            for name, factor in self.volume.items()
            if factor > 1 and self.first.types[name].arrivals.listed() is not None
        }
