import subprocess
import sys

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import calls, center, exponential, law, one_queue, play, pool

import skillsim
from skillsim import InputError
from skillsim.rl import RoutingEnv


def desk(a=None, b=None, front=2, wrap_up=None, **settings):
    pools = {
        "front": pool(front, a=(exponential(2), 0.9), b=(exponential(3), 0.5)),
        "back": pool(2, True, b=(exponential(2), 0.8)),
    }
    pools["front"]["skills"]["a"]["wrap_up"] = wrap_up
    types = {"a": calls(0.8, holding_cost=2, blocking_cost=5, **a or {}), "b": calls(1, **b or {})}
    types["a"] |= {"waiting_cost": 3, "abandonment_cost": 7}
    return center(types, pools, horizon=60, **settings)


RETURNING = {
    "patience": exponential(1),
    "retrial": {"probability": 0.7, "delay": exponential(2)},
    "on_failure": {"to": "b"},
}
SCENARIOS = {
    "plain": desk(),
    "shifts": desk(front={0: 1, 15: 5, 30: 0, 45: 2, 70: 4}),
    "nobody left": desk(front={0: 2, 40: 0}),
    "patience": desk({"patience": exponential(1), "balk": 0.2}, warmup=10),
    "limits": desk(queue_limit=2, line_limit=4, warmup=10),
    "closing": desk(front=1, closes_at=40),
    "wrap-up": desk(wrap_up=exponential(1), front={0: 3, 20: 1, 40: 3}),
    "returns": desk(RETURNING, queue_limit=2),
    "ties": center(
        {
            "a": calls([0, 1, 1, 2, 2, 5, 9, 9], on_failure={"to": "b", "delay": law(1)}),
            "b": calls([*range(9)]),
        },
        {"p": pool({0: 1, 4: 3}, a=(1, 0), b=2), "q": pool(a=(2, 0), b=1)},
        horizon=12,
    ),
    "no calls": one_queue([], 1),
    "no agents": one_queue([1, 2], 1, agents=0),
}
each_scenario = pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)


def rewards(env, choose=None, seed=None):
    observation, info = env.reset(seed=seed)
    earned, terminated = [], False
    while not terminated:
        assert observation in env.observation_space
        assert info["action_mask"].tolist() == env.action_masks().tolist()
        observation, reward, terminated, truncated, info = env.step(
            (choose or env.fcfs_alis_action)(observation)
        )
        assert not truncated
        assert choose or not info["forbidden"]
        earned.append(reward)
    return earned


@each_scenario
def test_it_passes_gymnasiums_checker(scenario):
    check_env(gymnasium.make("skillsim.rl:skillsim/Routing-v0", scenario=scenario).unwrapped)


@each_scenario
def test_fcfs_alis_gives_the_records_and_measures_of_simulate(scenario):
    results = skillsim.simulate(scenario, reps=3, seed=5, engine="simpy", calls=True)
    env = RoutingEnv(scenario, cost_weight=0.3)
    for number, measures in results.replications.loc["fcfs-alis"].iterrows():
        total = sum(rewards(env, seed=None if number else 5))
        expected = results.calls[results.calls.replication == number].reset_index(drop=True)
        pd.testing.assert_frame_equal(env.calls("fcfs-alis"), expected, check_exact=True)
        span = scenario.horizon - scenario.warmup
        assert total == pytest.approx(measures.payoff - 0.3 * measures.cost * span)


@each_scenario
def test_the_rewards_of_any_actions_add_up_to_the_records(scenario):
    env = RoutingEnv(scenario, cost_weight=2)
    env.action_space.seed(1)
    total = sum(rewards(env, lambda _: env.action_space.sample(), seed=1))
    for call in env.calls().itertuples():
        kind = scenario.types[call.type]
        begin, end = np.clip(
            [call.arrival, np.nan_to_num(call.end, nan=np.inf)], scenario.warmup, scenario.horizon
        )
        total += 2 * kind.holding_cost * (end - begin)
        answer = np.clip(np.nan_to_num(call.start, nan=end), begin, end)
        total += 2 * kind.waiting_cost * (answer - begin)
        if call.arrival >= scenario.warmup:
            total += 2 * kind.abandonment_cost * (call.outcome == "abandoned")
            total -= call.payoff - 2 * (kind.blocking_cost or 0) * (call.outcome == "blocked")
    assert total == pytest.approx(0, abs=1e-8)


def test_a_timeline():
    scenario = center({"a": calls([1, 2, 3]), "b": calls([4])}, {"p": pool(a=5, b=5), "q": pool(a=20)})
    env = RoutingEnv(scenario, cost_weight=1)
    a_p, a_q, b_p, wait = range(4)
    observation, info = env.reset(seed=1)
    seen, earned = [], []
    for action in (a_q, a_p, b_p, wait):
        seen.append((observation["time"].item(), np.flatnonzero(info["action_mask"]).tolist()))
        observation, reward, terminated, _, info = env.step(action)
        earned.append(reward)
    assert seen == [(1, [a_p, a_q, wait]), (2, [a_p, wait]), (7, [a_p, b_p, wait]), (12, [a_p, wait])]
    assert earned == [-1, 1 - (2 + 3 + 4 * 3), 1 - 3 * 5, 1 - 2 * 9]
    assert not terminated
    assert {name: part.tolist() for name, part in observation.items()} == {
        "time": [21],
        "arriving_type": [0, 0],
        "waiting": [1, 0],
        "longest_wait": [18, 0],
        "waiting_order": [1, 0],
        "free_pool": [0, 1],
        "head_counts": [1, 1],
        "busy": [0, 0],
        "idle": [1, 1],
        "longest_idle": [9, 0],
        "idle_order": [1, 2],
    }


def test_a_forbidden_action_waits():
    env = RoutingEnv(center({"a": calls([1]), "b": calls([])}, {"p": pool(a=1, b=1)}))
    env.reset(seed=1)
    *_, terminated, _, info = env.step(env.center.lines.index(("b", "p")))
    assert terminated
    assert info["forbidden"]
    assert env.calls().outcome.tolist() == ["unfinished"]


def test_a_replication_without_a_decision_has_one_step():
    assert rewards(RoutingEnv(one_queue([10], 1, agents=0), cost_weight=1)) == [-90]


def test_a_reset_without_any_seed_says_which_it_drew():
    env = RoutingEnv(desk())
    seed = env.reset()[1]["seed"]
    rewards(env, seed=seed)
    assert env.calls().arrival.equals(play(desk(), "simpy", seed=seed).arrival)
    assert env.reset()[1]["replication"] == 1


def test_an_error_in_the_run_reaches_the_caller_and_ends_the_replication(monkeypatch):
    env = RoutingEnv(desk())
    observation, _ = env.reset(seed=1)
    monkeypatch.setattr("skillsim.engine.on_simpy.calls.CallLists.work", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        env.step(env.fcfs_alis_action(observation))
    with pytest.raises(InputError, match="call reset"):
        env.step(env.wait_action)


def test_calls_out_of_turn_are_refused():
    env = RoutingEnv(desk())
    with pytest.raises(InputError, match="call reset first"):
        env.step(0)
    env.reset(seed=1)
    with pytest.raises(InputError, match="not over"):
        env.calls()
    rewards(env)
    with pytest.raises(InputError, match="is over"):
        env.step(0)


@pytest.mark.parametrize("action", [-1, 4, 1.0, "front", None, [0]])
def test_an_action_outside_the_space_is_refused(action):
    env = RoutingEnv(desk())
    env.reset(seed=1)
    with pytest.raises(InputError, match="from 0 to 3"):
        env.step(action)


@pytest.mark.parametrize(
    "bad", [{"scenario": 3}, {"cost_weight": -1}, {"cost_weight": np.nan}, {"render_mode": "human"}]
)
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))} must be"):
        RoutingEnv(**{"scenario": desk()} | bad)


def test_without_gymnasium_the_import_names_the_install_command():
    code = "import sys; sys.modules['gymnasium'] = None; import skillsim.rl"
    assert (
        'pip install ".[rl]"'
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
