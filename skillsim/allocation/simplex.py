"""A dense simplex for small rate plans, which starts from the last plan's basis.

On a few dozen lines, a call to HiGHS costs ten times as much as these pivots do.
"""

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, inlined

# The last but one: the penalty is so low that calls are left out although all would fit.
FITS, OVERLOADED, LEAVES_CALLS, UNSOLVED = range(4)

# Below the constraints come three rows of reduced costs.
_COST, _EXCESS, _SHIFTED = -1, -2, -3
_TINY = 1e-9


def new_tableau(lines: int, types: int, pools: int) -> tuple[Floats, Ints]:
    """The columns are the flows, the excesses, the slacks and the right-hand side."""
    basis = np.tile(lines + np.arange(types + pools), (2, 1))  # its second row is scratch
    return np.zeros((types + pools + 3, lines + types + pools + 1)), basis


@compiled
def solve(
    table: Floats,
    basis: Ints,
    line_type: Ints,
    line_pool: Ints,
    payoff: Floats,
    service: Floats,
    limits: Floats,
    penalty: float,
    solution: Floats,
) -> int:
    """`limits` are the arrival rates and the capacities. `solution` gets the flows and the prices."""
    lines, rows = len(payoff), len(limits)
    types = rows - (len(solution) - lines)
    for _ in range(2):
        table[:] = 0
        for line in range(lines):
            table[line_type[line], line], table[types + line_pool[line], line] = 1, service[line]
            table[_COST, line] = -payoff[line]
        for row in range(rows):
            table[row, lines + row], table[row, -1] = 1, limits[row]
            table[_COST, lines + row], table[_EXCESS, lines + row] = penalty * (row < types), row < types
        if _enter_basis(table, basis[0]) and _dual(table, basis[0]) and _primal(table, basis[0], _COST):
            break
        for row in range(rows):  # the old basis is of no use: start from that of no flow at all
            basis[0, row] = lines + row
    else:
        return UNSOLVED

    solution[:] = 0
    for row in range(rows):
        basis[1, row] = basis[0, row]
        if basis[0, row] < lines and table[row, -1] > _TINY:
            solution[basis[0, row]] = table[row, -1]
        if row >= types:
            solution[lines + row - types] = table[_COST, lines + row]
    if table[_EXCESS, -1] > -_TINY:
        return FITS
    if not _primal(table, basis[1], _EXCESS):
        return UNSOLVED
    return OVERLOADED if table[_EXCESS, -1] < -_TINY else LEAVES_CALLS


@inlined
def _enter_basis(table: Floats, basis: Ints) -> bool:
    for done in range(len(basis)):
        column, best = basis[done], done
        for row in range(done + 1, len(basis)):
            if abs(table[row, column]) > abs(table[best, column]):
                best = row
        if abs(table[best, column]) < 1e-7:
            return False
        for other in range(table.shape[1]):
            table[done, other], table[best, other] = table[best, other], table[done, other]
        _pivot(table, basis, done, column)
    return True


@inlined
def _dual(table: Floats, basis: Ints) -> bool:
    """Reach a feasible basis, under costs that are shifted to make this one optimal."""
    for column in range(table.shape[1] - 1):
        table[_SHIFTED, column] = max(table[_COST, column], 0)
    for _ in range(10 * len(basis)):
        row, entering, least = _most_negative(table[: len(basis), -1]), -1, np.inf
        if row < 0:
            return True
        for column in range(table.shape[1] - 1):
            ratio = table[_SHIFTED, column] / -table[row, column]
            if table[row, column] < -_TINY and ratio < least - _TINY:
                entering, least = column, ratio
        if entering < 0:
            return False
        _pivot(table, basis, row, entering)
    return False


@inlined
def _primal(table: Floats, basis: Ints, costs: int) -> bool:
    for _ in range(10 * len(basis)):
        column, leaving, least = _most_negative(table[costs, :-1]), -1, np.inf
        if column < 0:
            return True
        for row in range(len(basis)):
            ratio = table[row, -1] / table[row, column]
            if table[row, column] > _TINY and ratio < least - _TINY / 100:
                leaving, least = row, ratio
        if leaving < 0:
            return False
        _pivot(table, basis, leaving, column)
    return False


@inlined
def _most_negative(values: Floats) -> int:
    """-1 if none is. Of those that differ only by rounding, the first."""
    found, least = -1, 0.0
    for place in range(len(values)):
        if values[place] < least - _TINY:
            found, least = place, values[place]
    return found


@inlined
def _pivot(table: Floats, basis: Ints, row: int, column: int) -> None:
    basis[row], pivot, size = column, table[row], table[row, column]
    for place in range(len(pivot)):
        pivot[place] /= size
    for other in range(len(table)):
        target, factor = table[other], table[other, column]
        if other != row and factor != 0:
            for place in range(len(pivot)):
                target[place] -= factor * pivot[place]
