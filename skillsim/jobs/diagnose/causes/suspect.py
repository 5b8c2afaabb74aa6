"""What the search for each kind of cause is given, and what it gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim.estimation.estimates import Estimates
from skillsim.estimation.scenarios.replay import estimates_of
from skillsim.jobs.diagnose.figures import Counts
from skillsim.jobs.diagnose.model import AS_IS, Model, level_of
from skillsim.jobs.diagnose.result import Kind
from skillsim.jobs.diagnose.unusual_days import UnusualDay

LEAST_GAIN = 0.02  # in service level, for a cause to be claimed


class Suspect(NamedTuple):
    """A cause for which the log has evidence. It is claimed if a simulation of its change gains enough."""

    kind: Kind
    title: str
    evidence: str
    action: str
    change: str
    closer: tuple[str, ...] = ()  # a command, a flag and its value; by default, what-if with the change
    people: tuple[str, ...] = ()
    model: Model | None = None  # if it needs other pools than the rest


@dataclass(frozen=True)
class Examination:
    """A log, its model and the target."""

    counts: Counts
    model: Model
    target: float
    answer_within: float
    working_days: float
    unusual: dict[str, UnusualDay]

    @property
    def estimates(self) -> Estimates | None:
        """What was estimated from a call log. An interval report has none."""
        return estimates_of(self.model.days.replay) if self.model.days.replay else None

    @cached_property
    def served(self) -> pd.DataFrame:
        """The served calls of the chosen days of a call log."""
        assert self.estimates is not None
        calls = self.estimates.workforce.log.calls
        return calls[calls["served"] & calls["day"].isin(list(self.model.as_is.days))]

    @cached_property
    def level(self) -> float:
        """The log's own service level, or the model's if the log has none."""
        recorded = self.counts.by()["service_level"].iloc[0]
        return float(level_of(self.model.explore([AS_IS])[0]) if np.isnan(recorded) else recorded)

    @cached_property
    def open_hours(self) -> dict[str, float]:
        """By day: the hours in which somebody was on duty."""
        hours = {}
        for day, scenario in self.model.as_is.days.items():
            times, counts = self.model.as_is.shifts_on(day)
            lengths = np.diff(times.clip(max=scenario.horizon), append=scenario.horizon)
            hours[day] = float(lengths @ counts.any(axis=1)) / 3600
        return hours

    @cached_property
    def agents(self) -> float:
        """The mean number on duty while the center is open."""
        on_duty = sum(float(hours.sum()) for hours in self.model.hours.values())
        return on_duty / (sum(self.open_hours.values()) or 1)


def people(number: int) -> str:
    return f"{number:,} agent{'s' * (number != 1)}"
