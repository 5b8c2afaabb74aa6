"""Decision problems in continuous time, on a box of states."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.errors import InputError

FORBIDDEN = -1  # in place of a state

_BYTES_A_STATE, _BYTES_AN_OPTION = 400, 60


class Option(NamedTuple):
    """Where an event can take each state, and what that costs at once."""

    target: Ints
    cost: Floats | float = 0.0


class Event(NamedTuple):
    """Something that happens at a rate in each state. A policy chooses among its options."""

    rate: Floats | float
    options: Sequence[Option]


class Box:
    """All states with coordinates from 0 up to `shape`, numbered in a row. State 0 is the empty system."""

    def __init__(self, shape: Sequence[int], options: int) -> None:
        """`options` is about how many all events have together. Too large a problem is refused."""
        self.shape, self.size = tuple(shape), math.prod(shape)
        needed, allowed = self.size * (_BYTES_A_STATE + _BYTES_AN_OPTION * options), _half_of_the_memory()
        if needed > allowed or self.size >= 2**31:
            raise InputError(
                f"too large to solve: about 10^{math.log10(self.size):.1f} states need more than half of "
                f"this machine's memory ({allowed / 1e9:.1f} GB); lower the cap, or take a smaller system"
            )
        self.states: Ints = np.arange(self.size, dtype=np.int32)
        self.coordinates: Ints = np.array(np.unravel_index(self.states, self.shape), dtype=np.int32)

    def moved(self, axis: int, by: ArrayLike, only: Flags | bool = True, start: Ints | None = None) -> Ints:
        """Each state, or each of `start`, moved along an axis; FORBIDDEN outside the box or `only`."""
        start = self.states if start is None else start
        step = np.asarray(by)
        reached = self.coordinates[axis][start] + step
        allowed = only & (start != FORBIDDEN) & (reached >= 0) & (reached < self.shape[axis])
        return np.where(allowed, start + step * math.prod(self.shape[axis + 1 :]), FORBIDDEN).astype(np.int32)

    def nudged(self, axis: int, by: ArrayLike) -> Ints:
        """As `moved`, but a state that would leave the box stays."""
        target = self.moved(axis, by)
        return np.where(target == FORBIDDEN, self.states, target)

    def stay(self, only: Flags) -> Ints:
        return np.where(only, self.states, FORBIDDEN)


class Problem(NamedTuple):
    """`edge` marks the states at which an endless system was cut off. `discount_rate` 0 is average cost."""

    box: Box
    cost_rate: Floats | float
    events: Mapping[str, Event]
    edge: Flags | None = None
    discount_rate: float = 0.0


def least_of(event: Event, scores: Sequence[ArrayLike]) -> Ints:
    """In each state the number of the allowed option with the least score; of equal ones, the first."""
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
