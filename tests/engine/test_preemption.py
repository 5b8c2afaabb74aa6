"""Pre-emptive rules: timelines worked out step by step, exact delays, and the assignment problem."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_near, calls, center, exponential, law, only_policy, play, pool
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import skillsim
from skillsim.engine.assignment import assign_from_python, assignment_by
from skillsim.engine.center import Center

C_MU = "c-mu:preempt=true"


def low_and_high(low, high, patience=None, agents=None, **settings):
    types = {"low": calls(low, patience), "high": calls(high, holding_cost=9)}
    return center(types, agents or {"X": pool(low=10, high=3)}, **settings)


def times(scenario, engine, policy=C_MU):
    return play(scenario, engine, policy)[["start", "end"]].to_numpy().tolist()


def test_a_call_resumes_where_it_stopped_and_the_pause_counts_as_waiting(engine):
    scenario = low_and_high([0], [4, 9], answer_within=5)
    assert times(scenario, engine) == [[0, 16], [4, 7], [9, 12]]
    results = skillsim.simulate(scenario, C_MU, reps=1, engine=engine)
    low = results.types.loc[C_MU, "low"]
    assert (low.mean_wait, low.p95_wait, low.service_level, low.mean_queue) == (6, 6, 0, 0.06)
    assert results.overall.occupancy.item() == pytest.approx(0.16)


@pytest.mark.parametrize(
    ("patience", "outcome", "end"), [(2, "abandoned", 6), (5, "abandoned", 11), (6, "served", 16)]
)
def test_a_suspended_caller_hangs_up_once_all_their_waits_add_up_to_their_patience(
    engine, patience, outcome, end
):
    low = play(low_and_high([0], [4, 9], patience), engine, C_MU).iloc[0]
    assert (low.outcome, low.end) == (outcome, end)


def test_a_call_moves_to_a_slower_agent_and_back(engine):
    agents = {"X": pool(low=10, high=5), "Y": pool(low=20)}
    # X does 0.4 of the work, Y 0.25 between 4 and 9, and X the last 0.35.
    assert times(low_and_high([0], [4], agents=agents), engine) == [[0, 12.5], [4, 9]]


def test_the_newest_call_is_suspended_and_resumes_before_later_ones(engine):
    scenario = low_and_high([0, 1, 2], [4], agents={"X": pool(2, low=10, high=3)})
    assert times(scenario, engine) == [[0, 10], [1, 14], [10, 20], [4, 7]]


def test_ringing_and_wrap_up_are_not_interrupted(engine):
    agents = {"X": pool(low=10, high=3) | {"ring": law(2), "wrap_up": law(1)}}
    assert times(low_and_high([0], [1], agents=agents), engine) == [[2, 12], [15, 18]]
    assert times(low_and_high([0], [12.5], agents=agents), engine) == [[2, 12], [15, 18]]


def test_calls_in_hand_finish_when_the_head_count_falls(engine):
    scenario = low_and_high([0, 1], [4], agents={"X": pool({0: 2, 3: 1}, low=10, high=3)})
    assert times(scenario, engine) == [[0, 10], [1, 11], [11, 14]]


def test_without_a_queue_the_suspended_call_is_lost_and_not_the_new_one(engine):
    records = play(low_and_high([0], [4], queue_limit=0), engine, C_MU)
    assert (records.outcome.tolist(), records.end.tolist()) == (["blocked", "served"], [4, 7])


def test_max_weight_counts_the_call_in_service(engine):
    scenario = center({"a": calls([0, 0]), "b": calls([1, 2, 3])}, {"X": pool(a=10, b=10)})
    # Only the third call of b outweighs the two of a.
    assert times(scenario, engine, "max-weight:preempt=true")[2] == [3, 13]


def test_c_mu_over_theta_ranks_types_that_hang_up_behind_one_that_never_does(engine):
    types = {"short": calls([0], 50), "long": calls([1], 60), "endless": calls([2], holding_cost=0.01)}
    scenario = center(types, {"X": pool(short=10, long=10, endless=10)})
    assert times(scenario, engine, "c-mu-over-theta:preempt=true") == [[0, 30], [1, 21], [2, 12]]


def test_m_m_1_with_preemptive_priority_has_the_exact_delays():
    types = {"high": calls(0.4, holding_cost=2), "low": calls(0.3)}
    scenario = center(types, {"X": pool(high=exponential(1), low=exponential(1))}, 50_000, warmup=500)
    found = only_policy(skillsim.simulate(scenario, C_MU, reps=20))["types"]
    for name, in_system, rate in (("high", 1 / 0.6, 0.4), ("low", 1 / (0.6 * 0.3), 0.3)):
        assert_near(found[name]["mean_wait"], in_system - 1, 20, precision=0.015)
        assert_near(found[name]["mean_queue"], rate * (in_system - 1), 20, precision=0.015)


@pytest.mark.parametrize(("rule", "cost", "margin"), [("c-mu", 20.3, 0.8), ("max-weight", 16.3, 0.5)])
def test_the_five_by_five_model_agrees_with_an_independent_simulator(rule, cost, margin):
    results = skillsim.simulate(
        ROOT / "scenarios" / "qgym-five-by-five.toml", f"{rule}:preempt=true", reps=60
    )
    assert_near(only_policy(results)["overall"]["cost"], cost, 60, precision=0.03, published_error=margin / 2)


@given(st.integers(0, 10_000))
def test_the_assignment_is_the_best_and_a_best_one_is_left_alone(seed):
    rng = np.random.default_rng(seed)
    skills = [dict.fromkeys(("abcd"[number], *rng.choice(list("abcd"), 2)), 1) for number in range(4)]
    graph = Center(
        center({name: calls(1) for name in "abcd"}, {f"p{n}": pool(**s) for n, s in enumerate(skills)})
    )
    weights = rng.choice([1.0, 2, 3, 4, 8], len(graph.lines))
    table = assignment_by(weights, graph)
    for _ in range(3):  # each from the one before, with more calls and agents
        table.calls[:] += rng.integers(0, 3, 4)
        table.agents[:] += rng.integers(0, 2, 4)
        table.current[:] = table.wanted
        assign_from_python(table)
        gains = graph.as_matrix(weights).repeat(table.calls, axis=0).repeat(table.agents, axis=1)
        assert weights @ table.wanted == gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert (np.bincount(graph.line_type, table.wanted) <= table.calls).all()
        assert (np.bincount(graph.line_pool, table.wanted) <= table.agents).all()
    table.current[:] = table.wanted
    assign_from_python(table)
    assert table.wanted.tolist() == table.current.tolist()


@pytest.mark.parametrize("name", ["calls.csv", "calls.parquet", None])
def test_the_table_of_calls_has_the_time_suspended_beside_policies_that_never_interrupt(tmp_path, name):
    policies, scenario = ["fcfs-alis", C_MU, "c-mu"], low_and_high([0], [4])
    results = skillsim.benchmark(scenario, policies, reps=1, calls=tmp_path / name if name else True)
    table = (
        (pd.read_csv if name.endswith("csv") else pd.read_parquet)(tmp_path / name) if name else results.calls
    )
    assert table.policy.tolist()[::2] == policies
    assert (table.suspended.tolist(), table.end.tolist()) == ([0, 0, 3, 0, 0, 0], [10, 13, 13, 7, 10, 13])
