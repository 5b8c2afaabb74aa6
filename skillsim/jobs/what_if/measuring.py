"""Simulates cases on common random numbers, and gives their measures, paired differences and curves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import Advance
from skillsim.engine.center import Center
from skillsim.engine.policy import Policy
from skillsim.engine.records import NO_CALL, Records, Trace
from skillsim.estimation.scenarios.replay import Replay
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import Variant, draws_of, run_grid
from skillsim.execution.run_result import RunResult, Summariser
from skillsim.execution.task import RunSpec, run_spec
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.changes import Change
from skillsim.jobs.what_if.kept import Kept
from skillsim.jobs.what_if.result import AS_IS, CaseMeasures, Curve
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.metrics.intervals import Intervals, paired_difference
from skillsim.metrics.measures import MEASURES, OF_AGENTS, OF_CALLERS
from skillsim.metrics.summary import summarise
from skillsim.metrics.table import Measures
from skillsim.metrics.tally import Tally, Total, tally
from skillsim.model.streams import Streams
from skillsim.model.units import SECONDS_IN
from skillsim.policies.rules.rule import Rule
from skillsim.policies.static.fcfs_alis import FcfsAlis
from skillsim.results.calls import call_tables

_RECORDED = ("arrived", "mean_wait", "service_level", "p_abandon")
_WITH_A_SIZE = ("volume", "handle", "agents", "ring", "wrap-up")
_MOST_CALLS_KEPT = 2e6  # about 200 MB

_Cells = Iterator[tuple[Streams, dict[str, RunResult]]]


class Simulated(NamedTuple):
    """A case's totals by replication, group and `Total`."""

    groups: Groups
    totals: Floats

    def in_unit(self, unit: str) -> "Simulated":
        """Convert the waits, and the costs per unit of time, to another scenario's unit."""
        totals, factor = self.totals.copy(), SECONDS_IN[self.groups.center.time_unit] / SECONDS_IN[unit]
        totals[..., [Total.WAIT, Total.P95_WAIT, Total.TIME_IN_SYSTEM, Total.TIME_IN_QUEUE, Total.SPAN]] *= (
            factor
        )
        return Simulated(self.groups, totals)

    def of(self, types: list[str], pools: list[str]) -> Floats:
        """Return the totals of all calls, followed by those of these types and pools."""
        groups, center = self.groups, self.groups.center
        rows = [groups.types[center.type_number(name)] for name in types]
        return self.totals[:, [ALL_CALLS, *rows, *(groups.pools[center.pool_number(name)] for name in pools)]]


def measures_of(case: Simulated) -> CaseMeasures:
    types, pools = list(case.groups.center.types), list(case.groups.center.pools)
    totals = case.of(types, pools)
    return _by_group(lambda measure: MEASURES[measure].estimate(totals), types, pools)


def differences_of(case: Simulated, original: Simulated) -> CaseMeasures:
    """Estimate the case less the original, overall and for the types and pools that both have."""
    types = [name for name in case.groups.center.types if name in original.groups.center.types]
    pools = [name for name in case.groups.center.pools if name in original.groups.center.pools]
    both = case.of(types, pools), original.of(types, pools)
    return _by_group(lambda measure: paired_difference(*map(MEASURES[measure].ratio, both)), types, pools)


def recorded_measures(replay: Replay) -> Measures:
    """Measure the calls of the replayed days as the log has them."""
    groups = Groups(replay.recorded_on, np.zeros(1))
    days = [tally(Trace(records), replay.scenarios[day], groups) for day, records in replay.recorded.items()]
    totals = np.sum([day.totals[[ALL_CALLS]] for day in days], axis=0)[None]
    return {name: MEASURES[name].estimate(totals).of_group(0) for name in _RECORDED}


def curves_of(cases: dict[str, tuple[Change, ...]]) -> Iterator[Curve]:
    """Find the sets of two or more cases that differ only in the size of one change."""
    points: dict[tuple[str, str, str], dict[str, float]] = {}
    for name, changes in cases.items():
        for change in changes:
            if change.amount.is_relative and change.kind in _WITH_A_SIZE:
                others = ",".join(other.text for other in changes if other is not change)
                key, _, value = change.text.rpartition("=")
                curve = "@".join([key, *value.split("@")[1:]]), change.amount.unit, others
                points.setdefault(curve, {})[name] = change.amount.number
    # The case that lacks the change is the curve's point at 0.
    by_changes = {",".join(each.text for each in changes): name for name, changes in cases.items()} | {
        "": AS_IS
    }
    for (key, unit, others), values in points.items():
        if len(values) > 1:
            values |= {by_changes[others]: 0.0} if others in by_changes and all(values.values()) else {}
            yield Curve(
                change=key,
                unit=unit,
                others=others,
                values=dict(sorted(values.items(), key=lambda each: each[1])),
            )


def _by_group(estimate: Callable[[str], Intervals], types: list[str], pools: list[str]) -> CaseMeasures:
    estimates = {name: estimate(name) for name in MEASURES}

    def measures(row: int, names: tuple[str, ...]) -> Measures:
        return {name: estimates[name].of_group(row) for name in names}

    return CaseMeasures(
        overall=measures(0, tuple(MEASURES)),
        types={name: measures(row, OF_CALLERS) for row, name in enumerate(types, start=1)},
        pools={name: measures(row, OF_AGENTS) for row, name in enumerate(pools, start=1 + len(types))},
    )


def groups_of(case: Case) -> Groups:
    """Return the groups by which a case is measured. The day is not cut into periods."""
    return Groups(Center(case.first), np.zeros(1))


def calls_a_day(case: Case) -> float:
    return float(np.mean(list(case.calls.values())))


def takes_other_shifts(policy: Policy) -> bool:
    """Return True if the policy is known to plan without the scenario's own head counts."""
    return type(policy) in (FcfsAlis, Rule)


@dataclass(frozen=True)
class CaseRuns:
    """Runs cases under `spec`, or their own policy. `keep_calls` gets each run's calls, named by case."""

    spec: RunSpec
    evaluator: Evaluator
    advance: Advance | None = None
    keep_calls: Callable[[pd.DataFrame], object] | None = None

    def totals(self, cases: dict[str, Case], draws: Sequence[Streams], together: int = 1) -> Iterator[Floats]:
        """Yield each case's totals by replication, group and `Total`. `together` draws make a replication."""
        groups = {name: groups_of(case) for name, case in cases.items()}
        variants = (self._variant(name, case.written(), groups[name]) for name, case in cases.items())
        with closing(run_grid(self.evaluator, variants, draws, advance=self.advance)) as cells:
            for name, case in cases.items():
                yield self._added_up(name, case, groups[name], islice(cells, len(draws)), together)

    def can_share(self, case: Case, kept: Kept) -> bool:
        """Return True if the case can run on the prepared days of the center as it is."""
        policy = (case.policy or self.spec).policy
        return (
            case.is_a_log and case.days is kept.case.days and (not case.shifts or takes_other_shifts(policy))
        )

    def shared_totals(self, name: str, case: Case, kept: Kept, seed: int, reps: int) -> Floats:
        """Return the `totals` of a case that `can_share`. Its callers are kept too, unless they are many."""
        groups = groups_of(case)
        variant = self._variant(name, case, groups)
        key = str(seed) if reps * len(case.days) * calls_a_day(kept.case) <= _MOST_CALLS_KEPT else None
        own_callers, self.evaluator.callers = self.evaluator.callers, kept.callers
        with ExitStack() as stack:
            stack.callback(setattr, self.evaluator, "callers", own_callers)
            by_day = []  # each has its own head counts
            for day in case.days:
                runs = tuple(run._replace(shifts=case.shifts.get(day)) for run in variant.runs)
                variants, draws = [replace(variant, runs=runs)], draws_of(seed, range(reps), [day])
                cells = run_grid(self.evaluator, variants, draws, advance=self.advance, keep_callers_as=key)
                by_day.append(stack.enter_context(closing(cells)))
            return self._added_up(
                name, case, groups, chain.from_iterable(zip(*by_day, strict=True)), len(by_day)
            )

    def _variant(self, name: str, case: Case, groups: Groups) -> Variant[RunResult]:
        return Variant(
            case.days,
            (run_spec(case.policy, self.spec.engine) if case.policy else self.spec,),
            Summariser(groups, True, self.keep_calls is not None),
            name=f'case "{name}"',
            volume=case.volume_of,
        )

    def _added_up(self, name: str, case: Case, groups: Groups, cells: _Cells, together: int) -> Floats:
        tallies = (self._tally(name, case, groups, streams, *runs.values()) for streams, runs in cells)
        replications = iter(lambda: list(islice(tallies, together)), [])
        return np.array([summarise(Tally.of_days(days), groups).totals for days in replications])

    def _tally(self, name: str, case: Case, groups: Groups, streams: Streams, run: RunResult) -> Tally:
        totals, records = run.summary.totals, run.records
        if streams.day in case.closed:
            scenario = case.days[streams.day]
            turned_away = case.volume_of(streams).turned_away(scenario, streams)
            more = tally(Trace(turned_away), scenario, groups).totals
            more[:, Total.SPAN] = 0
            totals, records = totals + more, records and _joined(records, turned_away)
        if self.keep_calls and records is not None:
            for table in call_tables(name, streams, groups.center, records):
                self.keep_calls(table)
        assert run.waits is not None
        return Tally(totals, run.waits)


def _joined(records: Records, turned_away: Records) -> Records:
    """Put the calls that were turned away last, so that the others keep their numbers."""
    nothing = {"previous": NO_CALL, "taken": np.nan, "marks": 0, "suspended": 0}
    return Records._make(
        np.append(own, np.full(len(turned_away.arrival) * bool(len(own)), nothing[key], own.dtype))
        if key in nothing
        else np.append(own, more)
        for key, own, more in zip(Records._fields, records, turned_away, strict=True)
    )
