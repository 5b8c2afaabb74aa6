"""A compiled dense simplex method for small rate plans, which starts from the previous plan's basis.

On a few dozen lines, a call to HiGHS costs ten times as much as these pivots do.
"""

import math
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
_PADDING = 16  # rows of a multiple of this length are updated by vector instructions alone


class Simplex(NamedTuple):
    """The work arrays for `solve`. Only `basis` carries over from one solve to the next."""

    tableau: Floats  # its columns are the flows, the excesses, the slacks, padding, and the right-hand side
    basis: Ints
    other_basis: Ints
    order: Ints  # the row of the tableau that belongs to each place in the basis
    chosen: Ints  # rows or columns, listed without a branch because the processor cannot guess which


def new_simplex(lines: int, types: int, pools: int) -> Simplex:
    """Return an empty tableau, with the basis of the plan that has no flow."""
    basis = lines + np.arange(types + pools)
    columns = _PADDING * math.ceil((lines + len(basis) + 1) / _PADDING)
    order, chosen = np.zeros(len(basis), np.uint32), np.zeros(columns + 3, np.uint32)
    return Simplex(np.zeros((len(basis) + 3, columns)), basis, basis.copy(), order, chosen)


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
        for row in range(len(tableau)):
            for column in range(tableau.shape[1]):
                tableau[row, column] = 0
        for line in range(lines):
            tableau[line_type[line], line], tableau[types + line_pool[line], line] = 1, service[line]
            tableau[_COST, line] = -payoff[line]
        for row in range(rows):
            tableau[row, lines + row], tableau[row, -1], work.order[row] = 1, limits[row], row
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
        if basis[row] < lines and tableau[work.order[row], -1] > _TINY:
            solution[basis[row]] = tableau[work.order[row], -1]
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
    tableau, basis, order = work.tableau, work.basis, work.order
    for done in range(len(basis)):
        column, best, largest = np.uintp(basis[done]), done, 0.0
        for place in range(done, len(basis)):
            size = abs(tableau[order[np.uintp(place)], column])
            best, largest = place if size > largest else best, max(size, largest)
        if largest < 1e-7:
            return False
        order[done], order[best] = order[best], order[done]
        _pivot(work, basis, done, basis[done])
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
        place, lowest = -1, 0.0
        for other in range(len(basis)):
            if tableau[work.order[other], -1] < lowest - _TINY:
                place, lowest = other, tableau[work.order[other], -1]
        if place < 0:
            return True
        row, shifted, entering, least, count = tableau[work.order[place]], tableau[_SHIFTED], -1, np.inf, 0
        for column in range(len(row) - 1):
            work.chosen[np.uintp(count)] = column
            count += row[column] < -_TINY
        for number in range(count):
            ratio = shifted[work.chosen[number]] / -row[work.chosen[number]]
            if ratio < least - _TINY:
                entering, least = work.chosen[number], ratio
        if entering < 0:
            return False
        _pivot(work, basis, place, entering)
    return False


@inlined
def _primal_simplex(work: Simplex, basis: Ints, costs: int) -> bool:
    """Pivot a feasible basis to the optimum of the row `costs`, and return whether it was reached."""
    tableau = work.tableau
    for _ in range(10 * len(basis)):
        column, leaving, least = _most_negative(tableau[costs, :-1]), -1, np.inf
        if column < 0:
            return True
        for place in range(len(basis)):
            row = tableau[work.order[place]]
            if row[column] > _TINY and row[-1] / row[column] < least - _TINY / 100:
                leaving, least = place, row[-1] / row[column]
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
def _pivot(work: Simplex, basis: Ints, place: int, entering: int) -> None:
    tableau, row, column = work.tableau, work.order[place], np.uintp(entering)
    basis[place], pivot, size, count = entering, tableau[row], tableau[row, column], 0
    if size != 1:
        for index in range(len(pivot)):
            pivot[index] /= size
    for other in range(len(tableau)):
        work.chosen[np.uintp(count)] = other
        count += (tableau[other, column] != 0) & (other != row)
    for number in range(count):
        target = tableau[work.chosen[number]]
        factor = target[column]
        for index in range(len(pivot)):
            target[index] -= factor * pivot[index]
