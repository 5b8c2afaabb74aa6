"""Simulates a log's days under changes, first to choose them and then, on other callers, to confirm them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import Advance
from skillsim.engine.center import Center
from skillsim.engine.records import Trace
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import Variant, draws_of, run_grid
from skillsim.execution.task import RunSpec, run_spec
from skillsim.jobs.days import Days
from skillsim.jobs.what_if.applying import Assumptions, changed
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import read_tries
from skillsim.jobs.what_if.measuring import takes_other_shifts
from skillsim.metrics.groups import Groups
from skillsim.metrics.intervals import paired_difference
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.table import Measures
from skillsim.metrics.tally import Total, tally_by_period_and_type
from skillsim.model.scenario import Scenario

HOUR = 3600
AS_IS = ""  # in place of a change
JUDGED = ("service_level", "mean_wait", "p_abandon")

_CALLS_TO_CHOOSE, _CALLS_TO_CONFIRM = 150_000, 400_000  # for each change
_WORK_OF_A_RUN = 1500  # beside its calls
_SAMPLE = " diagnosis"


@dataclass(frozen=True)
class _ByHourAndType:
    groups: Groups

    def __call__(self, trace: Trace, scenario: Scenario) -> Floats:
        return tally_by_period_and_type(trace, scenario, self.groups)


class Model:
    """The days of a log as scenarios. Its totals are by replication, hour of arrival, type and `Total`."""

    def __init__(self, days: Days, evaluator: Evaluator, seed: int, reps: int | None) -> None:
        self.days, self.as_is = days, Case(days.scenarios)
        self.advance: Advance | None = None
        self._evaluator, self._seed, self._today = evaluator, seed, run_spec(days.today, on=days.first)
        self._cases = {AS_IS: self.as_is}
        self._explored: dict[str, Floats] = {}
        self._confirmed: dict[str, Floats] = {}
        work = sum(day.expected_calls().sum() + _WORK_OF_A_RUN for day in days.scenarios.values())
        self.reps = int(reps or np.clip(_CALLS_TO_CONFIRM / work, 4, 40))
        self._reps_to_choose = int(np.clip(_CALLS_TO_CHOOSE / work, 1, 15))

    @cached_property
    def hours(self) -> dict[str, Floats]:
        """The hours on duty as it is, by day and hour of the day."""
        return self.hours_with(AS_IS)

    def hours_with(self, change: str) -> dict[str, Floats]:
        case, hours = self.case(change), {}
        for day, scenario in case.days.items():
            times, counts = case.shifts_on(day)
            edges = np.append(times.clip(max=scenario.horizon), scenario.horizon)
            so_far = np.append(0, np.cumsum(np.diff(edges) * counts.sum(axis=1)))
            hours[day] = np.diff(np.interp(HOUR * np.arange(25), edges, so_far)) / HOUR
        return hours

    def case(self, change: str) -> Case:
        """Make a change exactly as `what-if` does."""
        if change not in self._cases:
            (changes,) = read_tries([change], self.as_is.first).values()
            self._cases[change] = changed(self.as_is, changes, Assumptions())
        return self._cases[change]

    def explore(self, changes: Sequence[str]) -> list[Floats]:
        """Return each change's totals by hour, type and `Total`, on the callers that are for choosing."""
        new = [change for change in dict.fromkeys(changes) if change not in self._explored]
        totals = self._run(new, self._reps_to_choose, _SAMPLE)
        self._explored |= {change: each.mean(axis=0) for change, each in zip(new, totals, strict=True)}
        return [self._explored[change] for change in changes]

    def confirm(self, changes: Sequence[str]) -> dict[str, Floats]:
        """Return the totals of the center as it is and of each change, on the callers that `what-if` has."""
        new = [change for change in dict.fromkeys([AS_IS, *changes]) if change not in self._confirmed]
        self._confirmed |= zip(new, self._run(new, self.reps, ""), strict=True)
        return self._confirmed

    def _run(self, changes: list[str], reps: int, sample: str) -> Floats:
        cases = {change: self.case(change) for change in changes}
        specs = {name: run_spec(each.policy) if each.policy else self._today for name, each in cases.items()}
        # Cases that differ only in head counts or routing share one draw of callers.
        sharing: dict[int, list[str]] = {}
        for name, case in cases.items():
            if not takes_other_shifts(specs[name].policy):
                cases[name] = case = case.written()
            sharing.setdefault(id(case.days), []).append(name)
        measures = {
            key: _ByHourAndType(Groups(Center(cases[names[0]].first), HOUR * np.arange(24.0)))
            for key, names in sharing.items()
        }
        totals = np.zeros((len(changes), reps, 24, len(self.as_is.first.types), len(Total)))
        for day in self.as_is.days:
            runs = {
                name: RunSpec(name or "as is", specs[name].policy, specs[name].engine, case.shifts.get(day))
                for name, case in cases.items()
            }
            variants = [
                Variant(cases[names[0]].days, tuple(runs[name] for name in names), measures[key])
                for key, names in sharing.items()
            ]
            draws = draws_of(self._seed, range(reps), [day], sample)
            for streams, measured in run_grid(self._evaluator, variants, draws, advance=self.advance):
                for number, name in enumerate(changes):
                    totals[number, streams.replication] += measured.get(runs[name].label, 0)
        return totals


def level_of(totals: Floats, axis: int | tuple[int, ...] = (0, 1)) -> Floats:
    """Return the service level of totals by hour and type, summed over `axis`. Without calls it is 1."""
    in_time, arrived = (totals[..., column].sum(axis=axis) for column in (Total.IN_TIME, Total.ARRIVED))
    return np.asarray(np.where(arrived > 0, in_time / np.maximum(arrived, 1e-9), 1.0))


def gain_of(changed: Floats, as_is: Floats) -> Measures:
    """Estimate the paired differences, from two of the results of `Model.confirm`."""
    both = [totals.sum(axis=(1, 2))[:, None] for totals in (changed, as_is)]
    return {name: paired_difference(*map(MEASURES[name].ratio, both)).of_group(0) for name in JUDGED}
