"""Random variation of the arrival rates, from day to day and from one period to the next."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from skillsim._util.arrays import Floats
from skillsim.model.validation import Duration, NonNegative, Part, Probability


class Variation(Part):
    """A random factor on the arrival rates of all types, drawn anew `every` so often.

    Real centers are busier on some days and in some half hours than their mean profile says, and most of
    their waiting comes from those times. The factor is lognormal with a mean of 1, so the mean number of
    calls stays the same. It changes neither bursts nor listed arrival times.

    Attributes
    ----------
    every
        How long a factor holds, such as `"1d"` or `"30min"`. Required.
    scv
        The factor's variance. With 0.01, the rates are typically 10% above or below their mean. Required.
    correlation
        The correlation between the logarithms of neighbouring factors, from 0 to 1. It falls geometrically
        with the distance between them. Default 0.
    """

    every: Duration
    scv: Annotated[NonNegative, Field(le=100)]
    correlation: Probability = 0.0

    def sample(self, horizon: float, rng: np.random.Generator) -> Floats:
        """Return an array with the factor of each period that begins before the horizon.

        Parameters
        ----------
        horizon
            The time at which arrivals stop.
        rng
            The NumPy generator to draw from.
        """
        normal = rng.standard_normal(math.ceil(round(horizon / self.every, 9)) or 1)
        fresh_share = math.sqrt(1 - self.correlation**2)
        for period in range(1, len(normal)) if self.correlation else ():
            normal[period] = self.correlation * normal[period - 1] + fresh_share * normal[period]
        log_variance = math.log1p(self.scv)
        return np.exp(math.sqrt(log_variance) * normal - log_variance / 2)
