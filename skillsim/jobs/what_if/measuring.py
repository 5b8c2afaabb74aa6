"""Turns the totals of cases into measures, paired differences and curves."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.records import Trace
from skillsim.estimation.scenarios.replay import Replay
from skillsim.jobs.what_if.changes import Change
from skillsim.jobs.what_if.document import AS_IS, CaseMeasures, Curve
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.metrics.intervals import Intervals, paired_difference
from skillsim.metrics.measures import MEASURES, OF_AGENTS, OF_CALLERS
from skillsim.metrics.table import Measures
from skillsim.metrics.tally import Total, tally
from skillsim.model.units import SECONDS_IN

_RECORDED = ("arrived", "mean_wait", "service_level", "p_abandon")


class Simulated(NamedTuple):
    """A case's totals by replication, group and `Total`."""

    groups: Groups
    totals: Floats

    def in_unit(self, unit: str) -> "Simulated":
        """Convert the waits, and the costs per unit of time, to another scenario's unit."""
        totals, factor = self.totals.copy(), SECONDS_IN[self.groups.center.time_unit] / SECONDS_IN[unit]
        totals[..., [Total.WAIT, Total.P95_WAIT, Total.TIME_IN_SYSTEM, Total.SPAN]] *= factor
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
            if change.kind != "skill":
                others = ",".join(other.text for other in changes if other is not change)
                curve = change.text.rpartition("=")[0], change.amount.unit, others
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
