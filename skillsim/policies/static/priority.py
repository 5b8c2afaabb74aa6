"""The policy `priority`."""

from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.parameters import STRICT


@dataclass(kw_only=True, config=STRICT)
class Priority(TablePolicy):
    """Route by the priorities and overflow delays that are written in the scenario.

    A new call goes to the first idle pool in its type's `pool_order`. A free agent takes the first waiting
    type in its pool's `type_order`. Names that an order leaves out come last. A call may use a skill only
    after it has waited for that skill's `overflow_after`, but it does not wait out a delay for pools that
    are closed.

    Use it to model the routing that a center has today. If the scenario has no orders and no delays, it is
    the same as `fcfs-alis`.

    Parameters
    ----------
    ties
        How to choose among equal priorities. `"longest"` takes the agent idle longest or the call waiting
        longest. `"chance"` takes a pool or a type at random. `"any-agent"` gives a new call to any idle
        agent with equal chance, and is otherwise like `"longest"`.
    """

    ties: Literal["longest", "chance", "any-agent"] = "longest"

    def plans_once(self, center: Center) -> bool:
        return not center.written_routing.least_wait.any()

    def plan(self, view: View) -> Ranked:
        on_arrival, on_free, delay = view.center.written_routing
        least_wait = without_delays_for_closed_pools(delay, view)
        return Ranked(on_arrival, on_free, least_wait=least_wait, ties=self.ties)


def without_delays_for_closed_pools(delay: Floats, view: View) -> Floats:
    """If a type's first pools are closed, shorten its delays by the time it would have waited for them."""
    center = view.center
    delay_if_open = np.where(view.head_counts[center.line_pool] > 0, delay, delay.max())
    shortest_open = np.minimum.reduceat(delay_if_open, center.first_lines)
    skipped_delay = shortest_open - np.minimum.reduceat(delay, center.first_lines)
    return (delay - skipped_delay[center.line_type]).clip(min=0)
