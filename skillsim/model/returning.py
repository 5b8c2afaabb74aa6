"""Callers who come back."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skillsim.model.distributions import Fixed, PlainDistribution
from skillsim.model.validation import FieldError, Name, Part, Probability


class Retrial(Part):
    """A caller who got no agent tries again after `delay`.

    With `keeps_times` the caller has the same patience and service time as before, and else new ones.
    """

    probability: Probability
    delay: PlainDistribution
    after: tuple[Literal["abandoned", "blocked"], ...] = Field(default=("abandoned", "blocked"), min_length=1)
    keeps_times: bool = False

    @model_validator(mode="after")
    def _check_delay(self) -> Self:
        if self.delay.expected() == 0:
            raise FieldError("delay", cause="must have a mean above 0, or the caller would try without end")
        return self


class OnFailure(Part):
    """A call that was served but did not pay comes again after `delay`: as the type `to`, or else its own."""

    probability: Probability = 1.0
    delay: PlainDistribution = Fixed(value=0)
    to: Name | None = None
