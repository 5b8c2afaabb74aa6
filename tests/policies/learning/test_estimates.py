import math
from types import SimpleNamespace

import numpy as np
import pytest

from skillsim.policies.learning.estimates import ArrivalForecast, mean_service_times, payoff_upper_bounds


def test_the_payoff_index_is_the_mean_plus_a_bonus():
    tried, untried = payoff_upper_bounds(np.array([3.0, 0]), np.array([4, 0]), episode=10)
    assert tried == pytest.approx(0.75 + math.sqrt(math.log(10) / 4))
    best_after_ages = payoff_upper_bounds(np.array([1.0]), np.array([1]), episode=10**9)[0]
    assert best_after_ages < untried <= 1e3 / 100


def test_service_starts_slow_and_then_is_the_mean():
    assert mean_service_times(np.array([12.0, 0]), np.array([4, 0]), untried=1e3).tolist() == [3, 1000]


def test_holt_by_hand():
    holt, arrived = (
        ArrivalForecast.at_start([0], alpha=0.5, beta=0.2),
        [0, 10, 30, 30, 30, 30, 30, 30, 30, 30],
    )
    views = [
        SimpleNamespace(arrived=np.array([calls]), episode=1 + done) for done, calls in enumerate(arrived)
    ]
    forecasts = [holt.calls(view)[0] for view in views]
    # Counts 10, 20, 0, 0, 0 give levels 5, 13, 7.7, 4.28, 2.142 and trends 1, 2.4, 0.86, 0.004, −0.4244.
    assert forecasts[:6] == pytest.approx([0, 6, 15.4, 8.56, 4.284, 1.7176])
    assert forecasts[-1] == 0  # the trend would take it below
