"""Types and settings with which the built-in policies declare their parameters."""

import math
from typing import Annotated

from pydantic import AfterValidator, ConfigDict

from skillsim.model.units import in_unit

STRICT = ConfigDict(extra="forbid")


def _above_zero(time: float | str) -> float | str:
    if not 0 < in_unit(time, "s") < math.inf:
        raise ValueError(f"must be a finite time above 0, not {time}")
    return time


# A time above 0, such as 120 or "2min". It is kept as written, because only a run knows the time unit.
EpisodeLength = Annotated[float | str, AfterValidator(_above_zero)]
