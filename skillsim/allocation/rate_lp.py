"""The rate plan: a linear program that shares out each type's calls over its lines.

    maximise    Σ θ_ij x_ij − p Σ z_i
    subject to  Σ_j x_ij + z_i = λ_i          for each type i
                Σ_i x_ij / μ_ij ≤ capacity_j  for each pool j
                x, z ≥ 0

Here x_ij is the flow of type i to pool j, θ_ij its payoff, μ_ij one agent's service rate, and λ_i the
arrival rate. The excess z_i is the rate of calls left out of the plan, at the penalty p. It is held at 0
unless that is infeasible.
"""

from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.allocation import simplex
from skillsim.engine.center import Center

# Flows below the solver's own tolerance are noise.
_NEGLIGIBLE = 1e-9
_MAX_SIMPLEX_ROWS = 100  # types plus pools; the simplex's dense tableau is slow beyond that

Solver = Literal["auto", "pulp"]


class LPInputs(NamedTuple):
    """The data of one rate plan. Times and rates may be in any unit, as long as it is the same one."""

    payoff: Floats  # θ, for each line
    mean_service: Floats  # 1/μ of one agent, for each line
    arrival_rate: Floats  # λ, for each type
    agents: Floats  # on duty, for each pool
    max_load: float = 1.0  # the highest load at which a pool may be planned

    @property
    def capacity(self) -> Floats:
        """The mean number of agents that the plan may keep busy in each pool."""
        return self.max_load * self.agents


class Planner(Protocol):
    """Anything that solves the rate plan, such as `RateLP` or `ConvexPlan`."""

    def solve(self, inputs: LPInputs) -> Floats:
        """Return the flow on each line, in calls for each unit of time of `inputs`."""
        ...


def state_problem(center: Center, inputs: LPInputs, penalty: float, allow_excess: bool) -> Any:
    """Build the program in PuLP. Its variables are the lines' flows and then the types' excesses."""
    import pulp

    payoff, mean_service = inputs.payoff.tolist(), inputs.mean_service.tolist()
    arrival_rate, capacity = inputs.arrival_rate.tolist(), inputs.capacity.tolist()
    # PuLP 3 sorts variables by name and negates a maximum, and PuLP 4 does neither. Names that sort
    # in order, and a minimum, give the same HiGHS model under both.
    problem = pulp.LpProblem("rate_plan", pulp.LpMinimize)
    flow = [problem.add_variable(f"x{line:09}", 0) for line in range(len(center.lines))]
    max_excess = None if allow_excess else 0
    excess = [problem.add_variable(f"z{number:09}", 0, max_excess) for number in range(len(center.types))]

    problem += penalty * pulp.lpSum(excess) - pulp.lpDot(payoff, flow)
    for call_type, lines in enumerate(center.lines_of_type):
        problem += pulp.lpSum(flow[line] for line in lines) + excess[call_type] == arrival_rate[call_type]
    for pool, lines in enumerate(center.lines_of_pool):
        problem += pulp.lpSum(mean_service[line] * flow[line] for line in lines) <= capacity[pool]
    return problem


class RateLP:
    """Solves one rate plan after another for a center, each starting from the solution before.

    Small plans go to the compiled simplex. HiGHS solves the large ones, and any that the simplex cannot.
    With `solver="pulp"`, every plan is instead stated anew in PuLP and solved from scratch.

    `penalty` is the payoff lost for each call left out of the plan. Calls are left out only if they do not
    fit, or with `may_always_leave_calls` whenever that pays.
    """

    def __init__(
        self, center: Center, penalty: float, may_always_leave_calls: bool = False, solver: Solver = "auto"
    ) -> None:
        self._center, self._penalty, self._solver = center, float(penalty), solver
        self._may_leave_calls = may_always_leave_calls
        self._lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        uses_simplex = solver == "auto" and types + pools <= _MAX_SIMPLEX_ROWS
        self.simplex = simplex.new_simplex(self._lines, types, pools) if uses_simplex else None
        self._graph = center.line_type, center.line_pool
        self._solution = np.zeros(self._lines + pools)  # the flows, and then the prices
        self.overloaded = False  # whether the last plan had more calls than the pools can take

    def solve(self, inputs: LPInputs) -> Floats:
        """Return the flow on each line, in calls for each unit of time, and update `overloaded`."""
        status = simplex.UNSOLVED
        if self.simplex:
            # Float copies always have the same Numba type, so the simplex is compiled only once.
            numbers = np.array((inputs.payoff, inputs.mean_service), dtype=float)
            limits = np.concatenate((inputs.arrival_rate, inputs.capacity), dtype=float)
            status = simplex.solve(
                self.simplex, *self._graph, numbers[0], numbers[1], limits, self._penalty, self._solution
            )
        self.overloaded = status == simplex.OVERLOADED
        if status == simplex.UNSOLVED or (status == simplex.LEAVES_CALLS and not self._may_leave_calls):
            self._solution = np.append(self._highs.solve(inputs), self._highs.prices())
            self.overloaded = self._highs.overloaded
        return self._solution[: self._lines].copy()

    def prices(self) -> Floats:
        """Return each pool's shadow price: what one more agent would add to the last plan's objective."""
        return self._solution[self._lines :].copy()

    @cached_property
    def _highs(self) -> "WarmHighs | FreshPulp":
        kind = FreshPulp if self._solver == "pulp" else WarmHighs
        return kind(self._center, self._penalty, self._may_leave_calls)


class FreshPulp:
    """Does the job of `RateLP` by stating each plan in PuLP, which hands it to HiGHS."""

    def __init__(self, center: Center, penalty: float, may_always_leave_calls: bool = False) -> None:
        self._center, self._penalty, self._may_leave_calls = center, penalty, may_always_leave_calls
        self.overloaded = False  # whether the last plan had more calls than the pools can take

    def solve(self, inputs: LPInputs) -> Floats:
        """Return the flow on each line, and update `overloaded`."""
        highs = _solved(state_problem(self._center, inputs, self._penalty, self._may_leave_calls))
        self.overloaded = not _is_optimal(highs)
        if self.overloaded:
            highs = _solved(state_problem(self._center, inputs, self._penalty, allow_excess=True))
            if not _is_optimal(highs):
                raise RuntimeError(f"HiGHS could not solve the rate plan: {highs.getModelStatus()}")
        self._solution = highs.getSolution()
        return _flows(self._solution, len(self._center.lines))

    def prices(self) -> Floats:
        """Return each pool's shadow price in the last plan."""
        return -np.array(self._solution.row_dual[len(self._center.types) :])


class WarmHighs:
    """Does the job of `RateLP` with HiGHS alone. It keeps the model between solves, for a warm start."""

    def __init__(self, center: Center, penalty: float, may_always_leave_calls: bool = False) -> None:
        lines, types, pools = len(center.lines), len(center.types), len(center.pools)
        self._flows = np.arange(lines, dtype=np.int32)
        self._excesses = np.arange(lines, lines + types, dtype=np.int32)
        self._rows = np.arange(types + pools, dtype=np.int32)
        self._capacity_row = (types + center.line_pool).tolist()
        self._no_lower_bounds = np.full(pools, -np.inf)
        self._mean_service: Floats = np.ones(lines)
        self._max_excess = np.inf if may_always_leave_calls else 0
        self.overloaded = False  # whether the last plan had more calls than the pools can take

        placeholders = LPInputs(np.ones(lines), self._mean_service, np.ones(types), np.ones(pools))
        problem = state_problem(center, placeholders, penalty, allow_excess=may_always_leave_calls)
        self._highs = _solved(problem, presolve="off")

    def solve(self, inputs: LPInputs) -> Floats:
        """Return the flow on each line, and update `overloaded`."""
        self._update_model(inputs)
        self.overloaded = not self._run()
        if self.overloaded:
            self._limit_excess(np.inf)
            if not self._run():
                # With free excess there is always a solution, so the warm start must be at fault.
                self._highs.clearSolver()
                if not self._run():
                    raise RuntimeError(f"HiGHS could not solve the rate plan: {self._highs.getModelStatus()}")
        self._solution = self._highs.getSolution()
        if self.overloaded:
            self._limit_excess(self._max_excess)
        return _flows(self._solution, len(self._flows))

    def prices(self) -> Floats:
        """Return each pool's shadow price in the last plan."""
        return -np.array(self._solution.row_dual[len(self._excesses) :])

    def _update_model(self, inputs: LPInputs) -> None:
        self._highs.changeColsCost(len(self._flows), self._flows, -inputs.payoff)
        lower = np.concatenate([inputs.arrival_rate, self._no_lower_bounds])
        upper = np.concatenate([inputs.arrival_rate, inputs.capacity])
        self._highs.changeRowsBounds(len(self._rows), self._rows, lower, upper)
        for line in np.flatnonzero(inputs.mean_service != self._mean_service).tolist():
            self._highs.changeCoeff(self._capacity_row[line], line, inputs.mean_service[line])
        self._mean_service = inputs.mean_service.copy()

    def _limit_excess(self, limit: float) -> None:
        types = len(self._excesses)
        self._highs.changeColsBounds(
            types, self._excesses, np.zeros(types), np.full(types, limit, dtype=float)
        )

    def _run(self) -> bool:
        """Solve the model, and return whether HiGHS found an optimum."""
        self._highs.run()
        return _is_optimal(self._highs)


def _solved(problem: Any, **options: str) -> Any:
    """Have PuLP solve the problem with HiGHS, and return the HiGHS model."""
    import pulp

    problem.solve(pulp.HiGHS(msg=False, mip=False, **options))
    return problem.solverModel


def _is_optimal(highs: Any) -> bool:
    # An infeasible solve raises nothing and leaves plausible numbers behind.
    return bool(highs.getModelStatus().name == "kOptimal")


def _flows(solution: Any, lines: int) -> Floats:
    flows = np.array(solution.col_value[:lines])
    return np.where(flows < _NEGLIGIBLE, 0, flows)
