"""Teams that are too small, and the other limits and terms of a plan."""

import pytest
from helpers import calls, center, exponential, one_queue, pool

import skillsim
from skillsim import staff
from skillsim.jobs.staff.terms import ModelGap
from skillsim.report.staff.sentences import findings


def round_the_clock(**changes):
    arrivals = {"rates": [0.3, 1.5, 0.3], "at": [0, "7h", "19h"]}
    return one_queue(arrivals, exponential(4), patience=exponential(3), horizon="24h").with_changes(changes)


def test_the_shortfall_is_what_erlang_c_lacks():
    # By Erlang C, 12 agents reach 64.0% and 14 reach 88.8%, while 13 just miss.
    scenario = one_queue(10 / 3, exponential(3), horizon="104h", warmup="4h").with_changes(
        {"pools.p.most_agents": 12}
    )
    plan = staff(scenario, 0.85, reps=1)
    assert (plan["pools"], plan["shortfall"]["pools"], plan["meets_target"]) == (
        {"p": [12]},
        {"p": [2]},
        False,
    )
    assert (plan["shortfall"]["hours"], plan["shortfall"]["people"]) == (200, 200 / 40)
    assert (plan["service_level"]["mean"], plan["shortfall"]["service_level"]["mean"]) == pytest.approx(
        (0.64, 0.888), abs=0.03
    )


@pytest.mark.parametrize("sizes", [(10, 2), (None, None)])
def test_new_people_join_the_large_team_although_the_small_one_is_quicker(sizes):
    pools = {
        name: pool(a=exponential(mean))
        | {"most_agents": size, "members": [f"{name}{n}" for n in range(people)]}
        for name, mean, people, size in zip(("large", "small"), (4, 3), (10, 2), sizes, strict=True)
    }
    plan = staff(center({"a": calls(4, exponential(3))}, pools, horizon="4h"), reps=2)
    needed = (plan.head_counts + plan.shortfall).iloc[0]
    assert (needed["small"], needed["large"] > 10) == (2, True)


def test_ringing_is_named_as_the_limit_and_not_the_teams_size():
    scenario = one_queue(0.1, exponential(3), patience=exponential(30), horizon="8h").with_changes(
        {"pools.p.ring": {"dist": "uniform", "low": "10s", "high": "30s"}, "pools.p.most_agents": 5}
    )
    plan = staff(scenario, shifts="8h", reps=4)
    assert (plan["shortfall"]["hours"], plan["shortfall"]["is_out_of_reach"]) == (0, True)
    assert plan["service_level"]["mean"] == pytest.approx(0.5, abs=0.04)
    assert "phones ring for 20 s" in findings(plan)[1]


def test_with_far_too_few_people_the_plan_is_no_worse_than_plain_ones():
    plan = staff(round_the_clock(**{"pools.p.most_agents": 6}), shifts="8h", reps=2)
    for counts in ([2, 2, 2], [1, 4, 1], [0, 6, 0]):
        scenario = round_the_clock(**{"pools.p.agents": {"counts": counts, "every": "8h"}})
        (plain,) = skillsim.simulate(scenario, reps=20)["policies"].values()
        assert plan["service_level"]["mean"] > plain["overall"]["service_level"]["mean"] - 0.01


def test_a_lone_day_repeats_so_that_a_night_shift_covers_both_its_ends():
    plan = staff(round_the_clock(), shifts=[{"length": "12h", "starts": ["07:00", "19:00"]}], reps=1)
    day, night = plan.shifts["agents"]
    assert (plan["pools"]["p"], plan["paid_hours"]) == ([night, day, night], 12 * (day + night))


@pytest.mark.parametrize("shifts", [None, "6h"])
def test_a_quiet_night_keeps_the_fewest_agents_asked_for(shifts):
    scenario = one_queue(
        {"rates": [0.01, 1], "every": "6h"}, exponential(4), patience=exponential(3), horizon="12h"
    )
    without, kept = (staff(scenario, shifts=shifts, every="6h", min_agents=n, reps=2) for n in (0, 3))
    assert (without["pools"]["p"][0] < 2, kept["pools"]["p"][0]) == (True, 3)


def test_the_sentence_that_the_target_is_met_says_where_it_is_not():
    scenario = one_queue(
        {"rates": [20, 0.5], "every": "4h"}, exponential(4), patience=exponential(5), horizon="8h"
    )
    answer = findings(staff(scenario, floor=0, reps=2))[0]
    assert answer.startswith("The plan meets the target")
    assert "still misses the target in 1 period" in answer
    assert "from 04:00" in answer


def test_a_stated_gap_raises_the_aim_and_lowers_the_promise():
    gap = ModelGap(model=0.84, log=0.8)
    assert (gap.aim(0.8), gap.aim(0.9), gap.real(0.42)) == pytest.approx((0.84, 0.92, 0.4))
    # By Erlang C, 14 agents reach 88.8% and 15 reach 94.1%.
    plan = staff(one_queue(10 / 3, exponential(3), horizon="100h", warmup="2h"), 0.85, model_gap=0.06, reps=1)
    assert (plan["pools"], plan["service_level"]["mean"]) == ({"p": [15]}, pytest.approx(0.902, abs=0.02))


@pytest.mark.parametrize(
    ("shift", "message"),
    [
        ({"breaks": [{"after": 4, "length": 30}]}, r"breaks\[0\].after: 4 has no unit"),
        ({"breaks": [{"after": "4h", "length": 0.5}]}, r"breaks\[0\].length: 0.5 has no unit"),
        ({"starts": [8]}, "must be times of day"),
        ({"length": 28800}, "write 28800s"),
        ({"cost": 1e308}, "cost: must be"),
    ],
)
def test_absurd_bare_numbers_in_shifts_are_refused(shift, message):
    with pytest.raises(skillsim.InputError, match=message):
        staff(round_the_clock(), shifts=[{"length": "8h"} | shift])


def test_a_bare_wait_is_doubted_and_a_shift_without_a_cost_among_others_is_refused():
    scenario = one_queue(0.5, 1, horizon="2h")
    assert "write 30s" in staff(scenario, max_wait=30, reps=1, rounds=1).warnings[0]
    with pytest.raises(skillsim.InputError, match=r"shifts\[1\]: has no cost"):
        staff(scenario, shifts=[{"length": "2h", "cost": 40}, {"length": "1h"}])
