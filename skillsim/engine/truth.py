"""The true parameters of a replication, which a learning policy has to estimate."""

from functools import cached_property

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.model.scenario import Scenario

_SLICES = 1440  # equal parts of the horizon; within one, a mean service time counts as constant


class Truth:
    """The true payoffs, service times and arrival rates of a replication.

    A policy that sets `needs_truth = True` finds it at `view.truth`. Times are in the scenario's unit, and
    arrays follow the order of `center.lines` or `center.types`.

    Parameters
    ----------
    scenario, center
        The scenario, and its numbering.
    day_factor
        The factor by which this replication's arrival rates are multiplied.

    Attributes
    ----------
    payoff
        By line: the probability that a served call pays 1.
    service
        By line: the distribution of one agent's service time, without ringing, wrap-up or `service_factor`.
    is_steady
        Whether arrival rates and service time distributions stay the same throughout the run.
    """

    def __init__(self, scenario: Scenario, center: Center, day_factor: float = 1.0) -> None:
        self._scenario, self._center, self._day_factor = scenario, center, day_factor
        self._skills = [scenario.pools[pool].skills[call_type] for call_type, pool in center.lines]
        self.payoff: Floats = _read_only(np.array([skill.payoff for skill in self._skills]))
        self.service = tuple(skill.service for skill in self._skills)
        pools = (scenario.pools[pool] for _, pool in center.lines)
        self._ring_and_wrap_up = np.array(
            [
                sum(part.expected() for part in (pool.ring, skill.wrap_up or pool.wrap_up) if part)
                for skill, pool in zip(self._skills, pools, strict=True)
            ]
        )
        self._has_steady_service = scenario.has_steady_service
        self.is_steady = scenario.has_steady_arrivals and self._has_steady_service

    @cached_property
    def mean_service(self) -> Floats:
        """By line: one agent's mean service time, ringing and wrap-up included.

        If it changes over the day, this is the average over the expected calls of the whole run.
        """
        if self._has_steady_service:
            return _read_only(
                np.array([service.expected() for service in self.service]) + self._ring_and_wrap_up
            )
        calls = self.expected_calls(np.linspace(0, self._center.horizon, _SLICES + 1)) + 1e-100
        return _read_only(np.average(self._mean_service_by_slice, 0, calls[:, self._center.line_type]))

    def mean_service_at(self, time: float) -> Floats:
        """Return the mean service times for calls that arrive just after a given time.

        Parameters
        ----------
        time
            The time. Changes are resolved to 1/1440 of the horizon.

        Returns
        -------
        numpy.ndarray
            By line: one agent's mean service time, ringing and wrap-up included.
        """
        if self._has_steady_service:
            return self.mean_service
        return self._mean_service_by_slice[min(int(time / self._center.horizon * _SLICES + 1), _SLICES - 1)]

    def expected_calls(self, edges: Floats) -> Floats:
        """Return the mean number of fresh calls in each of several intervals.

        Bursts and this replication's day factor and variation are included, and returning callers are not.
        Where arrival times are listed, as in a replayed log, the result is the exact count.

        Parameters
        ----------
        edges
            The rising times that bound the intervals. No calls arrive after the horizon.

        Returns
        -------
        numpy.ndarray
            The means, with shape (len(edges) − 1, types).
        """
        edges = np.minimum(edges, self._scenario.horizon)
        before = [
            call_type.expected_before(edges, self._day_factor) for call_type in self._scenario.types.values()
        ]
        return np.diff(np.transpose(before), axis=0)

    @cached_property
    def _mean_service_by_slice(self) -> Floats:
        times = (np.arange(_SLICES) + 0.5) * self._center.horizon / _SLICES
        factors = np.transpose([kind.service_factors(times) for kind in self._scenario.types.values()])
        means = np.transpose([service.expected_at(times) for service in self.service])
        return _read_only(means * factors[:, self._center.line_type] + self._ring_and_wrap_up)


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
