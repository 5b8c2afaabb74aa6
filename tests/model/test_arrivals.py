import numpy as np
import pytest
from helpers import exponential
from scipy import stats

from skillsim.model import CallType
from skillsim.model.streams import Streams


def times(arrivals, horizon, replication=0, **more):
    return CallType(arrivals=arrivals, **more).sample_arrivals(horizon, Streams(1, replication), "a")


def test_poisson_gaps_are_exponential():
    assert stats.kstest(np.diff(times({"rate": 4}, 5000)), stats.expon(scale=0.25).cdf).pvalue > 1e-4


def test_the_last_rate_holds_on():
    call_type = CallType(arrivals={"rates": [1, 3], "every": 10})
    assert call_type.expected_before(np.array([0, 5, 10, 100])).tolist() == [0, 5, 10, 280]


def test_listed_times_are_sorted_and_stop_at_the_horizon():
    assert times({"times": [5, 1, 10, 3]}, 10).tolist() == [1, 3, 5]


def test_renewals_follow_their_gaps():
    assert times({"gaps": {"dist": "fixed", "value": 0.1}}, 100)[[0, 9, -1]] == pytest.approx([0.1, 1, 99.9])
    assert times({"gaps": {"dist": "sequence", "values": [1, 2, 0.5]}}, 100).tolist() == [1, 3, 3.5]
    gaps = np.diff(times({"gaps": {"dist": "uniform", "low": 1, "high": 3}}, 10_000))
    assert stats.kstest(gaps, stats.uniform(1, 2).cdf).pvalue > 1e-4


def test_renewals_reach_the_horizon_when_they_come_faster_than_their_mean():
    mostly_short = {"dist": "empirical", "values": [0.01] * 999_99 + [1e9]}
    assert times({"gaps": mostly_short}, 10)[-1] > 9.9


def test_a_burst_adds_its_calls_and_moves_no_other():
    usual = times({"gaps": exponential(1)}, 100)
    with_burst = times({"gaps": exponential(1)}, 100, bursts=[{"at": 20, "duration": 5, "calls": 500}])
    extra = np.setdiff1d(with_burst, usual)
    assert len(extra) == len(with_burst) - len(usual) == 500
    assert stats.kstest(extra, stats.uniform(20, 5).cdf).pvalue > 1e-4
