"""The bounds, against fluid optima that are worked out by hand."""

import numpy as np
import pytest
from helpers import HELP_DESK, POLICIES, SAMPLE_LOG, calls, center, exponential, one_queue, pool

import skillsim
from skillsim.bounds.cost import least_total_cost
from skillsim.bounds.payoff import most_payoff_at_same_mix
from skillsim.engine.replication import PreparedScenario

LONG = 100_000


def bound(scenario):
    return least_total_cost(PreparedScenario(scenario)) / (scenario.horizon - scenario.warmup)


def assert_just_below(found, truth, by=0.01):
    assert truth * (1 - by) < found <= truth


def test_calls_are_in_service_for_at_least_the_quickest_times_that_fit():
    pools = {"fast": pool(2, a=exponential(1)), "slow": pool(9, a=exponential(3))}
    assert_just_below(bound(center({"a": calls(3, holding_cost=5)}, pools, LONG)), 5 * (2 * 1 + 1 * 3))


def test_in_overload_the_type_with_the_least_c_mu_over_theta_hangs_up():
    # 8 of the 20 calls a minute are lost. One of a costs 1 × 10, and one of b costs 2 × 1 + 3.
    types = {
        "a": calls(10, exponential(10), holding_cost=0, waiting_cost=1),
        "b": calls(10, exponential(1), holding_cost=0, waiting_cost=2, abandonment_cost=3),
    }
    assert_just_below(bound(center(types, {"p": pool(12, a=exponential(1), b=exponential(1))}, LONG)), 8 * 5)


def test_callers_who_are_impatient_early_can_be_lost_cheaply():
    # Half of the callers hang up after 1, so a wait of 1 for all sheds the half that does not fit.
    patience = {"dist": "empirical", "values": [1, 19]}
    scenario = center({"a": calls(10, patience, holding_cost=0, waiting_cost=1)}, {"p": pool(5, a=1)}, LONG)
    assert_just_below(bound(scenario), 10 * 1, by=0.3)


def test_a_backlog_from_a_peak_is_charged():
    # The queue grows by 1 a minute until 500, and is gone at 1,000: on average it is 250.
    types = {"a": calls({"rates": [11, 9], "every": 500}, holding_cost=0, waiting_cost=1)}
    assert_just_below(bound(center(types, {"p": pool(10, a=1)}, 1000)), 250, by=0.75)


def test_a_call_is_refused_at_its_price():
    types = {"a": calls(3, holding_cost=1, blocking_cost=7)}
    assert_just_below(bound(center(types, {"p": pool(2, a=exponential(1))}, LONG)), 2 + 7)


@pytest.mark.parametrize("source", [HELP_DESK, SAMPLE_LOG])
def test_no_policy_passes_the_bound(source):
    results = skillsim.benchmark(
        source, [POLICIES[0], "c-mu-over-theta", "one-step:shared=true"], reps=2, gap=True
    )
    assert results["best"]["is_exact"] is False
    assert (results.overall.gap > 0).all()


def test_the_best_agents_time_goes_to_the_type_that_gains_most_for_it():
    # An expert's minute gains 0.4 on a, and 0.5 / 2 on b. Of the experts' 1.5 minutes, a needs 1.
    pools = {"experts": pool({0: 1, LONG / 2: 2}, a=1, b=2), "others": pool(9, a=1, b=1)}
    day = center({"a": calls(1), "b": calls(1)}, pools, LONG)
    most = most_payoff_at_same_mix([day], np.array([0.9, 0.5, 0.9, 0.4]), np.array([LONG, LONG]))
    assert most == pytest.approx((0.9 + 0.25 * 0.9 + 0.75 * 0.4) / 2, abs=1e-4)


def test_an_agent_cannot_take_the_calls_of_another_day():
    days = [
        center({"a": calls(1)}, {"good": pool(agents, a=1), "poor": pool(2, a=1)}, LONG) for agents in (5, 0)
    ]
    assert most_payoff_at_same_mix(days, np.array([1, 0.5]), np.array([2 * LONG])) == pytest.approx(0.75)


def test_service_after_the_horizon_is_not_charged():
    assert bound(one_queue([0], 100, horizon=10)) <= 1
