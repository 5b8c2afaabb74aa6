"""Profiles that repeat, and random variation of the arrival rates."""

import numpy as np
import pytest
from helpers import calls, center, one_queue, play, pool

import skillsim
from skillsim import InputError, SkillsimWarning


def three_days(**repeat):
    agents = {"agents": {"counts": [0, 5, 0], "every": "8h", **repeat}}
    arrivals = {"rates": [0, 1, 0], "every": "8h", **repeat}
    return center({"a": calls(arrivals)}, {"p": pool(a=0.001) | agents}, "3d")


@pytest.mark.parametrize("repeat", [True, "1d"])
def test_a_profile_repeats_each_day(engine, repeat):
    scenario = three_days(repeat=repeat)
    assert scenario.expected_calls().tolist() == [3 * 480]
    records = play(scenario, engine)
    assert set(records.arrival // 480) == {1, 4, 7}
    assert (records.start == records.arrival).all()


def test_a_profile_that_leaves_whole_days_empty_is_warned_of():
    with pytest.warns(SkillsimWarning, match='after 960 min.*repeat = "1d"'):
        skillsim.simulate(three_days(), reps=1)


def test_the_next_shift_takes_the_calls_left_at_the_horizon(engine):
    agents = {"agents": {"counts": [0, 1, 0], "at": [0, 2, 5], "repeat": 10}}
    scenario = center({"a": calls([3, 7])}, {"p": pool(a=1) | agents}, 8)
    assert play(scenario, engine).start.tolist() == [3, 12]


def test_service_factors_repeat(engine):
    factors = {"factors": [1, 3], "every": 10, "repeat": True}
    records = play(center({"a": calls([1, 11, 21, 31], service_factor=factors)}, {"p": pool(a=2)}), engine)
    assert (records.end - records.start).tolist() == [2, 6, 2, 6]


@pytest.mark.parametrize(
    ("arrivals", "message"),
    [
        ({"rates": [1, 2], "at": [0, 5], "repeat": True}, "true goes with every"),
        ({"rates": [1, 2], "at": [0, 5], "repeat": 5}, "leaves no time for the last step"),
        ({"rate": 1, "repeat": 5}, "goes with rates"),
        ({"rates": [1, 2], "every": 1e-9, "repeat": True}, "SKILLSIM_MAX_STEPS"),
    ],
)
def test_a_repeat_that_makes_no_sense_is_refused(arrivals, message):
    with pytest.raises(InputError, match=message):
        one_queue(arrivals, 1)


def test_variation_gives_counts_the_moments_of_a_mixed_poisson():
    mean, scv, periods = 50, 0.09, 4000
    variation = [{"every": 1, "scv": scv, "correlation": 0.6}]
    records = play(one_queue(mean, 0, horizon=periods, variation=variation), "compiled")
    counts = np.bincount(records.arrival.astype(int))
    assert counts.mean() == pytest.approx(mean, rel=0.04)
    assert counts.var() == pytest.approx(mean + scv * mean**2, rel=0.2)
    neighbours = np.cov(counts[1:], counts[:-1])[0, 1]
    assert neighbours == pytest.approx(((1 + scv) ** 0.6 - 1) * mean**2, rel=0.25)


def test_variation_is_refused_with_renewal_arrivals():
    with pytest.raises(InputError, match=r"arrivals\.gaps: variation needs Poisson"):
        one_queue({"gaps": {"dist": "uniform", "low": 1, "high": 2}}, 1, variation=[{"every": 5, "scv": 1}])


def test_the_keys_survive_writing(tmp_path):
    keys = {"ring": {"dist": "fixed", "value": 0.1}, "label": 'A "team"', "members": ["Ann", "=1+1"]}
    agents = {"agents": {"counts": [0, 1], "every": 5, "repeat": True}}
    scenario = center(
        {"a": calls({"rates": [1, 0], "at": [0, 3], "repeat": 8})},
        {"p": pool(a=1) | keys | agents},
        name="desk",
        variation=[{"every": "1d", "scv": 0.01}, {"every": 30, "scv": 0.02, "correlation": 0.5}],
        hang_up_while_ringing=False,
    )
    skillsim.write_scenario(scenario, tmp_path / "desk.toml")
    assert skillsim.load_scenario(tmp_path / "desk.toml") == scenario
