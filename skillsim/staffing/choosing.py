"""The integer program that picks at most one move for each period.

    minimise    Σ c_k x_k + p Σ z_g
    subject to  Σ_k e_kg x_k + z_g ≥ needed_g  for each group g

x_k is 1 if option k is taken, c its cost and e its effect. The shortfall z has a price p above any saving.
"""

import highspy
import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints

_PRICE_OF_SHORTFALL = 1e4
_TIE_BREAK = 1e-3  # of equally cheap choices, the one that answers most calls in time
_SMALL_CHOICE = 3
_OPTIONS = {"output_flag": False, "mip_max_nodes": 50, "mip_rel_gap": 0.02, "presolve": "off"}


def choose(costs: Floats, effects: Floats, periods: Ints, needed: Floats, refused: list[Flags]) -> Flags:
    """The first three are by option. No choice in `refused` is made again.

    After a refusal the next choice is half as large, since the errors of many effects add up.
    """
    options, groups = effects.shape
    gains = effects.sum(axis=1)
    prices = costs / (np.abs(costs).max() or 1) - _TIE_BREAK * gains / (np.abs(gains).max() or 1)

    program = highspy.Highs()
    for name, value in _OPTIONS.items():
        program.setOptionValue(name, value)
    columns = np.arange(options + groups, dtype=np.int32)
    program.addVars(len(columns), np.zeros(len(columns)), np.where(columns < options, 1, np.inf))
    program.changeColsCost(len(columns), columns, np.append(prices, np.full(groups, _PRICE_OF_SHORTFALL)))
    program.changeColsIntegrality(options, columns[:options], np.ones(options, dtype=np.uint8))

    def add_row(row: Floats, least: float, most: float) -> None:
        used = np.flatnonzero(np.abs(row) > 1e-8).astype(np.int32)
        program.addRow(least, most, len(used), used, row[used])

    for group in range(groups):
        add_row(np.append(effects[:, group], np.arange(groups) == group), needed[group], np.inf)
    for period in np.unique(periods):
        add_row((periods == period).astype(float), -np.inf, 1)
    for choice in refused:
        add_row(np.where(choice, 1.0, -1.0), -np.inf, choice.sum() - 1)
    if refused:
        add_row(np.ones(options), -np.inf, max(refused[-1].sum() // 2, _SMALL_CHOICE))
    program.run()
    solution = program.getSolution()
    return np.array(solution.col_value[:options]) > 0.5 if solution.value_valid else np.zeros(options, bool)
