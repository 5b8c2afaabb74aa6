"""A target as a list of constraints, each a bound on one measure in one group of calls or agents."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.target import Target
from skillsim.jobs.staff.totals import WIDTH
from skillsim.metrics.intervals import Intervals, Ratio, estimate
from skillsim.metrics.measures import MEASURES, SERVICE_LEVELS

_WEIGHT_OF_A_FLOOR = 0.01  # where not everything can be met, the target comes first
_LATE_CALLS_IN_A_WAIT = 0.2  # makes waits count about as much as calls that miss a service level
_WITHIN_REACH = 0.8
_NEAR_IN_POINTS, _NEAR_AS_A_FACTOR = (
    0.005,
    1.02,
)  # how close to the best a plan comes, if the target is out of reach


class Constraint(NamedTuple):
    """A service level that must reach `bound`, or another measure that must stay below it."""

    measure: str
    bound: float
    periods: Ints
    columns: Ints  # of the totals
    place: str  # such as ' for type "sales"'; empty for all calls
    is_floor: bool = False

    @property
    def sign(self) -> int:
        return 1 if self.measure in SERVICE_LEVELS else -1


class Constraints:
    """Measures the slack of a plan on each constraint, counted roughly in calls a replication.

    The methods take `totals` by replication, period, column and `Total`, as a `Sample` gives them.
    """

    def __init__(self, problem: StaffingProblem, constraints: list[Constraint]) -> None:
        self.problem, self.each = problem, constraints
        self.is_floor: Flags = np.array([constraint.is_floor for constraint in constraints])
        self._bounds, self._signs = np.transpose(
            [(constraint.bound, constraint.sign) for constraint in constraints]
        )
        self._weights = np.array([self._weight(constraint) for constraint in constraints]) * self._signs
        self._numerators, self._denominators = self._sums(0), self._sums(1)

    def estimates(self, totals: Floats) -> Intervals:
        return estimate(self._ratio(totals))

    def slack(self, totals: Floats, with_confidence: bool = False) -> Floats:
        """Return each constraint's slack. The target is met if none is negative.

        `with_confidence` takes the worse end of each confidence interval.
        """
        ratio = self._ratio(totals)
        value, low, high = estimate(ratio)
        if with_confidence:
            value = np.where(self._signs > 0, np.fmin(value, low), np.fmax(value, high))
        return np.nan_to_num((value - self._bounds) * self._weights * ratio.denominator.mean(axis=0)).round(9)

    def slack_by_period(self, mean_totals: Floats) -> Floats:
        """Split each constraint's slack (columns) over the periods (rows). It is linear in the totals."""
        size, periods = mean_totals.size, len(mean_totals)
        apart = sparse.csr_array((mean_totals.ravel(), (np.arange(size), np.arange(size) * periods // size)))
        numerator, denominator = (
            (sums @ apart).toarray().T for sums in (self._numerators, self._denominators)
        )
        return (numerator - self._bounds * denominator) * self._weights

    def is_missed(self, totals: Floats) -> Flags:
        """Say for each replication (rows) and day whether it misses a constraint, the floors aside."""
        beyond = ((self._ratio(totals).by_replication() - self._bounds) * self._signs).round(9)
        day = self.problem.day[[constraint.periods[0] for constraint in self.each]]
        return ((beyond < 0) & ~self.is_floor) @ (day[:, None] == np.arange(self.problem.day.max() + 1))

    def helped_by(self, constraints: Flags) -> Flags:
        """Mark, by period and pool, where more agents would help the marked constraints."""
        problem = self.problem
        pool_of_column = np.vstack([problem.serves.T, np.eye(len(problem.serves), dtype=bool)])
        cells = np.zeros((len(problem.starts), len(pool_of_column)), dtype=bool)
        for number in np.flatnonzero(constraints):
            cells[np.ix_(self.each[number].periods, self.each[number].columns)] = True
        return cells @ pool_of_column

    def within_reach(self, best: Floats) -> "Constraints":
        """Return these constraints eased to what the totals `best` reach.

        A floor is eased to well short of that, and a target that they miss to just short of it.
        """
        mean, low, high = self.estimates(best)
        near = np.where(
            self._signs > 0, np.fmin(mean, low) - _NEAR_IN_POINTS, np.fmax(mean, high) * _NEAR_AS_A_FACTOR
        )
        is_missed = self.slack(best, with_confidence=True) < 0
        reached = np.where(
            self.is_floor, mean * _WITHIN_REACH**self._signs, np.where(is_missed, near, np.nan)
        )
        eased = [
            constraint._replace(bound=float(value))
            if (value - constraint.bound) * constraint.sign < 0
            else constraint
            for constraint, value in zip(self.each, reached, strict=True)
        ]
        return Constraints(self.problem, eased)

    def _ratio(self, totals: Floats) -> Ratio:
        flat = totals.reshape(len(totals), -1)
        return Ratio(
            *(np.array([sums @ row for row in flat]) for sums in (self._numerators, self._denominators))
        )

    def _weight(self, constraint: Constraint) -> float:
        in_calls = {
            "mean_wait": _LATE_CALLS_IN_A_WAIT / (constraint.bound or 1),
            "occupancy": 1 / (self.problem.truth.mean_service.mean() or 1),
        }
        return in_calls.get(constraint.measure, 1.0) * (_WEIGHT_OF_A_FLOOR if constraint.is_floor else 1)

    def _sums(self, side: int) -> "sparse.csr_array":
        """Return the matrix from flat totals to each constraint's numerator (side 0) or denominator."""
        shape = (len(self.problem.starts), sum(self.problem.serves.shape), WIDTH)
        entries = []
        for constraint in self.each:
            measure = MEASURES[constraint.measure]
            totals = np.array((measure.numerator, measure.denominator)[side], dtype=np.int64)
            entries.append(
                np.ravel_multi_index(np.ix_(constraint.periods, constraint.columns, totals), shape).ravel()
            )
        columns, ends = np.concatenate(entries), np.cumsum([0, *map(len, entries)])
        return sparse.csr_array((np.ones(len(columns)), columns, ends), (len(entries), int(np.prod(shape))))


def constraints_of(target: Target, problem: StaffingProblem) -> Constraints:
    """Return the constraints on the model, whose service levels allow for its gap from the log."""
    gap, constraints = problem.terms.gap, [*_asked_for(target, problem), *_floors(target, problem)]
    return Constraints(
        problem,
        [each._replace(bound=gap.aim(each.bound)) if gap and each.sign > 0 else each for each in constraints],
    )


def _asked_for(target: Target, problem: StaffingProblem) -> Iterator[Constraint]:
    center, periods = problem.center, np.arange(len(problem.starts))
    times = days = [(periods[problem.day == day], "") for day in np.unique(problem.day)]
    if target.per_period:
        times = [(periods[[period]], problem.in_period(period)) for period in periods.tolist()]

    def constraints(measure: str, bound: float | None, names: list[str], apart: bool) -> Iterator[Constraint]:
        groups = [([name], f' for type "{name}"') for name in names]
        if not apart:
            groups = [(names, "" if len(names) == len(center.types) else " for the other types")]
        for (members, who), (group_periods, when) in product(groups, times) if bound is not None else ():
            columns = np.array([center.type_number(name) for name in members])
            yield Constraint(measure, bound or 0.0, group_periods, columns, who + when)

    others = [name for name in center.types if name not in target.by_type]
    yield from constraints(target.measure, target.level, others, target.per_type)
    for name, level in target.by_type.items():
        yield from constraints(target.measure, level, [name], apart=True)
    yield from constraints("mean_wait", target.max_wait, list(center.types), target.per_type)
    yield from constraints("p_abandon", target.max_abandon, list(center.types), target.per_type)
    if cap := target.max_occupancy:
        columns = len(center.types) + np.arange(len(center.pools))
        for (number, pool), (of_day, _) in product(enumerate(center.pools), days):
            yield Constraint("occupancy", cap, of_day, columns[[number]], f' in pool "{pool}"')
        if target.per_period:
            yield from (
                Constraint("occupancy", cap, group_periods, columns, when) for group_periods, when in times
            )


def _floors(target: Target, problem: StaffingProblem) -> Iterator[Constraint]:
    """Keep each period with real traffic near the target.

    Its service level must reach `floor` times the lowest one asked for. Without any, its mean wait or its
    abandonment may be at most the cap over `floor` cubed, since those vary much more between periods.
    """
    if not target.floor or target.per_period or len(problem.starts) == 1:
        return
    if target.levels:
        measure, bound = target.measure, target.floor * min(target.levels)
    else:
        measure, cap = (
            ("mean_wait", target.max_wait) if target.max_wait else ("p_abandon", target.max_abandon)
        )
        bound = (cap or 0) / target.floor**3
    types = np.arange(len(problem.center.types))
    for period in np.flatnonzero(problem.has_traffic & problem.is_measured).tolist():
        yield Constraint(measure, bound, np.array([period]), types, problem.in_period(period), is_floor=True)
