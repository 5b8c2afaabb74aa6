"""Wrap-up, returning callers, limits and day factors against exact formulas."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    POLICIES,
    assert_mean_near,
    assert_near,
    calls,
    center,
    exponential,
    law,
    one_queue,
    only_policy,
    play,
    pool,
)

import skillsim

REPS, SPAN = 20, 2500
STEADY = {"warmup": 100, "horizon": 100 + SPAN}


@pytest.fixture(params=[pytest.param("simpy", marks=pytest.mark.slow), "compiled"])
def engine(request):
    """The engines give the same records (see test_properties.py), so SimPy only repeats these checks."""
    return request.param


def run(scenario, engine, policy="fcfs-alis"):
    return only_policy(skillsim.simulate(scenario, policy, reps=REPS, engine=engine))


def birth_death(births, deaths):
    """The stationary distribution, from the rates up from 0, 1, … and down from 1, 2, …"""
    weights = np.cumprod([1, *np.divide(births, deaths)])
    return weights / weights.sum()


@pytest.mark.parametrize("engine", ["simpy", "compiled"])  # one formula stays quick on SimPy too
def test_m_m_1_with_bernoulli_feedback(engine):
    # A call comes again with chance 0.5 × 0.8. By Jackson's theorem it is M/M/1 at the rate 0.36 / 0.6.
    kind = calls(0.36, on_failure={"probability": 0.8})
    overall = run(center({"a": kind}, {"p": pool(a=(exponential(1), 0.5))}, **STEADY), engine)["overall"]
    assert_near(overall["returned"], 0.24 * SPAN, REPS, precision=0.03)
    assert_near(overall["occupancy"], 0.6, REPS, precision=0.02)
    assert_near(overall["mean_in_system"], 0.6 / 0.4, REPS, precision=0.06)


def test_a_transfer_makes_two_m_m_1_queues_in_tandem(engine):
    # By Burke's theorem the 60% that are transferred arrive as a Poisson stream.
    scenario = center(
        {"a": calls(0.5, on_failure={"to": "b"}), "b": calls(0)},
        {"front": pool(a=(exponential(1), 0.4)), "back": pool(b=exponential(4 / 3))},
        **STEADY,
    )
    types = run(scenario, engine)["types"]
    for name, load, mean_service in (("a", 0.5, 1), ("b", 0.4, 4 / 3)):
        assert_near(types[name]["p_wait"], load, REPS, precision=0.03)
        assert_near(types[name]["mean_wait"], mean_service * load / (1 - load), REPS, precision=0.06)


def test_wrap_up_is_part_of_the_service_in_pollaczek_khinchine(engine):
    # S is the sum of independent exponentials with means 0.6 and 0.4: E S = 1, and E S² = 1 + 0.36 + 0.16.
    agents = pool(a=exponential(0.6))
    agents["skills"]["a"]["wrap_up"] = exponential(0.4)
    overall = run(center({"a": calls(0.6)}, {"p": agents}, **STEADY), engine)["overall"]
    wait = 0.6 * 1.52 / (2 * 0.4)
    assert_near(overall["mean_wait"], wait, REPS, precision=0.05)
    assert_near(overall["occupancy"], 0.6, REPS, precision=0.02)
    assert_near(overall["mean_in_system"], 0.6 * (wait + 0.6), REPS, precision=0.05)


def test_a_line_limit_makes_m_m_s_n(engine):
    present = birth_death([1.8] * 5, [1, 2, 2, 2, 2])
    overall = run(one_queue(1.8, exponential(1), agents=2, line_limit=5, **STEADY), engine)["overall"]
    assert_near(overall["p_block"], present[5], REPS, precision=0.03)
    assert_near(overall["mean_in_system"], present @ np.arange(6), REPS, precision=0.02)


@pytest.mark.parametrize("give_up_rate", [0, 0.5])
def test_balking_thins_the_arrivals_that_find_every_agent_busy(engine, give_up_rate):
    states = np.arange(200)
    waiting = (states - 2).clip(min=0)
    births, deaths = np.where(states < 2, 2, 2 * 0.6), states - waiting + give_up_rate * waiting
    present = birth_death(births[:-1], deaths[1:])
    kind = calls(2, exponential(1 / give_up_rate) if give_up_rate else None, balk=0.4)
    overall = run(center({"a": kind}, {"p": pool(2, a=exponential(1))}, **STEADY), engine)["overall"]
    lost = 0.4 * present[2:].sum() + give_up_rate * (present @ waiting) / 2
    assert_near(overall["p_abandon"], lost, REPS, precision=0.02)
    assert_near(overall["mean_in_system"], present @ states, REPS, precision=0.03)


def test_an_m_m_1_retrial_queue(engine):
    # Where every blocked caller retries at the rate ν, the mean orbit is ρ (ρ + λ / ν) / (1 − ρ).
    kind = calls(0.5, retrial={"probability": 1, "delay": exponential(2)})
    scenario = center({"a": kind}, {"p": pool(a=exponential(1))}, queue_limit=0, **STEADY)
    overall, orbit = run(scenario, engine)["overall"], 0.5 * (0.5 + 0.5 * 2) / 0.5
    assert_near(overall["returned"], orbit / 2 * SPAN, REPS, precision=0.05)
    assert_near(overall["occupancy"], 0.5, REPS, precision=0.02)


def test_one_day_factor_for_all_types_makes_the_counts_mixed_poisson(engine):
    # A count of mean m has the variance m + scv m², and two counts the covariance scv m₁ m₂.
    scenario = center(
        {"a": calls(1), "b": calls(0.5)},
        {"p": pool(a=0, b=0)},
        horizon=20,
        day_factor={"dist": "gamma", "mean": 1, "scv": 0.2},
    )
    records = skillsim.simulate(scenario, reps=300, engine=engine, calls=True).calls
    counts = pd.crosstab(records.replication, records.type).reindex(range(300), fill_value=0)
    assert_mean_near(counts.a, 20, precision=0.04)
    assert_mean_near((counts.a - 20) ** 2, 20 + 0.2 * 20**2, precision=0.2)
    assert_mean_near((counts.a - 20) * (counts.b - 10), 0.2 * 20 * 10, precision=0.2)


@pytest.mark.parametrize(("ties", "share"), [("chance", 1 / 2), ("any-agent", 3 / 4)])
def test_ties_go_to_any_idle_pool_or_to_any_idle_agent(engine, ties, share):
    scenario = center({"a": calls({"gaps": law(1)})}, {"p": pool(3, a=0.5), "q": pool(a=0.5)}, horizon=200.5)
    served = run(scenario, engine, f"priority:ties={ties}")["pools"]["p"]["served"]
    assert_near(served, 200 * share, REPS, precision=0.03)


@pytest.mark.parametrize(("policy", "payoff"), [("greedy", 0.9), ("random", (0.9 + 0.3) / 2)])
def test_poor_matching_creates_load(engine, policy, payoff):
    # With agents to spare, a caller needs 1 / payoff calls on average.
    scenario = center(
        {"a": calls(0.5, on_failure={"delay": exponential(2)})},
        {"good": pool(20, a=(1, 0.9)), "poor": pool(20, a=(1, 0.3))},
        **STEADY,
    )
    overall = run(scenario, engine, policy)["overall"]
    assert_near(overall["arrived"], 0.5 * SPAN / payoff, REPS, precision=0.015)
    assert_near(overall["occupancy"], 0.5 / payoff / 40, REPS, precision=0.015)


def test_every_policy_meets_the_same_fresh_callers_when_callers_return(engine):
    returns = {"retrial": {"probability": 0.7, "delay": exponential(2)}, "on_failure": {"probability": 0.6}}
    service = exponential(1)
    pools = {"p": pool(2, a=(service, 0.9), b=(service, 0.4)), "q": pool(a=(service, 0.3), b=(service, 0.8))}

    def day(**keys):
        return center({name: calls(1, exponential(1), **keys) for name in "ab"}, pools, horizon=60)

    records = skillsim.benchmark(day(**returns), POLICIES, reps=1, engine=engine, calls=True).calls
    without_returns = play(day(), engine)
    fresh = records[records.previous.isna()]
    for policy in POLICIES:
        own = fresh[fresh.policy == policy]
        assert own.arrival.tolist() == without_returns.arrival.tolist()
        assert own.type.tolist() == without_returns.type.tolist()
    # Under any policy, a caller takes the same service time, or gives up after the same wait.
    times = (fresh.end - fresh.start.fillna(fresh.arrival)).groupby([fresh.arrival, fresh.start.isna()])
    assert (times.max() - times.min()).max() < 1e-9
    assert records.groupby("policy").size().nunique() > 1
