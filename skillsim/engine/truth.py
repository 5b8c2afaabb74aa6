"""What a learning policy has to find out. Only a policy that sets `needs_truth` is handed it."""

from functools import cached_property

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.model.scenario import Scenario

_SLICES = 1440  # of the horizon, within which a mean service time is taken not to change


class Truth:
    def __init__(self, scenario: Scenario, center: Center, day_factor: float = 1.0) -> None:
        self._scenario, self._center, self._day_factor = scenario, center, day_factor
        self._skills = [scenario.pools[pool].skills[call_type] for call_type, pool in center.lines]
        self.payoff: Floats = _read_only(np.array([skill.payoff for skill in self._skills]))
        self.service = tuple(skill.service for skill in self._skills)
        self._wrap_up = np.array([skill.wrap_up.expected() if skill.wrap_up else 0 for skill in self._skills])
        self._has_steady_service = scenario.has_steady_service
        self.is_steady = scenario.has_steady_arrivals and self._has_steady_service

    @cached_property
    def mean_service(self) -> Floats:
        """One agent's on each line, wrap-up included, over all the calls of a run."""
        if self._has_steady_service:
            return _read_only(np.array([law.expected() for law in self.service]) + self._wrap_up)
        calls = self.expected_calls(np.linspace(0, self._center.horizon, _SLICES + 1)) + 1e-100
        return _read_only(np.average(self._mean_service_by_slice, 0, calls[:, self._center.line_type]))

    def mean_service_at(self, time: float) -> Floats:
        if self._has_steady_service:
            return self.mean_service
        return self._mean_service_by_slice[min(int(time / self._center.horizon * _SLICES + 1), _SLICES - 1)]

    def expected_calls(self, edges: Floats) -> Floats:
        """The mean number of fresh calls between neighbouring edges (rows) for each type (columns).

        Where arrival times are listed, as in a replayed log, it is the exact count.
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
        means = np.transpose([law.expected_at(times) for law in self.service])
        return _read_only(means * factors[:, self._center.line_type] + self._wrap_up)


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
