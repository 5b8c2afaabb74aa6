"""What a center does with a caller who has waited long: a timeout, or the offer of a callback."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator

from skillsim.model.validation import Duration, Name, Part, Probability, Time


class MaxWait(Part):
    """A queue's timeout. A time alone, as in `max_wait = "2min"`, stands for `after`.

    A call that times out ends as blocked, and counts in `timed_out`. It is an arrival that was not answered
    in time, so it lowers the service level. A phone that is already ringing goes on.

    Attributes
    ----------
    after
        How long a call may wait, as a time above 0. Required.
    to
        The name of a type that the caller is sent to. There they are a new call in every measure, with a new
        wait and new patience. By default the caller is gone, but may try again by the type's `retrial`.
    """

    after: Duration
    to: Name | None = None


class Callback(Part):
    """The offer to call a waiting caller back. A time alone, as in `callback = "60s"`, stands for `after`.

    A caller who accepts gives up the phone trunk, and can no longer hang up or time out. The call stays in
    the queue, and its wait lasts until an agent calls back. So a callback lowers abandonment, but raises the
    mean wait, and is in time for the service level only if it is made within `answer_within`.

    Attributes
    ----------
    after
        How long a caller has waited when the offer is made. It is made once. Required.
    accept
        The probability that a caller accepts. Default 1.
    keeps_place
        If True, the default, the call keeps its place in the queue. If False, it goes behind the live calls.
    """

    after: Time
    accept: Probability = 1.0
    keeps_place: bool = True


def _after(given: Any) -> Any:
    return given if isinstance(given, (dict, BaseModel)) else {"after": given}


MaxWaitOrTime = Annotated[MaxWait, BeforeValidator(_after)]
CallbackOrTime = Annotated[Callback, BeforeValidator(_after)]
