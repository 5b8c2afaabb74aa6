"""Arrival processes, and bursts of extra calls."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from skillsim._util.arrays import Floats
from skillsim.model.distributions import Distribution, Fixed, GapDistribution, Sequence
from skillsim.model.schedule import Steps
from skillsim.model.streams import RandomDraws, Streams
from skillsim.model.units import JUST_BELOW
from skillsim.model.validation import Count, Duration, FieldError, NonNegative, Part, Time, Times


class Arrivals(Steps):
    """The arrival process of a call type. Give exactly one of `rate`, `rates`, `times` and `gaps`.

    Attributes
    ----------
    rate
        The rate of a Poisson process, in calls per `time_unit`; 0 or more.
    rates
        The rates of a Poisson process that changes in steps.
    every
        The length of each step, as a time. Default None.
    at
        The time at which each step begins: one for each of `rates`, rising from 0. Default None. Give either
        `every` or `at` if there is more than one step.
    repeat
        Whether the steps start over: `true` does so after the last step of `every`, and a time such as `"1d"`
        does so at each multiple of that time. By default the last step has no end.
    times
        The exact arrival times, in any order. Those at or after the horizon are left out.
    gaps
        The distribution of the time between arrivals, for a renewal process. Its mean must be above 0, and it
        cannot be `by_period`. The first call arrives one gap after time 0.
    """

    rate: NonNegative | None = None
    rates: tuple[NonNegative, ...] | None = Field(default=None, min_length=1)
    times: Times | None = None
    gaps: GapDistribution | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in ("rate", "rates", "times", "gaps") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give one of rate, rates, times or gaps{found}")
        if self.rates is not None:
            self._check_steps("rates", len(self.rates))
        elif self.every is not None or self.at is not None:
            raise ValueError(f"every and at go with rates, not with {given[0]}")
        elif self.repeat:
            raise FieldError("repeat", cause=f"goes with rates, not with {given[0]}")
        if self.gaps is not None and self.gaps.expected() == 0:
            raise FieldError("gaps", cause="the mean gap must be greater than 0")
        return self

    @property
    def is_steady(self) -> bool:
        """Whether calls arrive at one constant rate. Listed times never count as steady."""
        return self.times is None and not isinstance(self.gaps, Sequence) and len(set(self.rates or ())) <= 1

    def listed(self) -> Floats | None:
        """Return the sorted arrival times if they are given by `times` or a `sequence` of gaps, else None."""
        if isinstance(self.gaps, Sequence):
            return _running_sum(np.array(self.gaps.values, dtype=float))
        return None if self.times is None else np.sort(np.array(self.times, dtype=float))

    def expected_before(self, times: Floats, day_factor: float = 1.0) -> Floats:
        """Return an array with the mean number of calls before each of several times.

        Listed times are counted exactly. A renewal process is counted at its long-run rate.

        Parameters
        ----------
        times
            An array of times, in the scenario's unit.
        day_factor
            The factor by which rates are multiplied. It does not affect listed times.
        """
        if (listed := self.listed()) is not None:
            return np.searchsorted(listed, times * JUST_BELOW).astype(float)
        if self.gaps is not None:
            return day_factor * times / self.gaps.expected()
        edges, calls = self._poisson_steps(float(times.max()))
        return day_factor * np.interp(times, edges, np.append(0, np.cumsum(calls)))

    def sample(self, horizon: float, streams: Streams, call_type: str, day_factor: float) -> Floats:
        """Sample the arrival times of one replication.

        Parameters
        ----------
        horizon
            The time up to which calls are needed.
        streams
            The replication's random streams.
        call_type
            The type's name, which selects the stream.
        day_factor
            The factor by which rates are multiplied. It does not affect listed times.

        Returns
        -------
        numpy.ndarray
            The times in rising order. Some may lie past the horizon.
        """
        if (listed := self.listed()) is not None:
            return listed
        if self.gaps is not None:
            return _renewals(self.gaps, horizon * day_factor, streams, call_type) / (day_factor or 1e-300)
        edges, calls = self._poisson_steps(horizon)
        totals = day_factor * np.append(0, np.cumsum(calls))
        times = _unit_poisson(totals[-1], streams.generator("arrivals", call_type))
        if len(calls) > 1:
            return np.interp(times, totals, edges)
        return np.multiply(times, horizon / (totals[-1] or 1), out=times)

    def rate_steps(self, end: float) -> tuple[Floats, Floats] | None:
        """Return arrays with the start and the rate of each step, or None unless arrivals are Poisson.

        Parameters
        ----------
        end
            The time up to which steps that repeat are needed.
        """
        return self._rate_steps(end) if self.times is None and self.gaps is None else None

    def _rate_steps(self, end: float) -> tuple[Floats, Floats]:
        rates = np.array(self.rates or (self.rate or 0.0,))
        starts, index = self._unrolled(len(rates), end)
        return starts, rates[index]

    def _poisson_steps(self, end: float) -> tuple[Floats, Floats]:
        """Return the edges of the steps up to `end`, and the mean number of calls in each step."""
        starts, rates = self._rate_steps(end)
        edges = np.minimum(np.append(starts, end), end)
        return edges, np.diff(edges) * rates


def _unit_poisson(end: float, rng: np.random.Generator) -> Floats:
    """Sample a Poisson process of rate 1 up to `end`. Summing gaps gives the times without a sort."""
    batch = math.ceil(end + 5 * math.sqrt(end)) + 10
    times = rng.standard_exponential(batch)
    times.cumsum(out=times)
    while times[-1] < end:
        times = np.append(times, times[-1] + rng.standard_exponential(batch).cumsum())
    return times[: times.searchsorted(end)]


def _renewals(gaps: Distribution, horizon: float, streams: Streams, call_type: str) -> Floats:
    """Sample a renewal process until it passes the horizon."""
    batch = math.ceil(1.05 * horizon / gaps.expected()) + 100
    if isinstance(gaps, Fixed):
        return gaps.value * np.arange(1.0, batch)  # a running sum would drift off the round times
    batches, total = [np.zeros(0)], 0.0
    while total < horizon:
        batches.append(gaps.sample(RandomDraws(batch, streams, "gaps", call_type, len(batches))))
        total += batches[-1].sum()
    return _running_sum(np.concatenate(batches))


def _running_sum(gaps: Floats) -> Floats:
    """Add up the gaps, and add back what rounding took from each, or the sums would drift off round times."""
    sums = gaps.cumsum()
    return np.maximum.accumulate(sums + (gaps - np.diff(sums, prepend=0)).cumsum())


class Burst(Part):
    """A fixed number of extra calls in a short time, such as after an outage or an advertisement.

    Each call arrives at a uniformly random time between `at` and `at + duration`. The scenario's `day_factor`
    does not change a burst.

    Attributes
    ----------
    at
        The time at which the burst begins. Required.
    duration
        Its length, as a time above 0. Required.
    calls
        The exact number of calls. Required.
    """

    at: Time
    duration: Duration
    calls: Count

    def expected_before(self, times: Floats) -> Floats:
        """Return an array with the mean number of the burst's calls before each of several times.

        Parameters
        ----------
        times
            An array of times, in the scenario's unit.
        """
        return self.calls * np.clip((times - self.at) / self.duration, 0, 1)

    def sample(self, rng: np.random.Generator) -> Floats:
        """Return an array with the burst's arrival times, not sorted.

        Parameters
        ----------
        rng
            The NumPy generator to draw from.
        """
        return self.at + self.duration * rng.random(self.calls)
