from itertools import count

import numpy as np
import pytest
from helpers import calls, center, exponential, one_queue, only_policy, pool

import skillsim
from skillsim import staff
from skillsim.jobs.staff.constraints import constraints_of
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.target import Target
from skillsim.jobs.staff.totals import WIDTH
from skillsim.metrics.tally import Total
from skillsim.theory.erlang import erlang_a


def two_queues():
    """Two separate queues of 3 Erlang."""
    types = {"a": calls(1), "b": calls(1, answer_within="60s")}
    pools = {"x": pool(a=exponential(3)), "y": pool(b=exponential(3))}
    return center(types, pools, horizon="50h", warmup="1h")


def test_each_type_may_have_its_own_level():
    # By Erlang C, 6 agents give a only 92.9%, and 4 give b 63.5%.
    assert staff(two_queues(), {"a": 0.95, "b": 0.6}, reps=3)["pools"] == {"x": [7], "y": [4]}
    assert staff(two_queues(), {"a": 0.95, "*": 0.6}, reps=3)["pools"] == {"x": [7], "y": [4]}


def test_a_mean_wait_gets_erlang_cs_answer():
    # 5 agents give 21.3 s, and 4 give 91.7 s.
    assert staff(two_queues(), max_wait="30s", reps=2)["pools"] == {"x": [5], "y": [5]}
    assert staff(two_queues(), max_wait="2min", reps=2)["pools"] == {"x": [4], "y": [4]}


def test_a_cap_on_occupancy_needs_the_load_over_the_cap_in_each_pool():
    staffing = staff(two_queues(), max_occupancy=0.45, reps=2)
    assert staffing["pools"] == {"x": [7], "y": [7]}
    simulated = only_policy(skillsim.simulate(staffing.scenario, reps=20))
    assert staffing["totals"]["x"]["occupancy"] == pytest.approx(simulated["pools"]["x"]["occupancy"])


def test_a_plan_that_loses_its_callers_is_warned_of_and_a_cap_gets_erlang_as_answer():
    scenario = one_queue(10 / 3, exponential(3), patience=exponential(1 / 6), horizon="20h", warmup="1h")
    with pytest.warns(skillsim.SkillsimWarning, match="9.% of callers hang up"):
        staff(scenario, measure="service_level_of_served", reps=1)
    needed = next(n for n in count(1) if erlang_a(10 / 3, 1 / 3, n, 1 / 6).p_abandon <= 0.06)
    assert staff(scenario, measure="service_level_of_served", max_abandon=0.06, reps=2)["pools"] == {
        "p": [needed]
    }


def test_a_quiet_period_is_not_given_up_unless_the_floor_is_turned_off():
    arrivals = {"rates": [20, 0.5], "every": "4h"}
    scenario = one_queue(arrivals, exponential(4), patience=exponential(5), horizon="8h")
    with pytest.warns(skillsim.SkillsimWarning, match="a period gets a service level of only"):
        staff(scenario, floor=0, reps=3)
    assert staff(scenario, reps=3)["periods"][1]["service_level"]["mean"] > 0.6


def test_a_floor_that_is_met_by_less_than_the_noise_is_not_confirmed():
    problem = StaffingProblem(one_queue(1, 1, horizon=120), np.array([0.0, 60.0]))
    constraints, totals = constraints_of(Target(0.8), problem), np.zeros((4, 2, 2, WIDTH))
    totals[:, :, 0, Total.ARRIVED] = 100
    totals[:, :, 0, Total.IN_TIME] = [[70, 51], [70, 71], [70, 51], [70, 71]]  # the floor is 60%
    assert (constraints.slack(totals)[constraints.is_floor] > 0).tolist() == [True, True]
    assert (constraints.slack(totals, with_confidence=True)[constraints.is_floor] > 0).tolist() == [
        True,
        False,
    ]


def test_shrinkage_does_not_take_away_a_team_of_one():
    types = {"a": calls(1), "rare": calls(0.01, patience=1)}
    scenario = center(types, {"x": pool(a=3), "y": pool(rare=3) | {"most_agents": 1}}, horizon="8h")
    with pytest.warns(skillsim.SkillsimWarning, match="y is too small to allow for shrinkage"):
        assert staff(scenario, shrinkage=0.1, reps=2)["pools"]["y"] == [1]


@pytest.mark.parametrize("target", [{"per_type": True}, {"max_occupancy": 0.7, "service_level": 0.5}])
def test_a_team_that_is_too_small_for_any_kind_of_target_has_the_shortfall(target):
    # For 3 Erlang, 4 agents are busy 75% of the time and reach 54.4%; 5 are busy 60% and reach 81.1%.
    lacking = staff(two_queues().with_changes({"pools.x.most_agents": 4}), reps=2, **target).shortfall.iloc[0]
    assert (lacking["x"] in (1, 2), lacking["y"]) == (True, 0)


def test_work_after_the_horizon_is_paid_for():
    scenario = one_queue([0.5 * call for call in range(120)], 3, horizon=60, answer_within="24h")
    with pytest.warns(skillsim.SkillsimWarning, match="paid hours for after the horizon"):
        assert staff(scenario, reps=1)["paid_hours"] == pytest.approx(6, abs=0.2)
    assert staff(scenario, overtime=1.5, reps=1)["pools"] == {"p": [6]}


def test_a_run_too_short_to_fill_up_is_warned_of():
    with pytest.warns(skillsim.SkillsimWarning, match="empty start.*about 40 agents by Erlang C"):
        staff(one_queue(10 / 3, exponential(10), horizon=30), reps=2)


def test_nobody_is_planned_while_a_pool_is_shut():
    scenario = one_queue(0.2, 6, horizon="16h", answer_within="9h").with_changes(
        {"pools.p.shut": [[0, "8h"]]}
    )
    assert staff(scenario, 0.9, reps=2)["pools"] == {"p": [0, 2]}


def test_a_cheap_pool_is_used_up_to_its_size_after_shrinkage():
    pools = {"cheap": pool(a=4) | {"most_agents": 4, "shrinkage": 0.25}, "dear": pool(a=4) | {"cost": 9}}
    scenario = center({"a": calls([0.5 * call for call in range(190)])}, pools, answer_within="1s")
    assert staff(scenario, 0.99, reps=1)["pools"] == {"cheap": [3], "dear": [5]}


def test_the_share_of_days_that_miss_is_that_of_the_simulated_days():
    staffing = staff(one_queue(1, exponential(3), horizon="4h"), reps=4)
    table = skillsim.simulate(staffing.scenario, reps=40, calls=True).calls
    levels = (table.start - table.arrival < 1 / 3).groupby(table.replication).mean()
    assert 0 < staffing["p_miss"]["mean"] == (levels < 0.8).mean()


def test_a_floor_that_a_teams_size_puts_out_of_reach_is_only_warned_of():
    scenario = one_queue(
        {"rates": [0.3, 2.5, 0.3], "at": [0, 1000, 1030]}, exponential(3), patience=1, horizon=2000
    )
    with pytest.warns(skillsim.SkillsimWarning, match="in the period from day 1 16:40, far from the target"):
        assert max(staff(scenario.with_changes({"pools.p.most_agents": 3}), reps=2)["pools"]["p"]) == 3


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"pools.x.shut": [[0, "12h"]]}, {}, r"of calls arrive while their pools are shut .see pools.x.shut"),
        ({}, {"service_level": {"aa": 0.9}}, 'no type "aa" .did you mean "a"'),
        ({}, {"max_abandon": 5}, "for 5% write 0.05"),
        ({}, {"max_wait": 0}, "max wait: must be"),
        ({}, {"measure": "mean_wait"}, "use max_wait"),
        ({}, {"floor": 60}, "floor: must be"),
        ({}, {"overtime": 0.5}, "overtime: must be"),
    ],
)
def test_a_target_that_cannot_be_used_or_reached_is_explained(changes, options, message):
    with pytest.raises(skillsim.InputError, match=message):
        staff(two_queues().with_changes(changes), reps=1, **options)
