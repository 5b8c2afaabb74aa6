"""Queue timeouts and callbacks: timelines worked out step by step, and M/M/s with a fixed patience."""

import math

import pytest
from helpers import assert_near, calls, center, exponential, law, only_policy, play, pool

import skillsim
from skillsim import InputError


def one_agent(arrivals, patience=None, settings=None, **keys):
    return center({"a": calls(arrivals, patience, **keys)}, {"X": pool(a=10)}, **(settings or {}))


def overall(scenario, engine):
    return skillsim.simulate(scenario, reps=1, engine=engine).overall.iloc[0]


def test_a_timeout_blocks_a_call_unless_it_is_served_or_given_up_by_then(engine):
    scenario = one_agent([0, 1, 2, 3, 6], [9, 9, 2, 4, 9], max_wait=4)
    records, found = play(scenario, engine), overall(scenario, engine)
    assert records.outcome.tolist() == ["served", "blocked", "abandoned", "abandoned", "served"]
    assert (records.end.tolist(), records.timed_out.tolist()) == ([10, 5, 4, 7, 20], [0, 1, 0, 0, 0])
    assert (found.timed_out, found.blocked, found.cut_off, found.service_level) == (1, 1, 0, 0.2)


def test_a_timeout_just_before_the_caller_would_hang_up_is_no_abandonment(engine):
    records = play(one_agent([0, 1, 2], [9, 4.1, 3.9], max_wait=4), engine)
    assert records.outcome.tolist() == ["served", "blocked", "abandoned"]


def test_a_timeout_sends_the_caller_to_another_type_even_after_the_horizon(engine):
    types = {"a": calls([95, 98], max_wait={"after": 4, "to": "b"}), "b": calls([])}
    scenario = center(types, {"X": pool(a=10), "Y": pool(b=7)})
    records = play(scenario, engine)
    assert records[["type", "arrival", "end"]].to_numpy().tolist() == [
        ["a", 95, 105],
        ["a", 98, 102],
        ["b", 102, 109],
    ]
    assert records.previous[2] == 1


def test_a_caller_who_timed_out_retries_as_a_blocked_one_does(engine):
    retrial = {"probability": 1, "delay": law(3), "after": ["blocked"]}
    records = play(one_agent([0, 1], max_wait=4, retrial=retrial), engine)
    assert (records.arrival.tolist(), records.start[2]) == ([0, 1, 8], 10)


def test_timeouts_agree_with_m_m_s_with_a_fixed_patience():
    agents, load, limit = 4, 4.4, 0.5
    # The time until an agent is free has a density that changes as exp((load - agents) t) up to the limit.
    all_busy = load**agents / math.factorial(agents - 1)
    at_limit = all_busy * math.exp((load - agents) * limit)
    at_once = sum(load**busy / math.factorial(busy) for busy in range(agents))
    lost = at_limit / agents
    share = lost / (at_once + (at_limit - all_busy) / (load - agents) + lost)
    scenario = center(
        {"a": calls(load, max_wait=limit)}, {"X": pool(agents, a=exponential(1))}, 5050, warmup=50
    )
    found = only_policy(skillsim.simulate(scenario, reps=20))["overall"]
    assert_near(found["timed_out"], share * load * 5000, 20, precision=0.01)


def test_a_callback_keeps_its_place_and_neither_hangs_up_nor_times_out(engine):
    scenario = one_agent([0, 1, 2, 9], [5, 5, 2, 5], callback=3, max_wait=4)
    records, found = play(scenario, engine), overall(scenario, engine)
    assert records.outcome.tolist() == ["served", "served", "abandoned", "served"]
    assert (records.end.tolist(), records.called_back.tolist()) == ([10, 20, 4, 30], [0, 1, 0, 1])
    assert (found.called_back, found.mean_wait) == (2, pytest.approx(20 / 3))


@pytest.mark.parametrize("policy", ["fcfs-alis", "bernoulli", "one-step:shared=true", skillsim.CallByCall()])
def test_a_callback_can_go_behind_live_calls(engine, policy):
    scenario = one_agent([0, 1, 2, 9, 19], callback={"after": 3, "keeps_place": False})
    records = play(scenario, engine if isinstance(policy, str) else "simpy", policy)
    assert records.start.tolist() == [0, 30, 40, 10, 20]


def test_such_a_callback_also_yields_to_live_calls_of_other_types(engine):
    types = {"a": calls([0, 1], callback={"after": 3, "keeps_place": False}), "b": calls([2])}
    assert play(center(types, {"X": pool(a=10, b=10)}), engine).start.tolist() == [0, 20, 10]


def test_a_callback_frees_its_trunk_once(engine):
    records = play(one_agent([0, 1, 2, 5, 35, 35, 35], settings={"line_limit": 2}, callback=3), engine)
    assert (records.outcome == "blocked").tolist() == [False, False, True, False, False, False, True]


def test_a_share_of_the_callers_accepts():
    offer = {"after": 1, "accept": 0.3}
    scenario = center({"a": calls(10, 2, callback=offer)}, {"X": pool({0: 0, 200: 50}, a=1)})
    found = only_policy(skillsim.simulate(scenario, reps=20))["overall"]
    assert_near(found["called_back"], 300, 20, precision=0.02)
    assert_near(found["abandoned"], 700, 20, precision=0.02)


def test_both_keys_take_a_unit_and_survive_writing(tmp_path):
    scenario = one_agent(1, max_wait="90s", callback={"after": "30s", "accept": 0.4, "keeps_place": False})
    assert (scenario.types["a"].max_wait.after, scenario.types["a"].callback.after) == (1.5, 0.5)
    skillsim.write_scenario(scenario, tmp_path / "s.toml")
    assert skillsim.load_scenario(tmp_path / "s.toml").types == scenario.types


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_wait": {"after": 1, "to": "a"}}, r"types\.a\.max_wait\.to: .* round for ever, from a to a"),
        ({"max_wait": {"after": 1, "to": "b"}}, r"types\.a\.max_wait\.to: no such type"),
        ({"max_wait": 0}, r"types\.a\.max_wait"),
        ({"callback": {"after": 1, "accept": 40}}, r"types\.a\.callback\.accept"),
    ],
)
def test_a_bad_setting_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        one_agent(1, **keys)
