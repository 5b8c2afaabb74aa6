"""Phones that ring, on timelines worked by hand and against a formula."""

import pytest
from helpers import assert_near, calls, center, exponential, law, only_policy, play, pool

import skillsim


def desk(arrivals, patience=None, service=5, ring=2, balk=0, **settings):
    types = {"a": calls(arrivals, patience, balk=balk)}
    return center(types, {"p": pool(a=service) | {"ring": law(ring)}}, **settings)


def test_the_agent_is_taken_while_the_caller_still_waits(engine):
    # Rings 0-2, talks 2-7; rings 7-9, talks 9-14.
    scenario = desk([0, 1], horizon=20)
    records = play(scenario, engine)
    assert (records.start.tolist(), records.end.tolist()) == ([2, 9], [7, 14])
    overall = skillsim.simulate(scenario, reps=1, engine=engine).overall.iloc[0]
    assert overall[["mean_wait", "p_wait", "occupancy"]].tolist() == pytest.approx([5, 0.5, 14 / 20])


def test_a_caller_who_hangs_up_on_a_ringing_phone_frees_the_agent(engine):
    scenario = desk([0, 0.5], patience=[1.5, 100], horizon=10)
    records = play(scenario, engine)
    assert records.outcome.tolist() == ["abandoned", "served"]
    assert (records.end.tolist(), records.start[1]) == ([1.5, 8.5], 3.5)
    assert skillsim.simulate(scenario, reps=1, engine=engine).overall.occupancy.item() == pytest.approx(0.85)


@pytest.mark.parametrize(
    "keys", [{"patience": 2}, {"patience": 1, "hang_up_while_ringing": False}, {"balk": 1}]
)
def test_callers_who_stay_for_the_answer(engine, keys):
    assert play(desk([0], **keys), engine).start.tolist() == [2]


def test_a_skill_s_wrap_up_replaces_its_pool_s(engine):
    agents = pool(a=1, b=1) | {"wrap_up": law(3)}
    agents["skills"]["b"]["wrap_up"] = law(10)
    scenario = center({"a": calls([0, 0.2]), "b": calls([0.1])}, {"p": agents})
    assert play(scenario, engine).start.tolist() == [0, 4, 15]


def test_one_agent_matches_pollaczek_khinchine():
    # The agent's time for a call is 0.5 + Exp(1), with a mean of 1.5 and a second moment of 3.25.
    scenario = desk(0.4, service=exponential(1), ring=0.5, horizon=20_000, warmup=100)
    overall = only_policy(skillsim.simulate(scenario, reps=20).to_dict())["overall"]
    assert_near(overall["mean_wait"], 0.4 * 3.25 / (2 * 0.4) + 0.5, 20, precision=0.02)
    assert_near(overall["p_wait"], 0.6, 20, precision=0.02)


def test_an_agent_who_wraps_up_after_the_shift_counts_as_staffed(engine):
    # The call lasts from 1 to 6 and its wrap-up until 9, but the shift ends at 5.
    pools = {"p": pool({0: 1, 5: 0}, a=5) | {"wrap_up": law(3)}}
    results = skillsim.simulate(center({"a": calls([1])}, pools, horizon=20), reps=1, engine=engine)
    assert results.overall.occupancy.item() == pytest.approx(8 / 9)
