import pytest
from helpers import HELP_DESK, calls, center, exponential, one_queue, play, pool

import skillsim


def test_a_changed_copy_equals_the_scenario_built_that_way():
    scenario = one_queue(2, exponential(3), patience=1)
    changed = scenario.with_changes(
        {"pools.p.agents": 5, "pools.p.skills.a.service.mean": "90s", "types.a.patience": None}, horizon="1h"
    )
    assert changed == one_queue(2, exponential(1.5), 5, horizon=60)
    assert scenario == one_queue(2, exponential(3), patience=1)


def test_names_may_hold_dots_and_parts_may_be_added_and_removed():
    scenario = center({"a.b": calls(1), "a": calls(1)}, {"p": pool(**{"a.b": 1, "a": 1})})
    changes = {"types.a.b.balk": 0.5, "pools.q": pool(a=2), ("pools", "p", "skills", "a"): None}
    assert scenario.with_changes(changes) == center(
        {"a.b": calls(1, balk=0.5), "a": calls(1)}, {"p": pool(**{"a.b": 1}), "q": pool(a=2)}
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pools.frnt.agents": 1}, 'pools.frnt: unknown key .did you mean "front"'),
        ({"pools.front.agent": 1}, 'pools.front.agent: unknown key .did you mean "agents"'),
        ({"pools.front.agents": -1}, "pools.front.agents"),
        ({"horizon.x": 1}, "horizon: has no keys"),
        ({"time_unit": "s"}, "time_unit: cannot be changed"),
        ({"pools.front.shut": [0, "8h"]}, r"shut\[0\]: must be a pair"),
        ({"pools.front.shut": [[0, "25h"]]}, r"shut\[0\]: must be two different times"),
        ({"types.sales.service_factor": 0}, "service_factor: must be greater than 0"),
        ({"day_factor": -1}, "day_factor"),
        ({"day_factor": True}, "day_factor"),
    ],
)
def test_a_bad_change_is_explained(changes, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.load_scenario(HELP_DESK).with_changes(changes)


def test_factors_may_be_plain_numbers():
    scenario = one_queue({"gaps": {"dist": "fixed", "value": 10}}, 1, horizon=16, day_factor=2)
    played = play(scenario.with_changes({"types.a.service_factor": 3}), "simpy")
    assert played.end.tolist() == [8, 13, 18]


def test_shut_hours_are_read_on_the_clock(engine):
    scenario = one_queue([1, 3.5, 11, 24.5, 47], 0.5, time_unit="h", horizon=48, clock_start="09:00")
    scenario = scenario.with_changes({"pools.p.shut": [["12:00", "13:00"], ["18:00", "09:30"]]})
    assert play(scenario, engine).start.tolist() == [1, 4, 24.5, 25, 48.5]


def test_nobody_answers_while_a_pool_is_shut_on_any_day(engine, tmp_path):
    scenario = one_queue([1, 12, 21, 36, 47], 0.5, time_unit="h", horizon=48)
    scenario = scenario.with_changes({"pools.p.shut": [["20h", "8h"]]})
    assert play(scenario, engine).start.tolist() == [8, 12, 32, 36, 56]
    skillsim.write_scenario(scenario, tmp_path / "shut.toml")
    assert skillsim.load_scenario(tmp_path / "shut.toml").pools == scenario.pools
