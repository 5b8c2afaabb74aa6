"""The EM algorithm for Coxian laws. Asmussen, Nerman and Olsson (1996).

Times are shared out over a geometric grid, in a way that keeps their mean. So the work does not depend on
their number, and the matrix exponentials of one octave are the squares of those of the octave before.
"""

import math

import numpy as np
from scipy.special import factorial

from skillsim._util.arrays import Floats
from skillsim.model.distributions import Coxian

_POINTS_AN_OCTAVE = 32
_SHORTEST = 2.0**-14  # of the mean; shorter times count as this long
_LEAST_RATE, _MOST_RATE = 1e-12, 1e7  # with the mean as the unit of time
_TRIAL_ROUNDS, _MOST_ROUNDS = 25, 500
_STALLED = 1e-7  # a gain in the mean log-likelihood


def most_likely_coxian(times: Floats, weights: Floats, phases: int) -> Coxian:
    """Tries several starts for a while, and goes on with the best. The weights add up to 1."""
    mean = float(times @ weights)
    grid = _Grid(times / mean, weights)
    trials = [_climb(grid, start, _TRIAL_ROUNDS) for start in _starts(phases)]
    _, (onward, out) = _climb(grid, max(trials, key=lambda trial: trial[0])[1], _MOST_ROUNDS)
    fitted = Coxian(rates=tuple(onward + out), go_on=tuple((onward / (onward + out))[:-1]))
    return Coxian(rates=tuple((onward + out) * fitted.expected() / mean), go_on=fitted.go_on)


class _Grid:
    def __init__(self, times: Floats, weights: Floats) -> None:
        times = times.clip(min=_SHORTEST)
        self.shortest = float(times.min())
        below = (np.log2(times / self.shortest) * _POINTS_AN_OCTAVE).astype(int)
        size = ((below.max() + 1) // _POINTS_AN_OCTAVE + 1) * _POINTS_AN_OCTAVE
        points = self.shortest * np.exp2(np.arange(size) / _POINTS_AN_OCTAVE)
        up = ((times - points[below]) / (points[below + 1] - points[below])).clip(0, 1)
        shared = np.bincount(below, weights * (1 - up), size) + np.bincount(below + 1, weights * up, size)
        self.weights = shared.reshape(-1, _POINTS_AN_OCTAVE)

    def exponentials(self, matrix: Floats) -> tuple[Floats, Floats]:
        """exp(t × matrix) at every point, as a scaled matrix and the logarithm of its scale."""
        fastest = -matrix.diagonal().min()
        halvings = max(math.ceil(math.log2(2 * fastest * self.shortest)), 0)
        steps = fastest * self.shortest * np.exp2(np.arange(_POINTS_AN_OCTAVE) / _POINTS_AN_OCTAVE - halvings)
        # A series with no negative term keeps the tiny entries exact, which a Padé approximation does not.
        powers = [np.eye(len(matrix))]
        for _ in range(len(matrix) + 16):
            powers.append(powers[-1] + powers[-1] @ matrix / fastest)
        terms = np.arange(len(powers))
        octaves, scales = [np.tensordot(steps[:, None] ** terms / factorial(terms), powers, 1)], [-steps]
        for _ in range(halvings + len(self.weights) - 1):
            square = octaves[-1] @ octaves[-1]
            largest = square.max(axis=(1, 2))
            octaves.append(square / largest[:, None, None])
            scales.append(2 * scales[-1] + np.log(largest))
        return np.concatenate(octaves[halvings:]), np.concatenate(scales[halvings:])


def _step(grid: _Grid, rates: Floats) -> tuple[float, Floats]:
    """The mean log-likelihood of the rates, and better ones.

    Row 0 leads onward from each phase, row 1 out.
    """
    (onward, out), phases = rates, rates.shape[1]
    block = np.kron(np.eye(2), np.diag(onward[:-1], 1) - np.diag(onward + out))
    block[:phases, phases] = out
    matrices, scales = grid.exponentials(block)
    leaving = matrices[:, 0, :phases] * out
    density = leaving.sum(axis=1).clip(min=1e-290)
    weights = grid.weights.ravel()
    visits = np.tensordot(weights / density, matrices[:, :phases, phases:], 1)
    counts = np.array([onward * np.append(visits.diagonal(-1), 0), weights / density @ leaving])
    return float(weights @ (np.log(density) + scales)), _bounded(counts / visits.diagonal().clip(min=1e-290))


def _climb(grid: _Grid, rates: Floats, rounds: int) -> tuple[float, Floats]:
    """EM, sped up by jumping along the last two steps where that pays (Varadhan and Roland's SQUAREM)."""
    reach, before = 4.0, -math.inf
    for _ in range(rounds):
        _, first = _step(grid, rates)
        likelihood, second = _step(grid, first)
        if likelihood - before < _STALLED:
            return likelihood, second
        change, bend = first - rates, second - 2 * first + rates
        length = min(max(float(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-100)), 1), reach)
        jump = rates + 2 * length * change + length**2 * bend
        reached, landing = _step(grid, _bounded(np.maximum(jump, second / 10)))
        rates, reach = (landing, reach * 2) if reached >= likelihood else (second, max(length / 4, 2))
        before = likelihood
    return before, rates


def _bounded(rates: Floats) -> Floats:
    rates = rates.clip(_LEAST_RATE, _MOST_RATE)
    rates[0, -1] = 0
    return rates


def _starts(phases: int) -> list[Floats]:
    """From nearly Erlang to very variable, each with a mean of 1."""
    starts = []
    for go_on, slowing in ((0.9 ** (1 / phases), 1.5), (0.7, 1.5), (0.9, 30), (0.5, 30), (0.2, 100)):
        rates = np.geomspace(1, 1 / slowing, phases)
        chances = np.append(np.full(phases - 1, go_on), 0)
        rates *= Coxian(rates=tuple(rates), go_on=tuple(chances[:-1])).expected()
        starts.append(np.array([rates * chances, rates * (1 - chances)]))
    return starts
