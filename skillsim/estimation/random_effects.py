"""Estimates by how much each pool is better or worse at each type, without taking noise for skill.

A line's mean, less its type's, is taken as the pool's own effect, plus one for the line, plus noise. The two
effects are normal, with the variances that make the data most likely (empirical Bayes). Each is then its
expected value given the data. Where pools do not differ beyond chance, all effects are near 0.
"""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center


class RandomEffects(NamedTuple):
    """By line: how far it is above its type's mean, split into two parts."""

    of_pool: Floats  # what the pool has on all its types
    of_line: Floats  # and what it has on this one alone

    @property
    def total(self) -> Floats:
        return self.of_pool + self.of_line


def estimate_effects(
    line: Ints, values: Floats, center: Center, is_chance: bool = False, weights: Floats | None = None
) -> RandomEffects:
    """Estimate the effects from a value for each call, and the number of its line. NaN values are left out.

    With `is_chance`, effects are in proportion to their type's variance, as in a logistic model: a good agent
    adds more to a chance of a half than to one near 1. With `weights`, a line's mean is a weighted one, and
    counts as the number of equal calls that would be as exact.
    """
    from scipy.optimize import minimize

    is_known, lines = ~np.isnan(values), len(center.lines)
    line, values = line[is_known], values[is_known]
    share = np.ones(len(line)) if weights is None else weights[is_known]
    share = share / np.bincount(line, share)[line]  # of its line
    call_type, pool = center.line_type[line], center.line_pool
    of_type = np.bincount(call_type, minlength=len(center.types))
    squares = np.bincount(line, share**2, lines)
    calls = np.divide(1, squares, out=np.zeros(lines), where=squares > 0)
    counted = share * calls[line]
    residual = (
        values
        - np.bincount(call_type, counted * values)[call_type] / np.bincount(call_type, counted)[call_type]
    )
    if not (variance := float(np.mean(residual**2)) if len(values) else 0.0):
        return RandomEffects(np.zeros(lines), np.zeros(lines))
    mean: Floats = np.bincount(line, share * residual, lines).astype(float)
    # A rare type's own variance could be 0 by chance, so ten calls of the usual kind are added.
    noise = ((np.bincount(call_type, residual**2, len(of_type)) + 10 * variance) / (of_type + 10))[
        center.line_type
    ]

    scale = noise / variance if is_chance else np.ones(lines)
    mean, noise = mean / scale, noise / scale**2

    def solved(spreads: Floats) -> tuple[float, RandomEffects]:
        """Return twice the negative log-likelihood, and the effects, for these two standard deviations."""
        between_pools, between_lines = variance * spreads**2
        weight = calls / (calls * between_lines + noise)
        precision, sums = (np.bincount(pool, each) for each in (weight, weight * mean))
        of_pool = between_pools * sums / (1 + between_pools * precision)
        cost = (
            weight @ mean**2
            - of_pool @ sums
            + np.log1p(between_pools * precision).sum()
            - np.log(weight[calls > 0]).sum()
        )
        total = scale * (of_pool[pool] + between_lines * weight * (mean - of_pool[pool]))
        return cost, RandomEffects(of_pool[pool], total - of_pool[pool])

    best = minimize(
        lambda spreads: solved(spreads)[0], [0.1, 0.1], method="Nelder-Mead", options={"xatol": 1e-4}
    )
    return solved(np.where(np.abs(best.x) < 1e-3, 0, best.x))[1]


def split_into_effects(values: Floats, center: Center) -> RandomEffects:
    """Split values that are known exactly, one for each line."""
    residual = (
        values - (np.bincount(center.line_type, values) / np.bincount(center.line_type))[center.line_type]
    )
    of_pool = (np.bincount(center.line_pool, residual) / np.bincount(center.line_pool))[center.line_pool]
    return RandomEffects(of_pool, residual - of_pool)
