"""A run says what needs care, with its size, and is quiet when it is sound."""

import pytest
from helpers import HELP_DESK, calls, center, exponential, one_queue, outside_file, pool

import skillsim
from skillsim import Ranked, TablePolicy
from skillsim.policies.static.fixed_table import FixedTable

NEVER = FixedTable(Ranked(least_wait=float("inf")))


def warnings_of(scenario, *policies):
    return skillsim.benchmark(scenario, policies or ["fcfs-alis"], reps=2)["warnings"]


def about(word, *arguments):
    return [warning for warning in warnings_of(*arguments) if word in warning]


def test_an_overload_is_told_by_types_hours_and_load():
    # a and b bring 960 minutes of work each, for 3 × 480 of time, and c brings 600 for 480.
    peak = {"rates": [0.5, 3, 3, 1.5], "every": "2h"}
    types = {"a": calls(peak), "b": calls(1), "c": calls(1.25), "calm": calls(1)}
    pools = {"X": pool(2, a=1, b=2, calm=1), "Y": pool(1, a=1, b=2), "Z": pool(1, c=1), "W": pool(2, calm=1)}
    first, second = about("capacity", center(types, pools, "8h", clock_start="9h"))
    assert "types a, b, from 11:00 to 17:00: over the horizon, these 1,440 calls need 133%" in first
    assert "type c, from 09:00 to 17:00: over the horizon, these 600 calls need 125%" in second


def test_a_type_without_agents_is_named():
    (warning,) = about(
        "capacity", center({"a": calls(1), "b": calls(1)}, {"X": pool(2, a=1), "Y": pool(0, b=1)})
    )
    assert "type b, from 00:00 to 01:40: over the horizon, these 100 calls have no agent" in warning


@pytest.mark.parametrize(("rare_calls", "is_told"), [(11, False), (20, True)])
def test_a_rare_type_counts_only_if_several_calls_do_not_fit(rare_calls, is_told):
    types = {"common": calls(10), "rare": calls(list(range(rare_calls)))}
    scenario = center(types, {"X": pool(20, common=1), "Y": pool(1, rare=10)})
    assert bool(about("capacity", scenario)) == is_told


def test_a_load_of_exactly_one_is_told_and_one_just_below_is_not():
    assert "need 100%" in about("capacity", one_queue(1, 1))[0]
    assert about("capacity", one_queue(0.99, 1)) == []


@pytest.mark.slow
def test_a_real_day_with_short_waits_gets_no_warning_of_load_or_drain():
    day = skillsim.replay(skillsim.read_log(outside_file("data/vanad/2014-01")), ["2014-01-15"])
    assert about("horizon", day) == []


def test_a_long_drain_is_told_with_its_length(engine):
    # The calls start at 90, 100, …, 180, so the last ends 90 minutes after the horizon.
    results = skillsim.benchmark(one_queue([90] * 10, 10), ["fcfs-alis", "greedy"], reps=1, engine=engine)
    assert results["warnings"][-1].startswith(
        "fcfs-alis, greedy: the last call ends 90 min after the horizon of 100 min, and 80% of the calls"
    )


def test_only_the_policy_with_the_long_drain_is_named():
    class OnlyTheSmallPool(TablePolicy):
        def plan(self, view):
            return skillsim.Split([1, 0])

    scenario = center({"a": calls([90] * 10)}, {"small": pool(1, a=10), "large": pool(9, a=10)})
    (warning,) = warnings_of(scenario, "fcfs-alis", OnlyTheSmallPool)
    assert warning.startswith("OnlyTheSmallPool: the last call ends")


@pytest.mark.parametrize(
    "scenario",
    [skillsim.load_scenario(HELP_DESK), one_queue([99], 60), one_queue(0.8, exponential(1), horizon="8h")],
)
def test_a_sound_run_has_no_warnings(scenario):
    assert warnings_of(scenario) == []


ORDERED = center({"a": calls(0.1), "b": calls(0.1)}, {"X": pool(a=1, b=1) | {"type_order": ["b", "a"]}})


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("type_order", {"pools.p.type_order": ["a"]}),
        ("pool_order", {"types.a.pool_order": ["p"]}),
        ("overflow_after", {"pools.p.skills.a.overflow_after": 1}),
    ],
)
def test_routing_rules_that_no_policy_uses_are_named(key, change):
    (warning,) = warnings_of(one_queue([1], 1).with_changes(change), "fcfs-alis", "greedy")
    assert f"uses the scenario's {key};" in warning


def test_one_policy_that_follows_the_rules_is_enough():
    class Own(TablePolicy):
        def plan(self, view):
            return Ranked(on_free=view.center.written_routing.on_free)

    assert warnings_of(ORDERED, "fcfs-alis", "priority") == warnings_of(ORDERED, Own) == []


def test_what_if_and_staff_tell_of_unused_rules_too():
    for result in (skillsim.what_if(ORDERED, "agents=+1", reps=2), skillsim.staff(ORDERED, reps=2, rounds=1)):
        assert any("type_order" in warning for warning in result.to_dict()["warnings"])


def test_winning_on_cost_by_losing_callers_is_told_with_the_price_that_reverses_it():
    # Ten callers come one at a time. Served, each costs 4; ignored, each hangs up after 1.
    scenario, policies = one_queue(list(range(0, 100, 10)), 4, patience=1), ("fcfs-alis", NEVER)
    (warning,) = about("lowest cost", scenario, *policies)
    assert "loses 100.0 points more of the callers than fcfs-alis" in warning
    assert "no abandonment_cost. At one above 3, fcfs-alis would cost less" in warning
    assert about("lowest cost", scenario.with_changes({"types.a.abandonment_cost": 2}), *policies) == []


def test_a_queue_that_keeps_growing_is_told_for_the_unstable_policy_alone():
    # Under c-mu, X spends its time on b, at which it is slow, and too little is left for a (Harrison, 1998).
    types = {"a": calls(0.38), "b": calls(1.235, holding_cost=3)}
    pools = {"X": pool(a=exponential(1), b=exponential(2)), "Y": pool(b=exponential(1))}
    results = skillsim.benchmark(center(types, pools, 20_000), ["c-mu", "max-weight"])
    (warning,) = results["warnings"]
    assert warning.startswith("c-mu: the queue keeps growing")
    assert "of type a" in warning
