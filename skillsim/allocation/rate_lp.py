"""The linear program that shares out each type's calls over its lines.

    maximise    Σ θ_ij x_ij − p Σ z_i
    subject to  Σ_j x_ij + z_i = λ_i          for each type i
                Σ_i x_ij / μ_ij ≤ capacity_j  for each pool j
                x, z ≥ 0

The excess z is held at 0. Only if that is infeasible is it set free, to absorb what does not fit.
"""

from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from skillsim._util.arrays import Floats
from skillsim.allocation import simplex
from skillsim.engine.center import Center

# Flows below the solver's own tolerance are noise.
_NEGLIGIBLE = 1e-9
_MOST_ROWS_FOR_SIMPLEX = 100  # types and pools; its tableau is dense


class LPInputs(NamedTuple):
    """The numbers of one plan, in any one unit of time."""

    payoff: Floats  # θ, for each line
    mean_service: Floats  # 1/μ of one agent, for each line
    arrival_rate: Floats  # λ, for each type
    agents: Floats  # on duty, for each pool
    max_load: float = 1.0

    @property
    def capacity(self) -> Floats:
        """The agents that may be kept busy."""
        return self.max_load * self.agents


def state_problem(center: Center, figures: LPInputs, penalty: float, allow_excess: bool) -> Any:
    """The program in PuLP. Its variables are the lines' flows and then the types' excesses."""
    payoff, mean_service = figures.payoff.tolist(), figures.mean_service.tolist()
    arrival_rate, capacity = figures.arrival_rate.tolist(), figures.capacity.tolist()
    # PuLP 3 sorts variables by name and negates a maximum, and PuLP 4 does neither. Names that sort
    # in order, and a minimum, give the same HiGHS model under both.
    problem = pulp.LpProblem("rate_plan", pulp.LpMinimize)
    flow = [problem.add_variable(f"x{line:09}", 0) for line in range(len(center.lines))]
    most_excess = None if allow_excess else 0
    excess = [problem.add_variable(f"z{number:09}", 0, most_excess) for number in range(len(center.types))]

    problem += penalty * pulp.lpSum(excess) - pulp.lpDot(payoff, flow)
    for call_type, lines in enumerate(center.lines_of_type):
        problem += pulp.lpSum(flow[line] for line in lines) + excess[call_type] == arrival_rate[call_type]
    for pool, lines in enumerate(center.lines_of_pool):
        problem += pulp.lpSum(mean_service[line] * flow[line] for line in lines) <= capacity[pool]
    return problem


class RateLP:
    """Solves one plan after another. HiGHS takes the large ones, and any that the small simplex leaves."""

    def __init__(self, center: Center, penalty: float, may_always_leave_calls: bool = False) -> None:
        self._center, self._penalty, self._may_leave = center, float(penalty), may_always_leave_calls
        self._lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        is_small = types + pools <= _MOST_ROWS_FOR_SIMPLEX
        self._tableau = simplex.new_tableau(self._lines, types, pools) if is_small else None
        self._graph = center.line_type, center.line_pool
        self._solution = np.zeros(self._lines + pools)
        self.overloaded = False  # whether the last solve needed the fallback

    def solve(self, figures: LPInputs) -> Floats:
        """The flow on each line."""
        status = simplex.UNSOLVED
        if self._tableau:
            # Copies are of one kind whatever was given, so the simplex is compiled only once.
            numbers = np.array((figures.payoff, figures.mean_service), dtype=float)
            limits = np.concatenate((figures.arrival_rate, figures.capacity), dtype=float)
            status = simplex.solve(
                *self._tableau, *self._graph, numbers[0], numbers[1], limits, self._penalty, self._solution
            )
        self.overloaded = status == simplex.OVERLOADED
        if status == simplex.UNSOLVED or (status == simplex.LEAVES_CALLS and not self._may_leave):
            self._solution = np.append(self._highs.solve(figures), self._highs.prices())
            self.overloaded = self._highs.overloaded
        return self._solution[: self._lines].copy()

    def prices(self) -> Floats:
        """What one more agent in each pool would have added to the last plan."""
        return self._solution[self._lines :].copy()

    @cached_property
    def _highs(self) -> "WarmHighs":
        return WarmHighs(self._center, self._penalty, self._may_leave)


class WarmHighs:
    """Keeps the HiGHS model between solves, so that each starts from the last one's answer."""

    def __init__(self, center: Center, penalty: float, may_always_leave_calls: bool = False) -> None:
        lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        self._flows = np.arange(lines, dtype=np.int32)
        self._excesses = np.arange(lines, lines + types, dtype=np.int32)
        self._rows = np.arange(types + pools, dtype=np.int32)
        self._capacity_row = (types + center.line_pool).tolist()
        self._no_lower_bounds = np.full(pools, -np.inf)
        self._mean_service: Floats = np.ones(lines)
        self._most_excess = np.inf if may_always_leave_calls else 0
        self.overloaded = False  # whether the last solve needed the fallback

        placeholders = LPInputs(np.ones(lines), self._mean_service, np.ones(types), np.ones(pools))
        problem = state_problem(center, placeholders, penalty, allow_excess=may_always_leave_calls)
        problem.solve(pulp.HiGHS(msg=False, mip=False, presolve="off"))
        self._highs = problem.solverModel

    def solve(self, figures: LPInputs) -> Floats:
        """The flow on each line."""
        self._enter(figures)
        self.overloaded = not self._run()
        if self.overloaded:
            self._limit_excess(np.inf)
            if not self._run():
                # The fallback always has a solution, so the old basis must have led the solver astray.
                self._highs.clearSolver()
                if not self._run():
                    raise RuntimeError(f"HiGHS could not solve the rate plan: {self._highs.getModelStatus()}")
        self._solution = self._highs.getSolution()
        flows: Floats = np.array(self._solution.col_value[: len(self._flows)])
        if self.overloaded:
            self._limit_excess(self._most_excess)
        flows[flows < _NEGLIGIBLE] = 0
        return flows

    def prices(self) -> Floats:
        return -np.array(self._solution.row_dual[len(self._excesses) :])

    def _enter(self, figures: LPInputs) -> None:
        self._highs.changeColsCost(len(self._flows), self._flows, -figures.payoff)
        lower = np.concatenate([figures.arrival_rate, self._no_lower_bounds])
        upper = np.concatenate([figures.arrival_rate, figures.capacity])
        self._highs.changeRowsBounds(len(self._rows), self._rows, lower, upper)
        for line in np.flatnonzero(figures.mean_service != self._mean_service).tolist():
            self._highs.changeCoeff(self._capacity_row[line], line, figures.mean_service[line])
        self._mean_service = figures.mean_service.copy()

    def _limit_excess(self, most: float) -> None:
        types = len(self._excesses)
        self._highs.changeColsBounds(
            types, self._excesses, np.zeros(types), np.full(types, most, dtype=float)
        )

    def _run(self) -> bool:
        # An infeasible solve raises nothing and leaves plausible numbers behind.
        self._highs.run()
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
