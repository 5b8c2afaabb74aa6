"""The base classes of all distributions."""

from abc import abstractmethod

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    Duration,
    Part,
)


class Distribution(Part):
    """Base class for the distribution of a time, which is never negative."""

    @abstractmethod
    def expected(self) -> float:
        """Return the mean."""

    @abstractmethod
    def mean_square(self) -> float:
        """Return the second moment: the mean of the square."""

    @abstractmethod
    def sample(self, draws: RandomDraws) -> Floats:
        """Return an array with a sampled time for each call.

        Parameters
        ----------
        draws
            The calls' random numbers. skillsim passes the same ones to the distributions of all pools.
        """

    def expected_at(self, times: Floats) -> Floats:
        """Return an array with the mean for a call that arrives at each of several times.

        Parameters
        ----------
        times
            The arrival times. They matter only for `ByPeriod`.
        """
        return np.full(len(times), self.expected())


class GivenByMean(Distribution):
    """Base class for a distribution that has its mean as a field."""

    mean: Duration

    def expected(self) -> float:
        return self.mean
