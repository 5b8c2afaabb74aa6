import zlib

import numpy as np
import pandas as pd
import pytest
from helpers import HELP_DESK

import skillsim

gymnasium = pytest.importorskip("gymnasium")

from skillsim.rl import AgentPolicy, RoutingEnv  # noqa: E402

DESK = skillsim.load_scenario(HELP_DESK).with_changes(horizon="5h")


def fickle(observation, mask):
    """Any change in what it is shown changes its action. Some of its actions wait, and some are forbidden."""
    digest = zlib.crc32(np.concatenate([*observation.values(), mask]).tobytes())
    return digest // 5 % len(mask) if digest % 5 == 0 else np.flatnonzero(mask)[digest % (mask.sum() - 1)]


def test_an_agent_routes_in_a_study_as_it_did_in_the_environment():
    env, ended = RoutingEnv(DESK), False
    observation, _ = env.reset(seed=3)
    while not ended:
        observation, _, ended, _, _ = env.step(fickle(observation, env.action_masks()))
    study = skillsim.benchmark(DESK, {"rl": AgentPolicy(fickle)}, reps=1, seed=3, calls=True)
    pd.testing.assert_frame_equal(study.calls, env.calls())


def test_a_model_with_predict_gets_its_mask_and_its_wrapper():
    class Model:
        def predict(self, observation, state=None, deterministic=False, action_masks=None):
            assert (deterministic, observation.ndim) == (True, 1)
            return np.array(action_masks.argmax()), state

    flat = gymnasium.wrappers.FlattenObservation(RoutingEnv(DESK))
    policies = {
        "model": AgentPolicy(Model(), flat.observation),
        "same": AgentPolicy(lambda _, mask: mask.argmax()),
    }
    model, same = skillsim.benchmark(DESK, policies, reps=1).overall.payoff
    assert model == same > 0


def test_an_action_of_another_center_is_refused():
    with pytest.raises(skillsim.PolicyError, match="a whole number from 0 to 3, not 7"):
        skillsim.simulate(DESK, AgentPolicy(lambda *_: 7), reps=1)
