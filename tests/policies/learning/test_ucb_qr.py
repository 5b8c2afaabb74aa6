import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_near, bank_day, calls, center, exponential, only_policy, pool

import skillsim
from skillsim import TablePolicy
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.policies.learning.ucb_qr_tree import tree_table


class PapersPlan(TablePolicy):
    """The small example of van Kempen et al. Its results need server 3 to prefer type 3."""

    def plan(self, view):
        flows = np.array([1, 2, 0, 0, 3, 4, 0, 0, 5.0])
        payoff = np.array([0.5] * 8 + [0.9])
        inputs = LPInputs(payoff, np.tile([1, 1 / 5, 1 / 10], 3), np.array([3, 7, 5]), np.ones(3))
        return tree_table(view.center, flows, inputs)


@pytest.mark.parametrize(
    ("engine", "reps"),
    [
        ("compiled", 200),
        pytest.param("compiled", 1000, marks=pytest.mark.slow),
        pytest.param("simpy", 100, marks=pytest.mark.slow),
    ],
)
def test_the_small_tree_example(engine, reps):
    servers = {
        f"s{j}": pool(**dict.fromkeys("abc", exponential(1 / rate))) for j, rate in enumerate([1, 5, 10], 1)
    }
    scenario = center({"a": calls(3), "b": calls(7), "c": calls(5)}, servers, horizon=500)
    rates = []
    for seed in range(reps // 100):  # in batches, to hold few records at once
        results = skillsim.simulate(scenario, PapersPlan, reps=100, seed=seed, engine=engine, calls=True)
        done = results.calls.query("end <= 500")
        rates.append(
            done.groupby(["replication", "type", "pool"], observed=True).size().unstack(["type", "pool"])
            / 500
        )
    rates = pd.concat(rates)
    # These rates are themselves means of 1,000 runs, given to three decimals.
    expected = {
        ("a", "s1"): 0.852,
        ("a", "s2"): 2.147,
        ("b", "s2"): 2.631,
        ("b", "s3"): 4.344,
        ("c", "s3"): 4.997,
    }
    assert set(rates.columns) == set(expected)
    for line, rate in expected.items():
        error = rates[line].std() * math.sqrt(1 / reps + 1 / 1000)
        assert rates[line].mean() == pytest.approx(rate, abs=4 * error + 0.0005)
    for name, load in {"s1": 0.852, "s2": 0.955, "s3": 0.934}.items():
        assert_near(
            only_policy(results)["pools"][name]["occupancy"], load, 100, precision=0.005, rounding=0.0005
        )


def test_the_line_that_closes_a_cycle_stays_open_at_the_lowest_rank():
    graph = Center(center({"a": calls(0), "b": calls(0)}, {"X": pool(a=1, b=1), "Y": pool(a=1, b=1)}))
    inputs = LPInputs(
        np.array([0.9, 0.5, 0.5, 0.9]), np.array([1, 0.5, 0.5, 1]), np.full(2, 1.5), np.array([1, 2])
    )
    table = tree_table(graph, np.array([0.5, 1, 1, 0.5]), inputs)
    # Y is the root, with a and b below it. X hangs below a, so b–X closes the cycle.
    a_x, a_y, b_x, b_y = range(4)
    assert not table.least_wait.any()
    assert table.on_arrival[a_x] > table.on_arrival[a_y] == table.on_arrival[b_y] > table.on_arrival[b_x]
    assert table.on_free[b_y] > table.on_free[a_y] > table.on_free[a_x] > table.on_free[b_x]


def test_the_oracle_dispatches_by_the_best_rates(engine):
    # The good pool can take 4 of the 10 calls a minute.
    scenario = center({"a": calls(10)}, {"good": pool(4, a=(1, 0.9)), "poor": pool(20, a=(1, 0.5))})
    results = skillsim.simulate(scenario, "oracle:episode=1000,epsilon=0.25", reps=20, engine=engine)
    pools = only_policy(results)["pools"]
    assert_near(pools["good"]["served"], 300, 20, precision=0.03)
    assert_near(pools["poor"]["served"], 700, 20, precision=0.03)


@pytest.mark.parametrize("reps", [6, pytest.param(20, marks=pytest.mark.slow)])
def test_on_a_day_like_the_papers_the_learners_come_close_to_the_oracle(reps):
    results = skillsim.benchmark(bank_day(), ["fcfs-alis", "oracle", "ucb-qr", "ucb-qr-tree"], reps=reps)
    least, least_difference = results.table("overall", "low"), results.table("differences", "low")
    for learner in ("ucb-qr", "ucb-qr-tree"):
        assert least.relative_payoff[learner] >= 0.98
        assert least_difference.payoff[learner, "fcfs-alis"] > 0
    assert least_difference.mean_wait["ucb-qr", "ucb-qr-tree"] > 0
