"""A compiled dense simplex method for small rate plans, which starts from the previous plan's basis.

On a few dozen lines, a call to HiGHS costs ten times as much as these pivots do.
"""

from typing import NamedTuple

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


class Simplex(NamedTuple):
    """The work arrays for `solve`. Only `basis` carries over from one solve to the next."""

    tableau: Floats  # its columns are the flows, the excesses, the slacks and the right-hand side
    basis: Ints
    other_basis: Ints
    columns: Ints  # those in which a pivot's row is not zero


def new_simplex(lines: int, types: int, pools: int) -> Simplex:
    """Return an empty tableau, with the basis of the plan that has no flow."""
    basis, columns = lines + np.arange(types + pools), lines + types + pools + 1
    return Simplex(np.zeros((len(basis) + 3, columns)), basis, basis.copy(), np.zeros(columns, np.uint32))


@compiled
def solve(
    work: Simplex,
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
    the basis is updated for the next solve.
    """
    tableau, basis, lines, rows = work.tableau, work.basis, len(payoff), len(limits)
    types = rows - (len(solution) - lines)
    for _ in range(2):
        tableau[:] = 0
        for line in range(lines):
            tableau[line_type[line], line], tableau[types + line_pool[line], line] = 1, service[line]
            tableau[_COST, line] = -payoff[line]
        for row in range(rows):
            tableau[row, lines + row], tableau[row, -1] = 1, limits[row]
            tableau[_COST, lines + row], tableau[_EXCESS, lines + row] = penalty * (row < types), row < types
        if _enter_basis(work) and _dual_simplex(work) and _primal_simplex(work, basis, _COST):
            break
        for row in range(rows):  # the warm start failed, so try again from zero flow
            basis[row] = lines + row
    else:
        return UNSOLVED

    solution[:] = 0
    for row in range(rows):
        work.other_basis[row] = basis[row]
        if basis[row] < lines and tableau[row, -1] > _TINY:
            solution[basis[row]] = tableau[row, -1]
        if row >= types:
            solution[lines + row - types] = tableau[_COST, lines + row]
    if tableau[_EXCESS, -1] > -_TINY:
        return FITS
    if not _primal_simplex(work, work.other_basis, _EXCESS):
        return UNSOLVED
    return OVERLOADED if tableau[_EXCESS, -1] < -_TINY else LEAVES_CALLS


@inlined
def _enter_basis(work: Simplex) -> bool:
    """Pivot the columns of the basis into a fresh tableau. Return False if they are singular."""
    tableau, basis = work.tableau, work.basis
    for done in range(len(basis)):
        column, best = basis[done], done
        for row in range(done + 1, len(basis)):
            if abs(tableau[row, column]) > abs(tableau[best, column]):
                best = row
        if abs(tableau[best, column]) < 1e-7:
            return False
        for other in range(tableau.shape[1] if best != done else 0):
            tableau[done, other], tableau[best, other] = tableau[best, other], tableau[done, other]
        _pivot(work, basis, done, column)
    return True


@inlined
def _dual_simplex(work: Simplex) -> bool:
    """Pivot to a feasible basis, and return whether one was found.

    The dual method must start from an optimal basis, so it uses costs shifted to make the present one so.
    """
    tableau, basis = work.tableau, work.basis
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
        _pivot(work, basis, row, entering)
    return False


@inlined
def _primal_simplex(work: Simplex, basis: Ints, costs: int) -> bool:
    """Pivot a feasible basis to the optimum of the row `costs`, and return whether it was reached."""
    tableau = work.tableau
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
        _pivot(work, basis, leaving, column)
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
def _pivot(work: Simplex, basis: Ints, row: int, column: int) -> None:
    basis[row], pivot, size, filled = column, work.tableau[row], work.tableau[row, column], 0
    for index in range(len(pivot)):  # most of a row is zero
        work.columns[np.uintp(filled)] = index
        filled += pivot[index] != 0
    columns = work.columns[:filled]
    if size != 1:
        for index in columns:
            pivot[index] /= size
    for other in range(len(work.tableau)):
        target, factor = work.tableau[other], work.tableau[other, column]
        if other != row and factor != 0:
            for index in columns:
                target[index] -= factor * pivot[index]
