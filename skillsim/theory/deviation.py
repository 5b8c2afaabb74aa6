"""Deviation matrices of the M/M/1 queue, with and without a limit on its length. Koole (1998)."""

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
    """Compute the top left corner of the deviation matrix of the M/M/1 queue.

    Entry (i, j) is the extra time spent with j calls by a queue that starts with i calls, compared with one
    that starts in its stationary distribution:

        D[i, j] = ρ^max(j − i, 0) / (μ − λ) − (i + j + 1) ρ^j / μ,   ρ = λ / μ

    Parameters
    ----------
    arrival_rate
        The rate of calls, λ.
    service_rate
        The server's rate, μ.
    up_to
        The largest i and j to return, at most 10,000.

    Returns
    -------
    numpy.ndarray
        The matrix, of shape (`up_to` + 1, `up_to` + 1).

    Raises
    ------
    InputError
        If an argument is invalid, or the arrival rate is not below the service rate.

    References
    ----------
    Koole (1998).
    """
    require_stable(arrival_rate, service_rate, "arrival_rate < service_rate")
    load, spare_capacity = arrival_rate / service_rate, service_rate - arrival_rate
    i, j = np.ogrid[: up_to + 1, : up_to + 1]
    return load ** (j - i).clip(min=0) / spare_capacity - (i + j + 1) * load**j / service_rate


@checked
def mm1n_deviation(arrival_rate: Positive, service_rate: Positive, capacity: _Size) -> Floats:
    """Compute the deviation matrix of the M/M/1/N queue, at any load.

    Its entries mean the same as those of `mm1_deviation`. The matrix times a vector of cost rates by state
    gives the bias of each starting state.

    Parameters
    ----------
    arrival_rate
        The rate of calls.
    service_rate
        The server's rate.
    capacity
        N, the most calls that the queue holds, including the one in service. At most 10,000.

    Returns
    -------
    numpy.ndarray
        The matrix, of shape (`capacity` + 1, `capacity` + 1).

    Raises
    ------
    InputError
        If an argument is invalid.

    References
    ----------
    Koole (1998).
    """
    # The closed form loses all its digits near and above load 1, so sum the differences between rows.
    law = log_stationary_law(np.full(capacity, arrival_rate), np.full(capacity, service_rate))
    up_to, from_on = np.logaddexp.accumulate(law), np.logaddexp.accumulate(law[::-1])[::-1]
    i, j = np.ogrid[:capacity, : capacity + 1]
    sizes = np.exp(law[j] - law[i] + np.where(j > i, up_to[i], from_on[i + 1])) / arrival_rate
    rows = np.vstack([np.zeros(capacity + 1), np.cumsum(np.where(j > i, sizes, -sizes), axis=0)])
    return rows - np.exp(law) @ rows
