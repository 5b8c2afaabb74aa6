"""Hand-worked timelines for pools' own queues, refusal and preemption."""

import numpy as np
import pytest
from helpers import calls, center, play, pool

import skillsim
from skillsim import CallByCall, Index, InputError, Interrupt, Join, PolicyError, Refuse, Split, TablePolicy


class Always(TablePolicy):
    def __init__(self, table):
        self.table = table

    def plan(self, view):
        return self.table


class OnArrival(CallByCall):
    def __init__(self, decide):
        self.on_arrival = decide


def limited(agents, queue_limit, **skills):
    return pool(agents, **skills) | {"queue_limit": queue_limit}


def test_an_index_table_deals_to_the_cheapest_pool_and_refuses_above_the_price(engine):
    scenario = center({"a": calls([1, 2, 3, 4, 5], blocking_cost=7)}, {"X": pool(a=10), "Y": pool(a=20)})
    table = Always(Index(costs=[[1], [2.5]], slope=[1, 2], refuse_above=3))
    records = play(scenario, engine, table)
    assert records.pool.tolist()[:4] == ["X", "X", "Y", "X"]
    assert records.start.tolist()[:4] == [1, 11, 3, 21]
    assert records.outcome[4] == "blocked"
    # The calls are present for 10, 19, 20 and 27.
    assert skillsim.simulate(scenario, table, reps=1).overall.cost.item() == pytest.approx((76 + 7) / 100)


@pytest.mark.parametrize("policy", ["fcfs-alis", "one-step", Always(Split(1))])
def test_a_pools_limit_holds_under_every_kind_of_table(engine, policy):
    scenario = center({"a": calls([1, 2, 4, 12]), "b": calls([3])}, {"X": limited(1, 2, a=10, b=10)})
    assert play(scenario, engine, policy).outcome.tolist() == ["served"] * 3 + ["blocked", "served"]


def test_a_call_dispatched_to_a_full_pool_is_blocked_although_another_idles(engine):
    scenario = center({"a": calls([1, 2])}, {"X": limited(1, 0, a=10), "Y": pool(a=10)})
    assert play(scenario, engine, Always(Split([1, 0]))).outcome.tolist() == ["served", "blocked"]


def test_a_call_that_joined_a_pool_moves_on_when_the_pool_closes():
    scenario = center({"a": calls([1, 2, 6])}, {"X": pool({0: 1, 5: 0}, a=10), "Y": pool(a=10)})
    records = play(scenario, "simpy", OnArrival(lambda _, view: Join("X") if view.time < 6 else Refuse()))
    assert (records.start.tolist()[:2], records.pool[1], records.outcome[2]) == ([1, 5], "Y", "blocked")


def test_an_interrupted_call_goes_on_where_it_stopped_and_switches_cost():
    agent = pool(low=10, high=3)
    agent["skills"]["high"]["switch_cost"], agent["skills"]["low"]["switch_cost"] = 5, 100
    scenario = center({"low": calls([0, 1], [3, 50]), "high": calls([4])}, {"X": agent})
    policy = OnArrival(lambda kind, view: Interrupt("X") if kind == "high" or not view.serving("X") else None)
    results = skillsim.simulate(scenario, policy, reps=1, calls=True)
    assert results.calls[["start", "end"]].to_numpy().tolist() == [[0, 13], [13, 23], [4, 7]]
    assert results.overall.occupancy.item() == pytest.approx(0.23)
    assert results.overall.cost.item() == pytest.approx((13 + 22 + 3 + 5 + 100) / 100)


def test_another_pool_does_the_share_that_is_left():
    scenario = center(
        {"low": calls([0]), "high": calls([4])}, {"X": pool(low=10, high=30), "Y": pool({0: 0, 6: 1}, low=20)}
    )
    records = play(scenario, "simpy", OnArrival(lambda *_: Interrupt("X")))
    assert (records.end[0], records.pool[0]) == (18, "Y")


def test_the_phases_in_view_are_those_of_the_service_distribution():
    seen = []
    service = {"dist": "coxian", "rates": [2, 0.5], "go_on": [0.5]}

    class Watching(CallByCall):
        def on_arrival(self, call_type, view):
            seen.extend(view.phases("X"))
            return super().on_arrival(call_type, view)

    play(center({"a": calls(1)}, {"X": pool(30, a=service)}, 20_000), "simpy", Watching())
    # The first phase takes 0.5 of a mean service of 1.5.
    assert np.mean(seen) == pytest.approx(2 / 3, abs=0.02)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (OnArrival(lambda *_: 3), "must return a pool's name"),
        (OnArrival(lambda *_: Interrupt("X", take="b")), "no call waiting"),
        (OnArrival(lambda *_: Interrupt("X", drop="b")), "serves no call of type 'b'"),
        (Always(Index(costs=1)), "costs must be one row of numbers"),
        (Always(Index(costs=[0, np.nan])), "costs cannot be nan"),
        (Always(Split(1, refused=2)), "refused cannot be 2.0, as it is on the type a"),
    ],
)
def test_what_cannot_be_done_is_an_error(policy, message):
    with pytest.raises(PolicyError, match=message):
        play(center({"a": calls([1, 2]), "b": calls([])}, {"X": pool(a=10, b=10)}), "simpy", policy)


def test_a_switch_cost_needs_a_single_server():
    agents = pool(2, a=1)
    agents["skills"]["a"]["switch_cost"] = 1
    with pytest.raises(
        InputError, match=r"pools\.X\.skills\.a\.switch_cost: needs a pool that takes one call"
    ):
        center({"a": calls(1)}, {"X": agents})


def interrupting(agents=1, other_agents=0, **settings):
    """The outcome, start and end of a call from 0 to 10, which another call interrupts at 4."""
    pools = {"X": pool(agents, low=10, high=3), "Y": pool(other_agents, low=10)}
    scenario = center({"low": calls([0]), "high": calls([4])}, pools, **settings)
    low = play(scenario, "simpy", OnArrival(lambda *_: Interrupt("X"))).iloc[0]
    return low.outcome, low.start, np.nan_to_num(low.end, nan=-1)


def test_an_interrupted_call_needs_a_place_in_the_queue_or_another_agent():
    assert interrupting(queue_limit=1) == ("served", 0, 13)
    assert interrupting(queue_limit=0) == ("blocked", 0, 4)
    assert interrupting(queue_limit=0, other_agents=1) == ("served", 0, 10)


def test_an_interrupted_call_that_is_never_served_keeps_its_start():
    assert interrupting({0: 1, 5: 0}) == ("unfinished", 0, -1)
    assert interrupting(closes_at=5) == ("blocked", 0, 5)


def test_the_calls_before_an_interruption_count_as_busy_time():
    scenario = center({"low": calls([0, 20, 21]), "high": calls([24])}, {"X": pool(2, low=10, high=3)})
    results = skillsim.simulate(scenario, OnArrival(lambda *_: Interrupt("X")), reps=1)
    assert results.overall.occupancy.item() == pytest.approx(33 / 200)


def test_an_interrupted_caller_waits_and_can_hang_up():
    policy = OnArrival(lambda *_: Interrupt("X"))
    patient, hasty = (
        center({"low": calls([0], patience), "high": calls([4])}, {"X": pool(low=10, high=3)})
        for patience in (5, 2)
    )
    assert skillsim.simulate(patient, policy, reps=1).overall.mean_wait.item() == 1.5
    assert play(hasty, "simpy", policy).iloc[0][["outcome", "end"]].tolist() == ["abandoned", 6]


def test_an_idle_agent_takes_an_interrupted_call_over():
    assert interrupting(other_agents=1) == ("served", 0, 10)


def test_after_a_fall_in_the_head_count_other_types_are_interrupted_too():
    types = {"low": calls([0]), "mid": calls([1]), "high": calls([4])}
    scenario = center(types, {"X": pool({0: 2, 2: 1}, low=10, mid=10, high=3)})
    policy = OnArrival(lambda kind, _: Interrupt("X", drop="low") if kind == "high" else "X")
    assert play(scenario, "simpy", policy).end.tolist() == [13, 20, 7]


def test_nothing_is_interrupted_while_the_agent_wraps_up():
    agent = pool(low=3, high=3) | {"wrap_up": {"dist": "fixed", "value": 2}}
    scenario = center({"low": calls([0]), "high": calls([4])}, {"X": agent})
    assert play(scenario, "simpy", OnArrival(lambda *_: Interrupt("X"))).start.tolist() == [0, 5]
