from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.parameters import STRICT


@dataclass(kw_only=True, config=STRICT)
class Priority(TablePolicy):
    """The routing written in the scenario: pool_order, type_order and overflow_after.

    With none written it is fcfs-alis. A call does not wait out a delay for pools that are closed.

    ties: how lines of equal rank are told apart: "longest", "chance" or "any-agent".
    """

    ties: Literal["longest", "chance", "any-agent"] = "longest"

    def plan(self, view: View) -> Ranked:
        center, (on_arrival, on_free, delay) = view.center, view.center.written_routing
        first_lines = [lines[0] for lines in center.lines_of_type]
        delay_if_open = np.where(view.head_counts[center.line_pool] > 0, delay, delay.max())
        in_vain = np.minimum.reduceat(delay_if_open, first_lines) - np.minimum.reduceat(delay, first_lines)
        return Ranked(
            on_arrival, on_free, least_wait=(delay - in_vain[center.line_type]).clip(min=0), ties=self.ties
        )
