import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_near, calls, center, exponential, only_policy, outside_file, play, pool

import skillsim
from skillsim import TablePolicy
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.policies.learning.ucb_qr_tree import tree_table
from skillsim.policies.registry import make_policy


class PapersPlan(TablePolicy):
    """The small example of van Kempen et al. Its figures need server 3 to prefer type 3."""

    def plan(self, view):
        flows = np.array([1, 2, 0, 0, 3, 4, 0, 0, 5.0])
        payoff = np.array([0.5] * 8 + [0.9])
        figures = LPInputs(payoff, np.tile([1, 1 / 5, 1 / 10], 3), np.array([3, 7, 5]), np.ones(3))
        return tree_table(view.center, flows, figures)


def test_the_small_tree_example(engine):
    reps = {"simpy": 100, "compiled": 1000}[engine]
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
    # The figures are themselves means of 1,000 runs, given to three decimals.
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
    figures = LPInputs(
        np.array([0.9, 0.5, 0.5, 0.9]), np.array([1, 0.5, 0.5, 1]), np.full(2, 1.5), np.array([1, 2])
    )
    table = tree_table(graph, np.array([0.5, 1, 1, 0.5]), figures)
    # Y is the root, with a and b below it. X hangs below a, so b–X closes the cycle.
    a_x, a_y, b_x, b_y = range(4)
    assert not table.least_wait.any()
    assert table.on_arrival[a_x] > table.on_arrival[a_y] == table.on_arrival[b_y] > table.on_arrival[b_x]
    assert table.on_free[b_y] > table.on_free[a_y] > table.on_free[a_x] > table.on_free[b_x]


def test_the_oracle_deals_by_the_best_rates(engine):
    # The good pool can take 4 of the 10 calls a minute.
    scenario = center({"a": calls(10)}, {"good": pool(4, a=(1, 0.9)), "poor": pool(20, a=(1, 0.5))})
    results = skillsim.simulate(scenario, "oracle:episode=1000,epsilon=0.25", reps=20, engine=engine)
    pools = only_policy(results)["pools"]
    assert_near(pools["good"]["served"], 300, 20, precision=0.03)
    assert_near(pools["poor"]["served"], 700, 20, precision=0.03)


@pytest.mark.parametrize("policy", ["ucb-qr", "ucb-qr-tree"])
def test_learners_find_the_better_pool_without_the_truth(engine, policy):
    assert not make_policy(policy).needs_truth
    scenario = center(
        {"a": calls(5)}, {"poor": pool(20, a=(1, 0.3)), "good": pool(20, a=(1, 0.9))}, horizon=600
    )
    assert (play(scenario, engine, policy).query("arrival > 300").pool == "good").mean() > 0.95


@pytest.mark.parametrize("policy", ["oracle", "ucb-qr", "ucb-qr-tree"])
def test_the_unit_of_time_changes_nothing(policy):
    def served(unit, per_minute):
        pools = {
            "X": pool(6, a=(exponential("1min"), 0.9), b=(exponential("3min"), 0.6)),
            "Y": pool(9, a=(exponential("2min"), 0.5), b=(exponential("90s"), 0.8)),
        }
        scenario = center(
            {"a": calls(4 * per_minute), "b": calls(3 * per_minute)}, pools, "2h", time_unit=unit
        )
        return play(scenario, "compiled", policy).pool.tolist()

    assert served("s", 1 / 60) == served("min", 1) == served("h", 60)


def test_on_a_day_like_the_papers_the_learners_come_close_to_the_oracle():
    scenario = skillsim.load_scenario(outside_file("scenarios/bank-day.toml"))
    results = skillsim.benchmark(scenario, ["fcfs-alis", "oracle", "ucb-qr", "ucb-qr-tree"], reps=20)
    least, least_difference = results.table("overall", "low"), results.table("differences", "low")
    for learner in ("ucb-qr", "ucb-qr-tree"):
        assert least.relative_payoff[learner] >= 0.98
        assert least_difference.payoff[learner, "fcfs-alis"] > 0
    assert least_difference.mean_wait["ucb-qr", "ucb-qr-tree"] > 0
