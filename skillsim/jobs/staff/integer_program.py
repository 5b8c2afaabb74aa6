"""The integer program that picks at most one move for each period, and what it shares with those for shifts.

    minimise    Σ c_k x_k + p Σ z_g
    subject to  Σ_k e_kg x_k + z_g ≥ needed_g  for each group g

An option k is one move in one period. x_k is 1 if it is taken, c_k is its cost, and e_kg is its effect on the
slack of group g. The shortfall z_g has a price p above any saving.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pulp

from skillsim._util.arrays import Flags, Floats, Ints

PRICE_OF_SHORTFALL = 1e4
TIE_BREAK = 1e-3  # of equally cheap choices, the one that answers most calls in time
_SMALL_CHOICE = 3
_NEGLIGIBLE = 1e-8
# A simulation checks each choice, so a quick good one beats a proven best. A limit on nodes, unlike one on
# time, gives the same answer on every machine.
_SOLVER_OPTIONS = {"mip_max_nodes": 50, "mip_rel_gap": 0.02, "presolve": "off"}


def choose(costs: Floats, effects: Floats, periods: Ints, needed: Floats, refused: list[Flags]) -> Flags:
    """Return which options to take.

    `costs`, `effects` (rows) and `periods` are by option, and `needed` is by group. No choice in `refused` is
    made again. After a refusal the next choice is half as large, since the errors of many effects add up.
    """
    options, groups = effects.shape
    gains = effects.sum(axis=1)
    prices = costs / (np.abs(costs).max() or 1) - TIE_BREAK * gains / (np.abs(gains).max() or 1)

    program = pulp.LpProblem("staffing_step", pulp.LpMinimize)
    taken = [program.add_variable(f"x{option:09}", 0, 1, pulp.LpInteger) for option in range(options)]
    short = [program.add_variable(f"z{group:09}", 0) for group in range(groups)]

    program += weighted(prices, taken, least=0) + PRICE_OF_SHORTFALL * pulp.lpSum(short)
    for group in range(groups):
        program += weighted(effects[:, group], taken) + short[group] >= float(needed[group])
    for period in np.unique(periods):
        program += weighted(periods == period, taken) <= 1
    for choice in refused:
        program += weighted(np.where(choice, 1.0, -1.0), taken) <= int(choice.sum()) - 1
    if refused:
        program += pulp.lpSum(taken) <= max(int(refused[-1].sum()) // 2, _SMALL_CHOICE)
    values = solve(program, options)
    return np.zeros(options, bool) if values is None else values > 0.5


def needed_gain(slack: Floats, margin: Floats) -> Floats:
    """Return by how much a step must raise each slack. One that is not negative need not rise."""
    return np.where(slack < 0, margin, np.minimum(margin, slack)) - slack


def wider_margin(margin: Floats, expected: Floats, found: Floats) -> Floats:
    """Effects do not quite add up, so after a step that falls short, the next gets a margin for its error."""
    return np.where(found < 0, np.maximum(margin, expected - found), margin)


def weighted(weights: Floats | Flags, variables: Any, least: float = _NEGLIGIBLE) -> Any:
    """Return the weighted sum of a list or an array of variables, without those of negligible weight."""
    flat, terms = (
        weights.ravel().astype(float),
        variables if isinstance(variables, list) else variables.ravel(),
    )
    used = np.flatnonzero(np.abs(flat) > least).tolist()
    # PuLP takes long to multiply, and most weights are 1.
    return pulp.lpSum(terms[each] if flat[each] == 1 else float(flat[each]) * terms[each] for each in used)


def solve(program: Any, columns: int, **options: Any) -> Floats | None:
    """Return the best values found for the first `columns` variables, or None if there is no solution.

    Those variables must have been added first, and their names must sort first too: PuLP 3 orders the
    solver's columns by name, and PuLP 4 as they were added.
    """
    with suppress(KeyError):  # PuLP 3 has no name for the status of a search that met its limit on nodes
        program.solve(pulp.HiGHS(msg=False, **(_SOLVER_OPTIONS | options)))
    solution = program.solverModel.getSolution()
    return np.array(solution.col_value[:columns]) if solution.value_valid else None
