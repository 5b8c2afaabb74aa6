import math

import numpy as np

from skillsim.arrays import Floats
from skillsim.engine.view import View
from skillsim.policies.by_rates import RatePolicy


class Oracle(RatePolicy):
    """ucb-qr with the true payoffs, service rates and arrival rates: nothing left to learn.

    It plans for rates, not for the calls at hand, and ignores patience. So it is a yardstick and no upper
    bound: where callers hang up, a policy that answers sooner can earn more.
    """

    needs_truth = True

    def start(self, view: View) -> None:
        super().start(view)
        episodes = math.ceil(view.center.horizon / self._length) + 1  # the last lies past the horizon
        edges = self._length * np.arange(episodes + 1)
        self._calls = view.truth.expected_calls(edges)
        # An episode that the horizon cuts short keeps the rate at which its calls really arrive.
        covered = np.diff(np.minimum(edges, view.center.horizon))[:, None] / self._length
        np.divide(self._calls, covered, out=self._calls, where=(covered > 0) & (covered < 1 - 1e-9))

    def beliefs(self, view: View) -> tuple[Floats, Floats, Floats]:
        calls = self._calls[min(view.episode, len(self._calls)) - 1]
        return view.truth.payoff, view.truth.mean_service, calls
