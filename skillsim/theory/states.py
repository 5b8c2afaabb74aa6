"""Building blocks of continuous-time Markov decision problems whose states form a rectangular grid."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError

FORBIDDEN = -1  # the target of an option in a state where it is not allowed

_BYTES_PER_STATE, _BYTES_PER_OPTION = 400, 60


class Option(NamedTuple):
    """One possible response to an event: the next state from each state, and the immediate cost."""

    target: Ints
    cost: Floats | float = 0.0


class Event(NamedTuple):
    """Something that happens at a rate in each state. A policy chooses among its options."""

    rate: Floats | float
    options: Sequence[Option]


class Move(NamedTuple):
    """A step that is free and takes no time, from each of the `source` states to its `target`."""

    source: Ints
    target: Ints


class Box:
    """A grid of states, with coordinates from 0 to below `shape`, numbered in row-major order.

    State 0 is the empty system. `coordinates[axis][state]` is one coordinate of a state.
    """

    def __init__(self, shape: Sequence[int], options: int) -> None:
        """Raise `InputError` if the grid is too large, with about `options` options over all events."""
        self.shape, self.size = tuple(shape), math.prod(shape)
        needed, allowed = self.size * (_BYTES_PER_STATE + _BYTES_PER_OPTION * options), _half_of_the_memory()
        if needed > allowed or self.size >= 2**31:
            raise InputError(
                f"too large to solve: about 10^{math.log10(self.size):.1f} states need more than half of "
                f"this machine's memory ({allowed / 1e9:.1f} GB); lower the cap, or take a smaller system"
            )
        self.states: Ints = np.arange(self.size, dtype=np.int32)
        self.coordinates: Ints = np.array(np.unravel_index(self.states, self.shape), dtype=np.int32)

    def moved(self, axis: int, by: ArrayLike, only: Flags | bool = True, start: Ints | None = None) -> Ints:
        """Return the state that is `by` steps along an axis from each state, or from each of `start`.

        The result is FORBIDDEN where that leaves the box, or where `only` is false.
        """
        start = self.states if start is None else start
        step = np.asarray(by)
        reached = self.coordinates[axis][start] + step
        allowed = only & (start != FORBIDDEN) & (reached >= 0) & (reached < self.shape[axis])
        return np.where(allowed, start + step * math.prod(self.shape[axis + 1 :]), FORBIDDEN).astype(np.int32)

    def moved_within(self, axis: int, by: ArrayLike) -> Ints:
        """Return the same as `moved`, except that a state that would leave the box stays where it is."""
        target = self.moved(axis, by)
        return np.where(target == FORBIDDEN, self.states, target)

    def stay(self, only: Flags) -> Ints:
        """Return each state itself where `only` is true, and FORBIDDEN elsewhere."""
        return np.where(only, self.states, FORBIDDEN)


class DecisionProblem(NamedTuple):
    """A decision problem: its states, the cost for each unit of time in each, and its events by name.

    `edge` marks the states at which an infinite system was cut off. A `discount_rate` of 0 means the
    long-run average cost. After each event a policy may make any of the `moves`, each at most once.
    """

    box: Box
    cost_rate: Floats | float
    events: Mapping[str, Event]
    edge: Flags | None = None
    discount_rate: float = 0.0
    moves: Sequence[Move] = ()


def best_option(event: Event, scores: Sequence[ArrayLike]) -> Ints:
    """Return, for each state, the number of the allowed option with the least score. Ties go to the first."""
    largest = np.finfo(float).max  # an infinite score still beats a forbidden option
    masked = [
        np.where(option.target == FORBIDDEN, np.inf, np.minimum(score, largest))
        for option, score in zip(event.options, scores, strict=True)
    ]
    return np.argmin(masked, axis=0)


def _half_of_the_memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    except (AttributeError, ValueError):  # Windows
        return 4e9
