"""Deviation matrices of the M/M/1 queue.

Entry (i, j) is the extra time spent with j calls by a queue that starts with i, over one that starts in its
stationary law. Times a vector of cost rates, the matrix gives their bias. Koole (1998).
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from skillsim._util.arrays import Floats
from skillsim.model.validation import Count, Positive
from skillsim.theory.birth_death import log_stationary_law
from skillsim.theory.checks import checked, require_stable

_Size = Annotated[Count, Field(le=10_000)]  # the matrix is dense


@checked
def mm1_deviation(arrival_rate: Positive, service_rate: Positive, up_to: _Size) -> Floats:
    """The rows and columns from 0 to `up_to` calls, for a queue without a limit."""
    require_stable(arrival_rate, service_rate, "arrival_rate < service_rate")
    load, spare = arrival_rate / service_rate, service_rate - arrival_rate
    i, j = np.ogrid[: up_to + 1, : up_to + 1]
    return load ** (j - i).clip(min=0) / spare - (i + j + 1) * load**j / service_rate


@checked
def mm1n_deviation(arrival_rate: Positive, service_rate: Positive, capacity: _Size) -> Floats:
    """The whole matrix for a queue that holds `capacity` calls, the one in service included, at any load.

    It is summed from the differences between rows: the closed form loses all its digits near and above load
    1.
    """
    law = log_stationary_law(np.full(capacity, arrival_rate), np.full(capacity, service_rate))
    up_to, from_on = np.logaddexp.accumulate(law), np.logaddexp.accumulate(law[::-1])[::-1]
    i, j = np.ogrid[:capacity, : capacity + 1]
    sizes = np.exp(law[j] - law[i] + np.where(j > i, up_to[i], from_on[i + 1])) / arrival_rate
    rows = np.vstack([np.zeros(capacity + 1), np.cumsum(np.where(j > i, sizes, -sizes), axis=0)])
    return rows - np.exp(law) @ rows
