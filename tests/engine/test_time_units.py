"""A scenario gives the same outcomes in every `time_unit`, also where events coincide."""

import numpy as np
import pandas as pd
import pytest
from helpers import calls, center, one_queue, play, pool
from hypothesis import given, settings
from hypothesis import strategies as st

import skillsim
from skillsim.model.units import SECONDS_IN

every_unit = pytest.mark.parametrize("unit", SECONDS_IN)


def fixed(time):
    return {"dist": "fixed", "value": time}


@every_unit
@pytest.mark.parametrize(
    "gaps",
    [fixed("20s"), {"dist": "empirical", "values": ["20s"]}, {"dist": "sequence", "values": ["20s"] * 4400}],
    ids=["fixed", "empirical", "sequence"],
)
def test_back_to_back_calls_never_wait(engine, unit, gaps):
    desk = one_queue({"gaps": gaps}, fixed("20s"), horizon="1d", queue_limit=0, time_unit=unit)
    overall = skillsim.simulate(desk, reps=1, engine=engine).overall.iloc[0]
    assert (overall.served, overall.arrived, overall.p_wait) == (4319, 4319, 0)


@every_unit
def test_a_caller_whose_patience_ends_as_the_agent_frees_is_served(engine, unit):
    desk = one_queue(["0s", "10s"], fixed("50s"), patience=fixed("40s"), horizon="5min", time_unit=unit)
    assert play(desk, engine).outcome.tolist() == ["served", "served"]


@every_unit
def test_ties_hold_after_a_random_arrival(engine, unit):
    # Each call overflows after 10 s and rings for 10 s, so it is answered as patience and the target end.
    agents = pool(50, a=fixed("1s")) | {"ring": fixed("10s")}
    agents["skills"]["a"]["overflow_after"] = "10s"
    callers = calls({"gaps": {"dist": "exponential", "mean": "30s"}}, fixed("20s"))
    desk = center({"a": callers}, {"p": agents}, "2h", time_unit=unit, answer_within="20s")
    overall = skillsim.simulate(desk, "priority", reps=1, engine=engine).overall.iloc[0]
    assert (overall.served > 150, overall.abandoned, overall.service_level) == (True, 0, 0)


@every_unit
def test_a_users_timeouts_coincide_with_arrivals(unit):
    def open_at_50_seconds(env, run):
        for _ in range(5):
            yield env.timeout(10 / SECONDS_IN[unit])
        run.set_head_count("p", 1)

    desk = one_queue(["50s"], fixed("1s"), agents=0, queue_limit=0, horizon="5min", time_unit=unit)
    assert play(desk, "simpy", processes=[open_at_50_seconds]).outcome.tolist() == ["served"]


@st.composite
def keys_of_scenarios(draw):
    """Every time is a small multiple of one step and is written with its unit, so that many coincide."""
    step = draw(st.sampled_from([0.1, 1, 7, 10, 20]))

    def times(low, high):
        return st.integers(low, high).map(lambda steps: f"{steps * step:.1f}s")

    def laws(low=1):
        values = st.lists(times(low, 6), min_size=1, max_size=3)
        return times(low, 6).map(fixed) | values.map(lambda each: {"dist": "empirical", "values": each})

    def maybe(strategy):
        return draw(st.none() | strategy)

    def steps(key, *values):
        listed = draw(st.lists(st.sampled_from(values), min_size=1, max_size=3))
        return {key: listed, "every": draw(times(1, 9)), "repeat": draw(st.booleans())}

    types = {
        name: {
            "arrivals": draw(
                laws().map(lambda gaps: {"gaps": gaps})
                | st.lists(times(0, 60), max_size=30).map(lambda each: {"times": each})
            ),
            "patience": maybe(laws(0)),
            "holding_cost": draw(st.integers(1, 3)),
            "service_factor": steps("factors", 1, 2),
            "retrial": maybe(laws().map(lambda delay: {"probability": 0.5, "delay": delay})),
            "on_failure": maybe(laws(0).map(lambda delay: {"probability": 0.5, "delay": delay, "to": "b"})),
        }
        for name in "ab"
    }
    pools = {
        name: {
            "agents": steps("counts", 1, 2, 3, 0),
            "as_one_server": draw(st.booleans()),
            "ring": maybe(laws(0)),
            "wrap_up": maybe(laws(0)),
            "skills": {
                skill: {
                    "service": draw(laws()),
                    "payoff": draw(st.sampled_from([0.3, 0.6, 0.9])),
                    "overflow_after": draw(times(0, 3)),
                }
                for skill in skills
            },
        }
        for name, skills in {"p": "ab", "q": draw(st.sampled_from(["a", "ab"]))}.items()
    }
    return {
        "types": types,
        "pools": pools,
        "horizon": draw(times(30, 60)),
        "warmup": draw(times(0, 5)),
        "answer_within": draw(times(1, 3)),
        "report_every": draw(times(3, 9)),
        "queue_limit": maybe(st.integers(0, 2)),
        "closes_at": maybe(times(20, 70)),
    }


POLICIES = ["fcfs-alis", "priority", "random", "greedy", "c-mu", "theta-mu", "greedy-ucb:episode=10s"]


@settings(max_examples=60)
@given(keys_of_scenarios(), st.sampled_from(POLICIES), st.sampled_from(["simpy", "compiled"]))
def test_the_unit_changes_no_outcome(keys, policy, engine):
    runs = {
        unit: skillsim.simulate(
            skillsim.Scenario(**keys, time_unit=unit), policy, reps=1, engine=engine, calls=True
        )
        for unit in SECONDS_IN
    }
    expected, counts = runs.pop("s"), ["arrived", "p_wait", "service_level_without_early_abandons", "cut_off"]
    for unit, results in runs.items():
        in_seconds = results.calls.copy()
        in_seconds[["arrival", "start", "end"]] *= SECONDS_IN[unit]
        pd.testing.assert_frame_equal(in_seconds, expected.calls, rtol=1e-12, atol=0)
        np.testing.assert_array_equal(results.periods[counts], expected.periods[counts])
