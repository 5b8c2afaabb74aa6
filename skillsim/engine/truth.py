"""The true parameters of a replication, which a learning policy has to estimate."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled
from skillsim.model.distributions import ByPeriod, Distribution
from skillsim.model.scenario import Scenario

_SLICES = 1440  # equal parts of the horizon; within one, a mean service time counts as constant


class ServiceProfile(NamedTuple):
    """The parts of the mean service times. `means` and `factors` have one row, or one for each slice."""

    means: Floats  # by line
    factors: Floats  # by type
    ring_and_wrap_up: Floats  # by line
    horizon: float


@compiled
def fill_mean_service(mean_service: Floats, profile: ServiceProfile, line_type: Ints, time: float) -> None:
    """Write each line's mean service time, for calls that arrive just after `time`, to `mean_service`."""
    now = min(int(time / profile.horizon * _SLICES + 1 + 1e-9), _SLICES - 1)
    means = profile.means[min(now, len(profile.means) - 1)]
    factors = profile.factors[min(now, len(profile.factors) - 1)]
    for line in range(len(mean_service)):
        mean_service[line] = means[line] * factors[line_type[line]] + profile.ring_and_wrap_up[line]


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
        self._has_steady_service = scenario.has_steady_service
        self.is_steady = scenario.has_steady_arrivals and self._has_steady_service

    @cached_property
    def mean_service(self) -> Floats:
        """By line: one agent's mean service time, ringing and wrap-up included.

        If it changes over the day, this is the average over the expected calls of the whole run.
        """
        (means, factors, ring_and_wrap_up, _), line_type = service_profile(self), self._center.line_type
        if self._has_steady_service:
            return _read_only(means[0] + ring_and_wrap_up)
        calls = self.expected_calls(np.linspace(0, self._center.horizon, _SLICES + 1)) + 1e-100
        weights = calls * factors / calls.sum(axis=0)
        by_line = (
            weights.sum(axis=0, keepdims=True)[:, line_type] if len(means) == 1 else weights[:, line_type]
        )
        return _read_only((means * by_line).sum(axis=0) + ring_and_wrap_up)

    @cached_property
    def mean_patience(self) -> Floats:
        """By type: how long a caller would wait on average, or infinity. Callers who balk do not count."""
        types = self._scenario.types.values()
        return _read_only(
            np.array(
                [call_type.patience.expected() if call_type.patience else np.inf for call_type in types],
                float,
            )
        )

    @cached_property
    def cost_of_waiting(self) -> Floats:
        """By type: all that one waiting call costs for each unit of time. It is the c of the cμ rule.

            holding_cost + waiting_cost + abandonment_cost / mean_patience

        The last term is exact for exponential patience.
        """
        center = self._center
        patience = self.mean_patience.clip(min=1e-9 * center.horizon)  # keeps the cost finite
        return _read_only(center.holding_cost + center.waiting_cost + center.abandonment_cost / patience)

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
        mean_service = np.empty(len(self.service))
        fill_mean_service(mean_service, service_profile(self), self._center.line_type, float(time))
        return _read_only(mean_service)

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
    def _profile(self) -> ServiceProfile:
        scenario, horizon = self._scenario, self._center.horizon
        times = (np.arange(1 if self._has_steady_service else _SLICES) + 0.5) * horizon / _SLICES
        factors = np.column_stack([call_type.service_factors(times) for call_type in scenario.types.values()])
        if any(isinstance(service, ByPeriod) for service in self.service):
            means = np.column_stack([service.expected_at(times) for service in self.service])
        else:
            means = np.array([[service.expected() for service in self.service]], dtype=float)
        pools = (scenario.pools[pool] for _, pool in self._center.lines)
        ring_and_wrap_up = [
            sum(part.expected() for part in (pool.ring, skill.wrap_up or pool.wrap_up) if part)
            for skill, pool in zip(self._skills, pools, strict=True)
        ]
        return ServiceProfile(
            np.ascontiguousarray(means, float),
            np.ascontiguousarray(factors, float),
            np.array(ring_and_wrap_up, float),
            float(horizon),
        )


class Assumed(NamedTuple):
    """What policies are told in place of the truth, when they are judged on held-out days."""

    service: tuple[Distribution, ...]  # by line
    mean_patience: Floats  # by type


def as_assumed(truth: Truth, assumed: Assumed) -> Truth:
    """Return a copy that tells of other service times and patience than those drawn. It is not public."""
    told = Truth(truth._scenario, truth._center, truth._day_factor)
    told.service, told.mean_patience = assumed.service, _read_only(assumed.mean_patience.copy())
    return told


def service_profile(truth: Truth) -> ServiceProfile:
    """Return what `Truth.mean_service_at` is computed from, for compiled code. It is not public."""
    return truth._profile


def scenario_behind(truth: Truth) -> Scenario:
    """Return the scenario that a truth describes. It is not public."""
    return truth._scenario


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
