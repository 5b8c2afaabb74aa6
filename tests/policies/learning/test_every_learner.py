"""What holds for all the learning policies."""

import numpy as np
import pytest
from helpers import calls, center, exponential, play, pool

from skillsim import Ranked, Split
from skillsim.allocation import rate_lp
from skillsim.allocation.rate_lp import RateLP
from skillsim.policies.learning.rate_policy import RatePolicy
from skillsim.policies.registry import make_policy
from skillsim.results import overload

LEARNERS = ["ucb-qr", "ucb-qr-tree", "greedy-ucb", "prices"]


@pytest.mark.parametrize("policy", LEARNERS)
def test_learners_find_the_better_pool_without_the_truth(engine, policy):
    assert not make_policy(policy).needs_truth
    scenario = center(
        {"a": calls(5)}, {"poor": pool(20, a=(1, 0.3)), "good": pool(20, a=(1, 0.9))}, horizon=600
    )
    assert (play(scenario, engine, policy).query("arrival > 300").pool == "good").mean() > 0.95


@pytest.mark.parametrize("policy", ["oracle", *LEARNERS])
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


def burst_day(rates, horizon):
    """The lone agent pays best, but could clear the burst at minute 110 only in 15 hours."""
    burst = [{"at": 110, "duration": 10, "calls": 250}]
    types = {"a": calls({"rates": rates, "every": 120}, bursts=burst)}
    pools = {"lone": pool(1, a=(exponential(4), 0.95)), "large": pool(20, a=(exponential(4), 0.5))}
    return center(types, pools, horizon)


@pytest.mark.parametrize("policy", ["oracle", "ucb-qr", "ucb-qr-tree", "ucb-qr:backlog=30min", "prices"])
@pytest.mark.parametrize("horizon", [120, 1000])
def test_a_backlog_is_shared_among_the_pools_once_no_calls_are_expected(engine, policy, horizon):
    # The 21 agents clear 5.25 calls a minute, so the last of about 230 starts 44 minutes after the burst.
    slack = 150 if horizon > 120 and "backlog" in policy else 35  # by day, that plan takes its time
    assert play(burst_day([3, 0], horizon), engine, policy).start.max() < 120 + 44 + slack


@pytest.mark.parametrize("policy", ["oracle", "ucb-qr", "ucb-qr-tree"])
def test_planning_for_the_backlog_clears_it_sooner_while_calls_keep_coming(policy):
    # An outage leaves 600 calls. The good pool has 2 a minute to spare, so a plan for arrivals alone leaves
    # the poor one idle for 5 hours. With all 52 agents, the backlog is gone in a quarter of an hour.
    types = {"a": calls({"gaps": {"dist": "fixed", "value": 0.1}})}
    pools = {
        "good": pool({0: 12, 200: 0, 260: 12}, a=(1, 1)),
        "poor": pool({0: 40, 200: 0, 260: 40}, a=(1, 0)),
    }

    def mean_wait(policy):
        return play(center(types, pools, 600), "compiled", policy).eval("start - arrival").mean()

    assert mean_wait(f"{policy}:backlog=10min") < mean_wait(policy) / 2


def busy_day():
    """A center that is overloaded at times, with shifts, and service times that change over the day."""
    slower = {"factors": [1, 1.5, 0.8], "every": 40}
    types = {
        "a": calls({"rates": [0, 6, 1], "every": 30}, exponential(5), service_factor=slower),
        "b": calls(2, exponential(9)),
    }
    pools = {
        "X": pool({0: 3, 45: 0, 61: 5}, a=(exponential(1), 0.9), b=(exponential(2), 0.6)),
        "Y": pool({0: 2, 33: 4}, a=(exponential(2), 0.5), b=(exponential(1), 0.8)),
        "Z": pool(2, b=(exponential(3), 0.7)),
    }
    return center(types, pools, horizon=120)


@pytest.mark.parametrize(
    "policy",
    [
        "oracle",
        "ucb-qr",
        "ucb-qr-tree",
        "ucb-qr:known_mu=true,epsilon=0.2",
        "ucb-qr-tree:known_lambda=true",
        "ucb-qr:backlog=7",
    ],
)
def test_plans_made_in_compiled_code_are_those_of_python(policy, monkeypatch):
    in_python, plans, plan = play(busy_day(), "simpy", policy), [], RatePolicy.plan
    monkeypatch.setattr(RatePolicy, "plan", lambda *arguments: plans.append(1) or plan(*arguments))
    assert play(busy_day(), "compiled", policy).equals(in_python)
    assert len(plans) == 1


def test_compiled_planning_hands_a_plan_that_needs_highs_to_python_and_goes_on(monkeypatch):
    # At so low a penalty, the peak's best plan gives all of X to a and leaves out b, which would fit.
    types = {"a": calls({"rates": [1, 5, 1], "every": 40}), "b": calls(1)}
    pools = {"X": pool(4, a=(exponential(1), 0.9), b=(1, 0.1)), "Y": pool(9, a=(exponential(1), 0.1))}
    scenario, policy = center(types, pools, horizon=120), "oracle:penalty=0.01"
    in_python, plans, plan = play(scenario, "simpy", policy), [], RatePolicy.plan
    monkeypatch.setattr(RatePolicy, "plan", lambda *arguments: plans.append(1) or plan(*arguments))
    assert play(scenario, "compiled", policy).equals(in_python)
    assert len(plans) == 1 + 20  # the first, and those of the peak


@pytest.mark.parametrize("policy", ["greedy-ucb", "prices", "prices:wait_cost=0.01,episode=1"])
def test_ranks_made_in_compiled_code_are_those_of_python(policy, monkeypatch):
    kind = type(make_policy(policy))
    in_python, plans, plan = play(busy_day(), "simpy", policy), [], kind.plan
    monkeypatch.setattr(kind, "plan", lambda *arguments: plans.append(1) or plan(*arguments))
    assert play(busy_day(), "compiled", policy).equals(in_python)
    assert len(plans) == 1


@pytest.mark.parametrize("base", ["greedy-ucb", "prices"])
def test_a_subclass_makes_every_ranking_itself(base):
    class NeverX(type(make_policy(base))):
        def plan(self, view):
            return Ranked(least_wait=np.where(view.center.line_pool == 0, np.inf, 0))

    assert "X" not in set(play(busy_day(), "compiled", NeverX()).pool)


@pytest.mark.parametrize("base", ["oracle", "ucb-qr", "ucb-qr-tree"])
def test_a_subclass_makes_every_plan_itself(base):
    class NeverX(type(make_policy(base))):
        def table(self, view, flows, inputs):
            return Split(view.center.line_pool != 0)

    assert "X" not in set(play(busy_day(), "compiled", NeverX()).pool)


@pytest.mark.parametrize("policy", ["oracle", "ucb-qr", "ucb-qr-tree", "prices"])
def test_with_solver_pulp_every_plan_is_stated_in_pulp_and_reaches_the_same_objective(policy, monkeypatch):
    solve, state_problem, stated, solved = RateLP.solve, rate_lp.state_problem, [], []

    def solve_both_ways(self, inputs):
        default = RateLP(self._center, self._penalty, self._may_leave_calls)
        worth, best, before = inputs.payoff + self._penalty, solve(default, inputs), len(stated)
        flows = solve(self, inputs)
        solved.append(
            (len(stated) > before, worth @ flows == pytest.approx(worth @ best, rel=1e-7, abs=1e-6))
        )
        return flows

    monkeypatch.setattr(rate_lp, "state_problem", lambda *a, **k: stated.append(1) or state_problem(*a, **k))
    monkeypatch.setattr(RateLP, "solve", solve_both_ways)
    monkeypatch.setattr(overload, "_is_overloaded", lambda *_: False)  # which solves a plan of its own
    play(busy_day(), "compiled", f"{policy}:solver=pulp,episode=5")
    assert len(solved) > 20
    assert set(solved) == {(True, True)}
