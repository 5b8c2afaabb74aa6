"""Timelines worked by hand, on both engines."""

import math

import pytest
from helpers import POLICIES, calls, center, one_queue, play, pool

import skillsim
from skillsim import Ranked, Split, TablePolicy


class FixedTable(TablePolicy):
    def __init__(self, table, episode=None):
        self.table, self.episode = table, episode

    def plan(self, view):
        return self.table


def overall(scenario, engine, policy="fcfs-alis"):
    return skillsim.simulate(scenario, policy, reps=1, engine=engine).overall.iloc[0]


@pytest.mark.parametrize("policy", POLICIES)
def test_calls_wait_for_the_first_agent(engine, policy):
    assert play(one_queue([1, 2], 3, agents={0: 0, 10: 1}), engine, policy).start.tolist() == [10, 13]


@pytest.mark.parametrize("policy", POLICIES)
def test_calls_are_unfinished_if_nobody_ever_comes(engine, policy):
    with pytest.warns(skillsim.SkillsimWarning) as caught:
        records = play(one_queue([1, 2], 3, agents=0), engine, policy)
    assert records.outcome.tolist() == ["unfinished"] * 2
    assert records[["start", "end", "pool"]].isna().all(axis=None)
    assert any("2 calls in a replication are unfinished" in str(warning.message) for warning in caught)


def test_added_agents_take_waiting_calls(engine):
    assert play(one_queue([1, 2, 3, 4], 20, agents={0: 1, 5: 3}), engine).start.tolist() == [1, 5, 5, 21]


def test_a_shift_that_ends_lets_calls_in_hand_finish(engine):
    records = play(one_queue([1, 2, 3], [6, 10, 1], agents={0: 2, 5: 1}), engine)
    assert records.end.tolist() == [7, 12, 13]
    assert records.start[2] == 12


def test_a_boundary_that_changes_nothing_makes_no_capacity(engine):
    assert play(one_queue([1, 2], 10, agents={0: 1, 5: 1}), engine).start.tolist() == [1, 11]


def test_overtime_counts_as_time_on_duty(engine):
    scenario = one_queue([1], 14, agents={0: 1, 10: 0}, horizon=20)
    assert overall(scenario, engine).occupancy == pytest.approx(14 / 15)


@pytest.mark.parametrize("seed", range(5))
def test_a_caller_whose_patience_ends_as_an_agent_frees_is_served(engine, seed):
    assert play(one_queue([1, 2], 4, patience=[99, 3]), engine, seed=seed).start.tolist() == [1, 5]


@pytest.mark.parametrize("seed", range(5))
def test_an_arrival_at_closing_is_not_served(engine, seed):
    assert play(one_queue([10], 1, agents={0: 1, 10: 0}), engine, seed=seed).outcome.tolist() == [
        "unfinished"
    ]


def test_an_agent_whose_shift_ends_with_the_call_takes_no_other(engine):
    assert play(one_queue([0, 1], 10, agents={0: 1, 10: 0, 30: 1}), engine).start.tolist() == [0, 30]


def test_the_patience_of_a_call_in_service_does_not_end_it(engine):
    records = play(one_queue([0, 1, 4], [10, 1, 30], patience=[99, 2, 20]), engine)
    assert records.outcome.tolist() == ["served", "abandoned", "served"]
    assert records.end.tolist() == [10, 3, 40]
    assert records.start[2] == 10


@pytest.mark.parametrize("policy", POLICIES)
def test_calls_are_served_past_the_horizon(engine, policy):
    records = play(one_queue([1, 2, 3], 6, horizon=10), engine, policy)
    assert (records.start - records.arrival).tolist() == [0, 5, 10]


def test_first_come_first_served_holds_across_types(engine):
    scenario = center(
        {"a": calls([0, 1]), "b": calls([2]), "c": calls([0.5, 3])},
        {"X": pool(a=[10, 1], b=1), "Y": pool(b=1, c=[3, 1])},
    )
    assert play(scenario, engine).start.tolist() == [0, 0.5, 10, 3.5, 4.5]


def test_the_agent_idle_longest_takes_the_call(engine):
    # X's two agents are idle from 5 and 7, and Y's from 6.
    times = [5, 6, 4, 50, 50, 50]
    scenario = center({"a": calls([0, 1, 2, 10, 11, 12])}, {"X": pool(2, a=times), "Y": pool(1, a=times)})
    assert play(scenario, engine).pool.tolist() == ["X", "X", "Y", "X", "Y", "X"]


@pytest.mark.parametrize("policy", [*POLICIES, FixedTable(Split([1, 0]))])
@pytest.mark.parametrize("best_agents", [0, {0: 1, 0.5: 0}])
def test_no_policy_waits_for_a_closed_pool(engine, policy, best_agents):
    scenario = center({"a": calls([1])}, {"best": pool(best_agents, a=(1, 1.0)), "other": pool(a=(2, 0.5))})
    records = play(scenario, engine, policy)
    assert (records.start[0], records.pool[0]) == (1, "other")


def test_a_dispatched_call_waits_for_its_pool_until_that_closes(engine):
    scenario = center({"a": calls([1, 2, 3])}, {"X": pool({0: 1, 5: 0}, a=10), "Y": pool(a=10)})
    records = play(scenario, engine, FixedTable(Split([1, 0])))
    assert records.start.tolist() == [1, 5, 15]
    assert records.pool.tolist() == ["X", "Y", "Y"]


def test_a_new_plan_deals_waiting_calls_again(engine):
    class Switch(TablePolicy):
        episode = 4

        def plan(self, view):
            return Split([1, 0] if view.episode == 1 else [0, 1])

    scenario = center({"a": calls([1, 2, 3])}, {"X": pool(a=10), "Y": pool(a=10)})
    assert play(scenario, engine, Switch()).start.tolist() == [1, 4, 14]


def test_a_line_opens_after_its_least_wait(engine):
    scenario = center({"a": calls([0, 1, 20, 21], patience=[9, 3, 9, 2])}, {"X": pool(a=10), "Y": pool(a=1)})
    records = play(scenario, engine, FixedTable(Ranked(least_wait=[0, 3]), episode=2))
    assert records.start.tolist()[:3] == [0, 4, 20]  # the line opens just as the second's patience ends
    assert records.outcome[3] == "abandoned"


@pytest.mark.parametrize(("agent_frees", "taken"), [(6, "high"), (8, "low")])
def test_waiting_time_can_outweigh_rank(engine, agent_frees, taken):
    # The scores at time t are 5 for high and t − 2 for low.
    scenario = center({"high": calls([0, 1]), "low": calls([2])}, {"p": pool(high=[agent_frees, 1], low=1)})
    records = play(scenario, engine, FixedTable(Ranked(on_free=[5, 0], wait_weight=[0, 1])))
    assert records.type[records.start == agent_frees].tolist() == [taken]


def test_a_closed_line_is_never_used(engine):
    assert play(one_queue([1], 1), engine, FixedTable(Ranked(least_wait=math.inf))).outcome[0] == "unfinished"


@pytest.mark.parametrize(("limit", "blocked"), [(0, [1, 2, 3]), (2, [3]), (3, [])])
def test_the_queue_limit_counts_waiting_calls(engine, limit, blocked):
    records = play(one_queue([1, 2, 3, 4], 10, queue_limit=limit), engine)
    lost = records[records.outcome == "blocked"]
    assert lost.call.tolist() == blocked
    assert lost.end.tolist() == lost.arrival.tolist()


def test_a_caller_who_abandons_frees_a_place_for_one_who_arrives_just_then(engine):
    records = play(one_queue([0, 1, 3], 10, patience=[9, 2, 9], queue_limit=1), engine)
    assert records.outcome.tolist() == ["served", "abandoned", "served"]


def test_one_server_works_at_the_speed_of_its_head_count(engine):
    scenario = one_queue([0, 1, 2], 12, agents={0: 4, 5: 2}, as_one_server=True, horizon=24)
    assert play(scenario, engine).end.tolist() == [3, 6, 12]
    assert overall(scenario, engine).occupancy == 0.5


def test_times_are_kept_to_the_last_digit(engine):
    times = [0.1 * step**1.7 for step in range(1, 50)]
    assert play(one_queue(times, 0.001), engine).start.tolist() == times


# The next four are from the test suite of Ciw (Palmer, Knight, Harper and Hawa, 2019).


def test_ciw_utilisation(engine):
    scenario = one_queue([2, 6, 10, 10, 17], [4, 2, 6, 6, 3], agents={0: 1, 9: 2}, horizon=23)
    assert overall(scenario, engine).occupancy == pytest.approx(21 / 37)


def test_ciw_reneging(engine):
    records = play(one_queue([7, 14, 21, 28], 11, patience=3), engine)
    assert records.end[records.outcome == "abandoned"].tolist() == [17, 31]


def test_ciw_reneging_with_a_schedule(engine):
    records = play(one_queue([7, 14, 21], 11, patience=3, agents={0: 1, 16: 0}), engine)
    assert records.outcome.tolist() == ["served", "abandoned", "abandoned"]
    assert records.end.tolist() == [18, 17, 24]


def test_ciw_simultaneous_reneging(engine):
    records = play(one_queue([3, 4, 5, 20], 20, patience=[100, 7, 6, 100]), engine)
    assert records.start.dropna().tolist() == [3, 23]
    assert records.end[records.outcome == "abandoned"].tolist() == [11, 11]


def test_a_weight_on_queue_length_lets_the_longer_queue_go_first(engine):
    scenario = center({"a": calls([0, 1]), "b": calls([2, 3, 4])}, {"p": pool(a=10, b=10)})
    # b leads by 3 and then 2 calls to 1. At 1 to 1, the call that has waited longest wins.
    assert play(scenario, engine, FixedTable(Ranked(queue_weight=1))).start.tolist() == [0, 30, 10, 20, 40]


def test_a_weight_on_idle_time_lets_a_lower_ranked_pool_catch_up(engine):
    scenario = center({"a": calls([1, 4, 7, 9])}, {"X": pool(a=1), "Y": pool(a=1)})
    table = Ranked(on_arrival=[5, 0], idle_weight=[0, 1])
    assert play(scenario, engine, FixedTable(table)).pool.tolist() == ["X", "X", "Y", "X"]


def test_agents_in_reserve_are_kept_for_other_types(engine):
    scenario = center({"a": calls([1, 2, 3]), "b": calls([4])}, {"p": pool(3, a=10, b=20)})
    # The third a leaves the last agent to b. At 11 one agent is idle, and only at 12 are two.
    assert play(scenario, engine, FixedTable(Ranked(reserve=[1, 0]))).start.tolist() == [1, 2, 12, 4]


def test_a_reserve_larger_than_the_shift_strands_no_call(engine):
    records = play(one_queue([1, 2], 10, agents=2), engine, FixedTable(Ranked(reserve=5)))
    assert records.start.tolist() == [1, 11]
