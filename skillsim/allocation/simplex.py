"""A compiled dense simplex method for small rate plans, which starts from the previous plan's basis.

On a few dozen lines, a call to HiGHS costs ten times as much as these pivots do.
"""

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, inlined

# What `solve` returns.
FITS = 0  # the plan takes all calls
OVERLOADED = 1  # no plan can take all calls
LEAVES_CALLS = 2  # all calls would fit, but the penalty is so low that the best plan leaves some out
UNSOLVED = 3  # the pivots did not reach an optimum

# The tableau ends with three rows of reduced costs: for the objective, for the total excess, and for the
# shifted objective of the dual simplex.
_COST, _EXCESS, _SHIFTED = -1, -2, -3
_TINY = 1e-9


def new_tableau(lines: int, types: int, pools: int) -> tuple[Floats, Ints]:
    """Return the work arrays for `solve`: an empty tableau, and the basis of the plan with no flow.

    The tableau's columns are the flows, the excesses, the slacks and the right-hand side.
    """
    basis = np.tile(lines + np.arange(types + pools), (2, 1))  # row 1 is scratch space
    return np.zeros((types + pools + 3, lines + types + pools + 1)), basis


@compiled
def solve(
    tableau: Floats,
    basis: Ints,
    line_type: Ints,
    line_pool: Ints,
    payoff: Floats,
    service: Floats,
    limits: Floats,
    penalty: float,
    solution: Floats,
) -> int:
    """Solve the rate plan, and return FITS, OVERLOADED, LEAVES_CALLS or UNSOLVED.

    `payoff` and `service` (the mean service time) are by line. `limits` holds the types' arrival rates and
    then the pools' capacities. The lines' flows and then the pools' prices are written to `solution`, and
    `basis` is updated for the next solve.
    """
    lines, rows = len(payoff), len(limits)
    types = rows - (len(solution) - lines)
    for _ in range(2):
        tableau[:] = 0
        for line in range(lines):
            tableau[line_type[line], line], tableau[types + line_pool[line], line] = 1, service[line]
            tableau[_COST, line] = -payoff[line]
        for row in range(rows):
            tableau[row, lines + row], tableau[row, -1] = 1, limits[row]
            tableau[_COST, lines + row], tableau[_EXCESS, lines + row] = penalty * (row < types), row < types
        if (
            _enter_basis(tableau, basis[0])
            and _dual_simplex(tableau, basis[0])
            and _primal_simplex(tableau, basis[0], _COST)
        ):
            break
        for row in range(rows):  # the warm start failed, so try again from zero flow
            basis[0, row] = lines + row
    else:
        return UNSOLVED

    solution[:] = 0
    for row in range(rows):
        basis[1, row] = basis[0, row]
        if basis[0, row] < lines and tableau[row, -1] > _TINY:
            solution[basis[0, row]] = tableau[row, -1]
        if row >= types:
            solution[lines + row - types] = tableau[_COST, lines + row]
    if tableau[_EXCESS, -1] > -_TINY:
        return FITS
    if not _primal_simplex(tableau, basis[1], _EXCESS):
        return UNSOLVED
    return OVERLOADED if tableau[_EXCESS, -1] < -_TINY else LEAVES_CALLS


@inlined
def _enter_basis(tableau: Floats, basis: Ints) -> bool:
    """Pivot the columns of `basis` into a fresh tableau. Return False if they are singular."""
    for done in range(len(basis)):
        column, best = basis[done], done
        for row in range(done + 1, len(basis)):
            if abs(tableau[row, column]) > abs(tableau[best, column]):
                best = row
        if abs(tableau[best, column]) < 1e-7:
            return False
        for other in range(tableau.shape[1]):
            tableau[done, other], tableau[best, other] = tableau[best, other], tableau[done, other]
        _pivot(tableau, basis, done, column)
    return True


@inlined
def _dual_simplex(tableau: Floats, basis: Ints) -> bool:
    """Pivot to a feasible basis, and return whether one was found.

    The dual method must start from an optimal basis, so it uses costs shifted to make the present one so.
    """
    for column in range(tableau.shape[1] - 1):
        tableau[_SHIFTED, column] = max(tableau[_COST, column], 0)
    for _ in range(10 * len(basis)):
        row, entering, least = _most_negative(tableau[: len(basis), -1]), -1, np.inf
        if row < 0:
            return True
        for column in range(tableau.shape[1] - 1):
            ratio = tableau[_SHIFTED, column] / -tableau[row, column]
            if tableau[row, column] < -_TINY and ratio < least - _TINY:
                entering, least = column, ratio
        if entering < 0:
            return False
        _pivot(tableau, basis, row, entering)
    return False


@inlined
def _primal_simplex(tableau: Floats, basis: Ints, costs: int) -> bool:
    """Pivot a feasible basis to the optimum of the row `costs`, and return whether it was reached."""
    for _ in range(10 * len(basis)):
        column, leaving, least = _most_negative(tableau[costs, :-1]), -1, np.inf
        if column < 0:
            return True
        for row in range(len(basis)):
            ratio = tableau[row, -1] / tableau[row, column]
            if tableau[row, column] > _TINY and ratio < least - _TINY / 100:
                leaving, least = row, ratio
        if leaving < 0:
            return False
        _pivot(tableau, basis, leaving, column)
    return False


@inlined
def _most_negative(values: Floats) -> int:
    """Return the index of the most negative value, or -1 if none is negative. Near ties go to the first."""
    found, least = -1, 0.0
    for index in range(len(values)):
        if values[index] < least - _TINY:
            found, least = index, values[index]
    return found


@inlined
def _pivot(tableau: Floats, basis: Ints, row: int, column: int) -> None:
    basis[row], pivot, size = column, tableau[row], tableau[row, column]
    for index in range(len(pivot)):
        pivot[index] /= size
    for other in range(len(tableau)):
        target, factor = tableau[other], tableau[other, column]
        if other != row and factor != 0:
            for index in range(len(pivot)):
                target[index] -= factor * pivot[index]
