"""Both engines against exact formulas and published values."""

import math

import numpy as np
import pytest
from helpers import (
    assert_mean_near,
    assert_near,
    calls,
    center,
    exponential,
    one_queue,
    only_policy,
    pool,
)

import skillsim

REPS = 20
on_both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])  # neither is marked slow


@pytest.fixture(params=[pytest.param("simpy", marks=pytest.mark.slow), "compiled"])
def engine(request):
    """The engines give the same records (see test_properties.py), so SimPy only repeats these checks."""
    return request.param


def run(scenario, engine, policy="fcfs-alis", reps=REPS, **options):
    return skillsim.simulate(scenario, policy, reps=reps, engine=engine, **options)


def calls_budget(engine):
    return {"simpy": 400_000, "compiled": 4_000_000}[engine]


def steady(rate, engine, warmup, share=1):
    """A warm-up and a horizon that spend the engine's budget of calls."""
    return {"warmup": warmup, "horizon": warmup + share * calls_budget(engine) / REPS / rate}


# The values are from pyworkforce's tests and agree with Erlang's formulas.
@pytest.mark.parametrize(
    ("agents", "threshold", "expected"),
    [
        (14, 1 / 3, {"p_wait": 0.174131933595, "service_level": 0.888350019179, "occupancy": 10 / 14}),
        pytest.param(
            15, 0.33, {"p_wait": 0.102042367008, "service_level": 0.941126675704}, marks=pytest.mark.slow
        ),
    ],
)
@on_both_engines
def test_erlang_c(engine, agents, threshold, expected):
    scenario = one_queue(
        10 / 3, exponential(3), agents, answer_within=threshold, **steady(10 / 3, engine, 60)
    )
    overall = only_policy(run(scenario, engine))["overall"]
    for name, truth in expected.items():
        assert_near(overall[name], truth, REPS, precision=0.05)
    # In M/M/s a wait above 0 is exponential at the rate sμ − λ.
    p_wait, rate = expected["p_wait"], (agents - 10) / 3
    assert_near(overall["mean_wait"], p_wait / rate, REPS, precision=0.08)
    assert_near(overall["p95_wait"], math.log(p_wait / 0.05) / rate, REPS, precision=0.1)
    assert_near(overall["mean_in_system"], 10 + 10 / 3 * p_wait / rate, REPS, precision=0.02)


@pytest.mark.parametrize(
    ("agents", "load", "p_wait"),
    [pytest.param(200, 190, 0.365263856563, marks=pytest.mark.slow), (1000, 950, 0.0682534153771)],
)
def test_erlang_c_with_many_agents(engine, agents, load, p_wait):
    scenario = one_queue(load, exponential(1), agents, **steady(load, engine, 15, share=3))
    precision = {"simpy": 0.35, "compiled": 0.15}[engine]  # so large a queue changes slowly
    assert_near(only_policy(run(scenario, engine))["overall"]["p_wait"], p_wait, REPS, precision=precision)


@pytest.mark.parametrize(
    ("rate", "service", "agents", "patience", "mean_wait_of_all", "expected"),
    [
        (
            *(10 / 3, 3, 14, 5, 0.06991872061),
            {
                "p_wait": 0.1452601143,
                "p_abandon": 0.01398374412,
                "occupancy": 0.7042973256,
                "service_level": 0.9167920919,
            },
        ),
        pytest.param(
            *(48, 1, 50, 2, 0.06182449832),
            {"p_wait": 0.4677740686, "p_abandon": 0.03091224916},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_erlang_a(engine, rate, service, agents, patience, mean_wait_of_all, expected):
    scenario = one_queue(
        rate, exponential(service), agents, exponential(patience), **steady(rate, engine, 40)
    )
    results = run(scenario, engine, calls=True)
    for name, truth in expected.items():
        assert_near(only_policy(results)["overall"][name], truth, REPS, precision=0.05)
    records = results.calls.query("arrival >= 40")
    waits = (records.start.fillna(records.end) - records.arrival).groupby(records.replication).mean()
    assert_mean_near(waits, mean_wait_of_all, precision=0.05)


@pytest.mark.parametrize(("load", "agents", "p_block"), [(1, 1, 0.5), (1, 2, 0.2)])
def test_erlang_b(engine, load, agents, p_block):
    scenario = one_queue(load, exponential(1), agents, queue_limit=0, **steady(load, engine, 20, share=0.25))
    counts = run(scenario, engine).replications
    assert_mean_near(counts.blocked / counts.arrived, p_block, precision=0.02)


@pytest.mark.slow
def test_a_load_of_10_needs_17_agents_to_lose_at_most_2_percent(engine):
    def share_lost(agents):
        scenario = one_queue(10, exponential(1), agents, queue_limit=0, **steady(10, engine, 20))
        overall = run(scenario, engine).overall.iloc[0]
        return overall.blocked / overall.arrived

    assert share_lost(17) < 0.02 < share_lost(16)


# From the product form of Adan and Weiss (2014), Stochastic Systems 4(1).
N_SYSTEM = {
    "rates": {"a": 0.4, "b": 1.2},
    "pools": {"flex": (1, "ab"), "spec": (1.5, "b")},
    "p_empty": 63 / 367,
    "waits": {"a": (1376 / 1835, 5152 / 3303, 0.490910406), "b": (896 / 1835, 1792 / 3303, 0.1985212072)},
    "flows": {("a", "flex"): 0.4, ("b", "flex"): 642 / 1835, ("b", "spec"): 312 / 367},
    "occupancy": {"flex": 1376 / 1835, "spec": 208 / 367},
}
RING = {
    "rates": {"a": 0.6, "b": 1.5, "c": 0.9},
    "pools": {"s1": (1.2, "ab"), "s2": (1.6, "bc"), "s3": (1.2, "ac")},
    "p_empty": 0.0636121944,
    "waits": {
        "a": (0.5875646551, 0.6505114124, 0.244844482),
        "b": (0.6540219046, 0.7807348443, 0.2929555962),
        "c": (0.5838375445, 0.6262089074, 0.2343098756),
    },
    "flows": {
        ("a", "s1"): 0.2520080525,
        ("a", "s3"): 0.3479919475,
        ("b", "s1"): 0.6840792906,
        ("b", "s2"): 0.8159207094,
        ("c", "s2"): 0.4077799789,
        ("c", "s3"): 0.4922200211,
    },
    "occupancy": {"s1": 0.780072786, "s2": 0.7648129302, "s3": 0.7001766405},
}


@on_both_engines
@pytest.mark.parametrize(
    "case", [N_SYSTEM, pytest.param(RING, marks=pytest.mark.slow)], ids=["n-system", "ring"]
)
def test_fcfs_alis(engine, case):
    scenario = center(
        {name: calls(rate) for name, rate in case["rates"].items()},
        {
            name: pool(**dict.fromkeys(skills, exponential(1 / rate)))
            for name, (rate, skills) in case["pools"].items()
        },
        answer_within=1,
        **steady(sum(case["rates"].values()), engine, 100),
    )
    results = run(scenario, engine, calls=True)
    entry, span = only_policy(results), scenario.horizon - scenario.warmup
    for name, (p_wait, mean_wait, p_wait_over_1) in case["waits"].items():
        assert_near(entry["types"][name]["p_wait"], p_wait, REPS, precision=0.01)
        assert_near(entry["types"][name]["mean_wait"], mean_wait, REPS, precision=0.04)
        assert_near(entry["types"][name]["service_level"], 1 - p_wait_over_1, REPS, precision=0.02)
    for (name, agents), flow in case["flows"].items():
        assert_near(entry["lines"][name][agents]["served"], flow * span, REPS, precision=0.01)
    for name, occupancy in case["occupancy"].items():
        assert_near(entry["pools"][name]["occupancy"], occupancy, REPS, precision=0.01)

    # Poisson arrivals find the system empty as often as it is.
    records = results.calls
    finds_empty = records.arrival > records.groupby("replication").end.cummax().shift()
    shares = finds_empty[records.arrival >= 100].groupby(records.replication).mean()
    assert_mean_near(shares, case["p_empty"], precision=0.03)


def test_priorities_give_cobhams_waits(engine):
    scenario = center(
        {"high": calls(0.2, holding_cost=2), "low": calls(0.6)},
        {"p": pool(high=exponential(1), low=exponential(1))},
        **steady(0.8, engine, 500),
    )
    types = only_policy(run(scenario, engine, "c-mu"))["types"]
    for name, rate, time_in_system in (("high", 0.2, 2), ("low", 0.6, 6)):
        assert_near(types[name]["mean_wait"], time_in_system - 1, REPS, precision=0.04)
        assert_near(types[name]["mean_in_system"], rate * time_in_system, REPS, precision=0.04)


@pytest.mark.slow
def test_a_day_of_m_m_12_as_contactcenters_published_it(engine):
    reps = calls_budget(engine) // 2000
    results = run(one_queue(4.2, exponential(2), 12, horizon=480), engine, reps=reps)
    overall = only_policy(results)["overall"]
    # The published errors are half the width of the 95% intervals, over 1.96.
    for name, value, half_width in (("service_level", 0.902, 0.002), ("mean_wait", 0.099, 0.0025)):
        assert_near(
            overall[name], value, reps, precision=0.04, published_error=half_width / 1.96, rounding=0.0005
        )
    assert_near(overall["occupancy"], 0.696934, reps, precision=0.005)
    in_time = results.replications.eval("service_level * arrived")
    assert in_time.mean() == pytest.approx(1816.158, abs=4 * math.hypot(in_time.sem(), 3.54 / 1.96))


@pytest.mark.parametrize(
    ("service", "mean", "second_moment"),
    [
        # E S² = 2/μ₁² + p (2/(μ₁μ₂) + 2/μ₂²)
        ({"dist": "coxian", "rates": [2, 4 / 3], "go_on": [2 / 3]}, 1.0, 1.75),
        ({"dist": "empirical", "values": [2, 3.5, 4, 11]}, 20.5 / 4, 153.25 / 4),
    ],
    ids=["coxian", "empirical"],
)
def test_pollaczek_khinchine(engine, service, mean, second_moment):
    rate = 0.7 / mean
    overall = only_policy(run(one_queue(rate, service, **steady(rate, engine, 300 * mean)), engine))[
        "overall"
    ]
    assert_near(overall["mean_wait"], rate * second_moment / (2 * 0.3), REPS, precision=0.03)
    assert_near(overall["p_wait"], 0.7, REPS, precision=0.01)


def test_a_queue_that_starts_empty_waits_less_than_in_steady_state(engine):
    results = run(one_queue(0.9, exponential(1), horizon=100), engine, reps=1000)
    assert_near(only_policy(results)["overall"]["mean_wait"], 4.724, 1000, precision=0.04, rounding=0.0005)


@on_both_engines
def test_in_overload_everyone_waits_and_the_run_says_so(engine):
    with pytest.warns(skillsim.SkillsimWarning, match="load is at or above capacity"):
        results = run(one_queue(10, exponential(1), 8, warmup=50, horizon=100), engine, reps=3)
    assert results.overall.p_wait.iloc[0] == 1


def test_poisson_counts_follow_a_cycle_of_rates(engine):
    rates = {"rates": [5, 1.5, 3] * 2, "at": [0, 3.2, 7.9, 10, 13.2, 17.9]}
    records = run(one_queue(rates, 0, horizon=20), engine, reps=400, calls=True).calls
    period = np.searchsorted([3.2, 7.9], records.arrival % 10)
    for number, mean in enumerate([32, 14.1, 12.6]):
        assert_mean_near(
            (records.arrival.notna() & (period == number)).groupby(records.replication).sum(),
            mean,
            precision=0.02,
        )


def test_no_call_arrives_while_the_rate_is_0(engine):
    results = run(
        one_queue({"rates": [0, 2, 0], "every": "1h"}, 0, horizon="3h"), engine, reps=400, calls=True
    )
    assert results.calls.arrival.between(60, 120, inclusive="left").all()
    counts = results.replications.arrived
    assert_mean_near(counts, 120, precision=0.01)
    assert_mean_near((counts - 120) ** 2, 120, precision=0.1)


@pytest.mark.parametrize("policy", ["fcfs-alis", "oracle", "ucb-qr-tree"])
@on_both_engines
def test_without_calls_counts_are_0_and_ratios_null(engine, policy):
    overall = only_policy(run(one_queue(0, 1, agents=3), engine, policy, reps=2))["overall"]
    assert overall["arrived"] == overall["occupancy"] == {"mean": 0, "low": 0, "high": 0}
    for ratio in ("mean_wait", "p95_wait", "p_wait", "service_level"):
        assert overall[ratio] == {"mean": None, "low": None, "high": None}
