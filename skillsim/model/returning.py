"""The rules by which callers call again."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skillsim.model.distributions import Fixed, PlainDistribution
from skillsim.model.validation import FieldError, Name, Part, Probability


class Retrial(Part):
    """The rule by which a caller who reached no agent tries again.

    Each attempt is a call of its own in every measure. An attempt that is due at or after the horizon is
    dropped, and a call that is cut off at closing leads to none.

    Attributes
    ----------
    probability
        The probability of another attempt, after each one that fails. Required.
    delay
        The distribution of the time from leaving to the next attempt. Its mean must be above 0, and it cannot
        be `sequence` or `by_period`. Required.
    after
        The outcomes that can lead to a retrial: a list of `"abandoned"`, `"blocked"` or both. Default both.
    keeps_times
        If True, the caller keeps the same patience, service time and other random numbers, so one who balked
        balks again. Default False, which samples new ones.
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
    """The rule by which a call that was served but did not pay leads to a repeat call or a transfer.

    The next call is a call of its own in every measure. With no delay it is a transfer: the caller is still
    on the line, so it happens even after the horizon. Any other call that is due by then is dropped, and so
    are transfers that could go round for ever.

    Attributes
    ----------
    probability
        The probability that another call follows. Default 1.
    delay
        The distribution of the time from the end of the service to the next call. It cannot be `sequence` or
        `by_period`. Default 0.
    to
        The name of the next call's type. By default it is the same type.
    """

    probability: Probability = 1.0
    delay: PlainDistribution = Fixed(value=0)
    to: Name | None = None
