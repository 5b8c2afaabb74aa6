"""A user's own score function, on both engines."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from helpers import HELP_DESK, calls, center, play, pool

import skillsim
from skillsim import InputError, PolicyError, ScorePolicy, SkillsimWarning


def scoring(function, *arrays):
    return type(
        "Own", (ScorePolicy,), {"score": staticmethod(function), "arrays": lambda self, view: arrays}
    )()


def assert_same_calls(first, second, engine):
    scenario = skillsim.load_scenario(HELP_DESK)
    one, other = (play(scenario, engine, policy).drop(columns="policy") for policy in (first, second))
    pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_constant_score_is_fcfs_alis(engine):
    assert_same_calls(scoring(lambda call_type, pool, state: 0), "fcfs-alis", engine)


def test_a_score_can_keep_an_agent_idle_until_the_queue_is_long_enough(engine):
    def threshold(call_type, pool, state, least):
        return 1.0 if state.waiting[call_type] >= least[pool] else -math.inf

    scenario = center({"a": calls([0, 1, 2, 3])}, {"fast": pool(a=10), "slow": pool(a=50)})
    records = play(scenario, engine, scoring(threshold, np.array([1, 3])))
    assert records[["start", "pool"]].to_numpy().tolist() == [
        [0, "fast"],
        [3, "slow"],
        [10, "fast"],
        [20, "fast"],
    ]


def test_arrays_are_asked_again_in_each_episode(engine):
    class Closed(ScorePolicy):
        episode = 5

        def arrays(self, view):
            return view.episode >= 3

        @staticmethod
        def score(call_type, pool, state, is_open):
            return 0 if is_open else -math.inf

    assert play(center({"a": calls([1])}, {"X": pool(a=1)}), engine, Closed()).start.tolist() == [10]


def test_a_changed_outside_value_is_compiled_in_anew():
    best = 0

    def prefer(call_type, pool, state):
        return pool == best

    scenario = center({"a": calls([1])}, {"X": pool(a=1), "Y": pool(a=1)})
    assert play(scenario, "compiled", scoring(prefer)).pool[0] == "X"
    best = 1
    assert play(scenario, "compiled", scoring(prefer)).pool[0] == "Y"


def test_what_numba_cannot_compile_runs_on_simpy_with_the_reason():
    policy = scoring(lambda call_type, pool, state: random.Random(0).random())
    with pytest.warns(
        SkillsimWarning, match=r"cannot compile the score of Own: .*Random.*test_score_policy.py, line"
    ):
        results = skillsim.simulate(HELP_DESK, policy, reps=1)
    assert results["policies"]["Own"]["engine"] == "simpy"
    with pytest.raises(InputError, match="on the SimPy engine only"):
        skillsim.simulate(HELP_DESK, policy, reps=1, engine="compiled")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda call_type, pool, state: state.waiting[7], r"IndexError.*test_score_policy.py, line"),
        (
            lambda call_type, pool, state: state.busy[pool] / state.time,
            "gave .*nan.* for type 'a' and pool 'X'",
        ),
    ],
)
def test_a_fault_in_the_function_is_an_error_with_its_cause(engine, function, message):
    with pytest.raises(PolicyError, match=message):
        play(center({"a": calls([0])}, {"X": pool(a=1)}), engine, scoring(function))


def test_a_score_with_self_is_explained():
    class Own(ScorePolicy):
        def score(self, call_type, pool, state):
            return 0

    with pytest.raises(PolicyError, match="must be a @staticmethod"):
        skillsim.simulate(HELP_DESK, Own(), reps=1)


def test_a_function_may_make_arrays_and_take_its_own_as_a_tuple(engine):
    def share_of_the_queues(call_type, pool, state, *arrays):
        return (state.waiting * arrays[0])[call_type] * 0

    assert_same_calls(scoring(share_of_the_queues, np.ones(2)), "fcfs-alis", engine)
