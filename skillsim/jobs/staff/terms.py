"""What a plan must allow for besides its scenario and its target."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from skillsim.model.scenario import Scenario
from skillsim.results.base import Record


class ModelGap(Record):
    """The service levels of a model and of its log, on the same days.

    The gap between them is taken to shrink in proportion towards service levels of 0 and of 100%.
    """

    model: float
    log: float

    def aim(self, level: float) -> float:
        """Return what the model must show for the center to reach this level."""
        return float(np.interp(level, [0, self.log, 1], [0, self.model, 1]))

    def real(self, level: float) -> float:
        """Return the level to expect of the center where the model shows this one."""
        return float(np.interp(level, [0, self.model, 1], [0, self.log, 1]))


class Terms(NamedTuple):
    """The terms of a plan.

    Attributes
    ----------
    min_agents
        The fewest agents on duty, of all pools together, in a period with calls.
    first_day
        The date at time 0. With it, each day must meet the target by itself.
    outcomes
        Equally likely versions of the scenario, by name, which differ only in their arrival rates. A
        replication then has one run of each, which tells far more than as many random draws of the rates.
    """

    min_agents: int = 0
    gap: ModelGap | None = None
    first_day: date | None = None
    outcomes: Mapping[str, Scenario] | None = None
