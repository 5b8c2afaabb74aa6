"""The true arrival rates, for the policies that may know them."""

import math

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.view import View


class TrueDemand:
    """The true expected number of calls of each type, in episodes of the given length.

    For a replayed log it is the actual count.
    """

    def __init__(self, view: View, length: float) -> None:
        episodes = math.ceil(view.center.horizon / length) + 1  # the last lies past the horizon
        edges = length * np.arange(episodes + 1)
        self.by_episode = np.array(view.truth.expected_calls(edges), order="C")
        # An episode that the horizon cuts short keeps the rate at which its calls really arrive.
        covered = np.diff(np.minimum(edges, view.center.horizon))[:, None] / length
        np.divide(self.by_episode, covered, out=self.by_episode, where=(covered > 0) & (covered < 1 - 1e-9))

    def calls(self, episode: int) -> Floats:
        """Return each type's calls in an episode, counted from 1. Past the horizon there are none."""
        return self.by_episode[min(episode, len(self.by_episode)) - 1]


def mean_rates(view: View) -> Floats:
    """Return each type's true arrival rate, averaged over the horizon."""
    return TrueDemand(view, view.center.horizon).calls(1) / view.center.horizon
