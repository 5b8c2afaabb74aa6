"""The EM algorithm for fitting Coxian distributions. Asmussen, Nerman and Olsson (1996).

The observed times are spread over a geometric grid, in a way that keeps their mean. So the work does not
depend on how many there are, and each octave's matrix exponentials are the squares of those before.

The rates of a Coxian are held in an array of shape (2, phases). Row 0 has the rate from each phase to the
next, and row 1 the rate at which service ends in that phase.
"""

import math

import numpy as np
from scipy.special import factorial

from skillsim._util.arrays import Floats
from skillsim.model.distributions import Coxian

_POINTS_PER_OCTAVE = 32
_SHORTEST = 2.0**-14  # of the mean; shorter times count as this long
_MIN_RATE, _MAX_RATE = 1e-12, 1e7  # with the mean as the unit of time
_TRIAL_ROUNDS, _MAX_ROUNDS = 25, 500
_MIN_GAIN = 1e-7  # EM stops once a round raises the mean log-likelihood by less


def most_likely_coxian(times: Floats, weights: Floats, phases: int) -> Coxian:
    """Fit a Coxian to times whose weights add up to 1, and scale it to their mean.

    It runs a few rounds of EM from each of several starts, and then continues from the best.
    """
    mean = float(times @ weights)
    grid = _Grid(times / mean, weights)
    trials = [_run_em(grid, start, _TRIAL_ROUNDS) for start in _starts(phases)]
    _, (onward, out) = _run_em(grid, max(trials, key=lambda trial: trial[0])[1], _MAX_ROUNDS)
    fitted = Coxian(rates=tuple(onward + out), go_on=tuple((onward / (onward + out))[:-1]))
    return Coxian(rates=tuple((onward + out) * fitted.expected() / mean), go_on=fitted.go_on)


class _Grid:
    """The weights of the observed times, each shared between its two neighbours on a geometric grid."""

    def __init__(self, times: Floats, weights: Floats) -> None:
        times = times.clip(min=_SHORTEST)
        self.shortest = float(times.min())
        below = (np.log2(times / self.shortest) * _POINTS_PER_OCTAVE).astype(int)
        size = ((below.max() + 1) // _POINTS_PER_OCTAVE + 1) * _POINTS_PER_OCTAVE
        points = self.shortest * np.exp2(np.arange(size) / _POINTS_PER_OCTAVE)
        up = ((times - points[below]) / (points[below + 1] - points[below])).clip(0, 1)
        shared = np.bincount(below, weights * (1 - up), size) + np.bincount(below + 1, weights * up, size)
        self.weights = shared.reshape(-1, _POINTS_PER_OCTAVE)

    def exponentials(self, matrix: Floats) -> tuple[Floats, Floats]:
        """Return exp(t × matrix) at each grid point t, as a scaled matrix and the logarithm of its scale."""
        fastest = -matrix.diagonal().min()
        halvings = max(math.ceil(math.log2(2 * fastest * self.shortest)), 0)
        steps = (
            fastest * self.shortest * np.exp2(np.arange(_POINTS_PER_OCTAVE) / _POINTS_PER_OCTAVE - halvings)
        )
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


def _em_step(grid: _Grid, rates: Floats) -> tuple[float, Floats]:
    """Do one EM step. Return the mean log-likelihood of the given rates, and the improved rates."""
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


def _run_em(grid: _Grid, rates: Floats, rounds: int) -> tuple[float, Floats]:
    """Run EM for at most `rounds` rounds. Return the mean log-likelihood and the rates that it reaches.

    Each round extrapolates from two EM steps, and keeps the result if it is no less likely (Varadhan and
    Roland's SQUAREM).
    """
    max_length, before = 4.0, -math.inf
    for _ in range(rounds):
        _, first = _em_step(grid, rates)
        likelihood, second = _em_step(grid, first)
        if likelihood - before < _MIN_GAIN:
            return likelihood, second
        change, curvature = first - rates, second - 2 * first + rates
        length = min(max(float(np.linalg.norm(change) / (np.linalg.norm(curvature) + 1e-100)), 1), max_length)
        jump = rates + 2 * length * change + length**2 * curvature
        jump_likelihood, after_jump = _em_step(grid, _bounded(np.maximum(jump, second / 10)))
        rates, max_length = (
            (after_jump, max_length * 2) if jump_likelihood >= likelihood else (second, max(length / 4, 2))
        )
        before = likelihood
    return before, rates


def _bounded(rates: Floats) -> Floats:
    """Clip the rates to a safe range, and let nothing go on from the last phase."""
    rates = rates.clip(_MIN_RATE, _MAX_RATE)
    rates[0, -1] = 0
    return rates


def _starts(phases: int) -> list[Floats]:
    """Return five sets of rates to start from, from nearly Erlang to very variable, each of mean 1."""
    starts = []
    for go_on, slowing in ((0.9 ** (1 / phases), 1.5), (0.7, 1.5), (0.9, 30), (0.5, 30), (0.2, 100)):
        rates = np.geomspace(1, 1 / slowing, phases)
        chances = np.append(np.full(phases - 1, go_on), 0)
        rates *= Coxian(rates=tuple(rates), go_on=tuple(chances[:-1])).expected()
        starts.append(np.array([rates * chances, rates * (1 - chances)]))
    return starts
