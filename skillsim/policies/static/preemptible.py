"""What the rules that can pre-empt have in common."""

from pydantic.dataclasses import dataclass

from skillsim.engine.policy import TablePolicy
from skillsim.policies.parameters import STRICT


@dataclass(kw_only=True, config=STRICT, eq=False)
class Preemptible(TablePolicy):
    """Base class for a rule that ranks lines by their true cost and rate, and has the setting `preempt`."""

    preempt: bool = False

    needs_truth = True
