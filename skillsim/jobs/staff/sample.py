"""A fixed set of replications, on which one plan after another is tried."""

from collections import OrderedDict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.context import Advance
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.replication import shifts_of
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import ONLY_DAY, Variant, run_grid
from skillsim.execution.task import RunSpec
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.totals import totals_of
from skillsim.metrics.groups import Groups
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

_MOST_TOTALS_KEPT = 1e7  # numbers; beyond them, the plans that were used longest ago are forgotten

# Rough costs, counted in calls on the compiled engine.
_WORK_OF_A_TABLE = 1_000
_WORK_OF_A_SIMPY_CALL = 25


class Sample:
    """Simulates plans with common random numbers, so that they compare closely, and remembers the totals."""

    def __init__(
        self,
        problem: StaffingProblem,
        spec: RunSpec,
        streams: list[Streams],
        evaluator: Evaluator,
        advance: Advance,
        callers_key: str | None,
        with_occupancy: bool,
    ) -> None:
        self._problem, self._spec, self._streams, self._evaluator = problem, spec, streams, evaluator
        groups = Groups(problem.center, problem.starts)
        self._measure = partial(totals_of, groups=groups, with_occupancy=with_occupancy)
        self._advance, self._callers_key = advance, callers_key
        self._known: OrderedDict[bytes, Floats] = OrderedDict()
        self._tried: set[bytes] = set()

    @property
    def plans_tried(self) -> int:
        return len(self._tried)

    def totals(self, plan: Ints) -> Floats:
        """Return the plan's totals by replication, period, column and `Total`; see `totals_of`."""
        (totals,) = self.totals_of_each([plan])
        return totals

    def totals_of_each(self, plans: Sequence[Ints]) -> Iterator[Floats]:
        """Yield the `totals` of each plan. Given together, they keep all the evaluator's workers busy."""
        known = [self._known.get(plan.tobytes()) for plan in plans]
        new = (plan for plan, totals in zip(plans, known, strict=True) if totals is None)
        with closing(self._runs_of_each(new)) as runs:
            for plan, totals in zip(plans, known, strict=True):
                totals = next(runs).mean(axis=1) if totals is None else totals
                self._remember(plan.tobytes(), totals)
                yield totals

    def runs(self, plan: Ints) -> Floats:
        """Return the totals by replication and outcome, before each replication's are averaged."""
        (runs,) = self._runs_of_each([plan])
        return runs

    def _runs_of_each(self, plans: Iterable[Ints]) -> Generator[Floats, None, None]:
        days = outcomes_of(self._problem)
        variants = (
            Variant(
                days, (self._spec._replace(shifts=shifts_of(self._problem.staffed(plan))),), self._measure
            )
            for plan in plans
        )
        cells = run_grid(
            self._evaluator, variants, self._streams, advance=self._advance, keep_callers_as=self._callers_key
        )
        with closing(cells):
            while runs := [run[self._spec.label] for _, run in islice(cells, len(self._streams))]:
                yield np.reshape(runs, (-1, len(days), *runs[0].shape))

    def _remember(self, key: bytes, totals: Floats) -> None:
        self._tried.add(key)
        self._known[key] = totals
        self._known.move_to_end(key)
        # A step of the search goes back and forth between two plans.
        if len(self._known) > max(_MOST_TOTALS_KEPT / totals.size, 2):
            self._known.popitem(last=False)


def outcomes_of(problem: StaffingProblem) -> Mapping[str, Scenario]:
    """Return the scenarios of which one replication has a run each."""
    return problem.terms.outcomes or {ONLY_DAY: problem.scenario}


def work_of_a_run(problem: StaffingProblem, policy: Policy) -> float:
    """Estimate the cost of one run, in calls on the compiled engine, to size the search.

    A clock would tell it better, but the seed alone must decide the answer.
    """
    center = problem.center
    episode = 0 if policy.episode is None else center.time(policy.episode)
    tables = len(problem.starts) + (center.horizon / episode if episode > 0 else 0)
    per_call = 1 if isinstance(policy, TablePolicy) else _WORK_OF_A_SIMPY_CALL
    return float(problem.expected_calls.sum() * per_call + tables * _WORK_OF_A_TABLE)
