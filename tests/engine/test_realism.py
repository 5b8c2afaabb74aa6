"""Wrap-up, returning callers, limits, closing and written routing, on timelines worked by hand."""

import math

import pytest
from helpers import calls, center, exponential, law, one_queue, play, pool

import skillsim

NEVER = pytest.approx(math.nan, nan_ok=True)


def desk(call_type, agents, **settings):
    return center({"a": call_type}, {"p": agents}, **settings)


def with_keys(agents, **keys):
    """The pool with these keys on each of its skills."""
    return agents | {"skills": {name: skill | keys for name, skill in agents["skills"].items()}}


def retrial(delay, **keys):
    return {"probability": 1, "delay": law(delay), **keys}


def measures(scenario, engine, *names):
    return skillsim.simulate(scenario, reps=1, engine=engine).overall.iloc[0][list(names)].tolist()


def earlier_calls(records):
    return records.previous.fillna(-1).tolist()


# Wrap-up


def test_wrap_up_holds_the_agent_but_not_the_caller(engine):
    scenario = desk(calls([0, 1, 12]), with_keys(pool(a=3), wrap_up=law(2)), horizon=20)
    records = play(scenario, engine)
    assert records.start.tolist() == [0, 5, 12]
    assert records.end.tolist() == [3, 8, 15]
    assert measures(scenario, engine, "occupancy", "mean_in_system") == pytest.approx([15 / 20, 13 / 20])


def test_wrap_up_past_the_end_of_a_shift_is_overtime(engine):
    # Busy from 1 to 6, and on duty until 5.
    scenario = desk(calls([1]), with_keys(pool({0: 1, 5: 0}, a=3), wrap_up=law(2)))
    assert measures(scenario, engine, "occupancy") == pytest.approx([5 / 6])


def test_a_pool_that_works_as_one_server_also_wraps_up_faster(engine):
    scenario = desk(calls([0, 1]), with_keys(pool(2, as_one_server=True, a=6), wrap_up=law(4)))
    assert play(scenario, engine).start.tolist() == [0, 5]


# Retrials


def test_a_caller_who_gave_up_tries_again_until_served(engine):
    scenario = desk(calls([0, 1], patience=2, retrial=retrial(3)), pool(a=10))
    records = play(scenario, engine)
    assert records.arrival.tolist() == [0, 1, 6, 11]
    assert records.end.tolist() == [10, 3, 8, 21]
    assert records.outcome.tolist() == ["served", "abandoned", "abandoned", "served"]
    assert earlier_calls(records) == [-1, -1, 1, 2]
    assert measures(scenario, engine, "arrived", "returned", "mean_wait") == [4, 2, 0]


def test_a_blocked_caller_tries_again(engine):
    records = play(desk(calls([0, 1], retrial=retrial(4)), pool(a=6), queue_limit=0), engine)
    assert records.arrival.tolist() == [0, 1, 5, 9]
    assert records.outcome.tolist() == ["served", "blocked", "blocked", "served"]


@pytest.mark.parametrize(
    ("after", "returns"), [(["abandoned"], [24]), (["blocked"], [22]), (["abandoned", "blocked"], [22, 24])]
)
def test_only_the_listed_outcomes_lead_to_a_retrial(engine, after, returns):
    # The call at 1 gives up at 4, and the one at 2 finds the queue full.
    kind = calls([0, 1, 2], patience=3, retrial=retrial(20, after=after))
    assert play(desk(kind, pool(a=4.5), queue_limit=1), engine).arrival.tolist()[3:] == returns


@pytest.mark.parametrize(("horizon", "arrivals"), [(6, [0, 1]), (6.5, [0, 1, 6])])
def test_a_return_must_come_before_the_horizon(engine, horizon, arrivals):
    scenario = desk(calls([0, 1], patience=2, retrial=retrial(3)), pool(a=10), horizon=horizon)
    assert play(scenario, engine).arrival.tolist() == arrivals


def test_a_caller_who_returns_goes_before_a_fresh_call_of_the_same_instant(engine):
    records = play(desk(calls([0, 1, 5], retrial=retrial(4)), pool(a=3), queue_limit=0), engine)
    assert records.start.tolist() == [0, NEVER, 5, NEVER, 9]
    assert earlier_calls(records) == [-1, -1, 1, -1, 3]


def test_keeps_times_brings_back_the_callers_own_patience_and_service(engine):
    kind = calls([0, 1, 2], patience=[9, 2, 4], retrial=retrial(3, keeps_times=True))
    records = play(desk(kind, pool(a=[10, 7, 0.5])), engine)
    # The second caller gives up at 3 and 8, and is back at 11. The third gives up at 6, and is back at 9.
    assert records.arrival.tolist() == [0, 1, 2, 6, 9, 11]
    assert records.end.tolist() == [10, 3, 6, 8, 10.5, 18]


@pytest.mark.parametrize("keeps_times", [False, True])
def test_without_keeps_times_each_attempt_has_a_new_patience(engine, keeps_times):
    kind = calls([0], patience=exponential(1), retrial=retrial(5, keeps_times=keeps_times))
    records = play(desk(kind, pool({0: 0, 1000: 1}, a=1), horizon=200), engine)
    waits = (records.end - records.arrival).round(9)
    assert len(waits) > 1
    assert waits.nunique() == (1 if keeps_times else len(waits))


# Calls that did not pay


def test_a_call_that_did_not_pay_is_repeated(engine):
    scenario = desk(calls([1], on_failure={"delay": law(5)}), pool(a=(2, 0)), horizon=20)
    records = play(scenario, engine)
    assert records.arrival.tolist() == [1, 8, 15]
    assert earlier_calls(records) == [-1, 0, 1]


@pytest.mark.parametrize(("payoff", "probability"), [(1, 1), (0, 0)])
def test_no_repeat_follows_a_call_that_paid_or_has_no_chance_of_one(engine, payoff, probability):
    scenario = desk(calls([1], on_failure={"probability": probability}), pool(a=(2, payoff)))
    assert len(play(scenario, engine)) == 1


def test_a_caller_who_gave_up_makes_no_repeat_call(engine):
    scenario = desk(calls([0, 1], patience=1, on_failure={}), pool(a=5))
    assert play(scenario, engine).outcome.tolist() == ["served", "abandoned"]


def test_a_transfer_joins_the_other_types_queue_while_the_first_agent_wraps_up(engine):
    scenario = center(
        {"a": calls([0, 1], on_failure={"to": "b"}), "b": calls(0)},
        {"front": with_keys(pool(a=(2, 0)), wrap_up=law(1)), "back": pool(b=7)},
    )
    records = play(scenario, engine)
    assert records.type.tolist() == ["a", "a", "b", "b"]
    assert records.arrival.tolist() == [0, 1, 2, 5]
    assert records.start.tolist() == [0, 3, 2, 9]
    assert earlier_calls(records) == [-1, -1, 0, 1]
    assert measures(scenario, engine, "served", "returned", "payoff") == [4, 2, 2]


# Limits, closing and balking


def test_the_line_limit_counts_calls_in_service_and_waiting(engine):
    records = play(one_queue([0, 1, 2, 3, 10, 10.5], 10, agents=2, line_limit=3), engine)
    assert records.start.tolist() == [0, 1, 10, NEVER, 11, NEVER]
    assert records.outcome[[3, 5]].tolist() == ["blocked", "blocked"]


def test_the_line_limit_blocks_a_call_even_if_an_agent_is_idle(engine):
    assert play(one_queue([0, 1], 5, agents=2, line_limit=1), engine).outcome.tolist() == [
        "served",
        "blocked",
    ]


def test_wrap_up_and_callers_who_gave_up_hold_no_line(engine):
    kind = calls([0, 3, 5], patience=[9, 1, 9])
    records = play(desk(kind, with_keys(pool(a=2), wrap_up=law(4)), line_limit=1), engine)
    assert records.outcome.tolist() == ["served", "abandoned", "served"]


def test_closing_finishes_calls_in_hand_cuts_off_the_queue_and_blocks_later_calls(engine):
    scenario = one_queue([1, 2, 3, 5, 9], 6, agents={0: 1, 8: 3}, closes_at=5)
    records = play(scenario, engine)
    assert records.outcome.tolist() == ["served", *["blocked"] * 4]
    assert records.end.tolist() == [7, 5, 5, 5, 9]
    assert measures(scenario, engine, "blocked", "cut_off", "occupancy") == pytest.approx([4, 2, 6 / 7])


def test_a_caller_who_is_cut_off_stays_away_but_one_who_finds_it_closed_tries_again(engine):
    scenario = desk(calls([0, 1, 6], retrial=retrial(10)), pool(a=8), closes_at=5, horizon=30)
    records = play(scenario, engine)
    assert records.arrival.tolist() == [0, 1, 6, 16, 26]
    assert earlier_calls(records) == [-1, -1, -1, 2, 3]


def test_closing_after_the_horizon_ends_the_draining(engine):
    records = play(one_queue([0, 1, 2], 4, horizon=3, closes_at=6), engine)
    assert records.end.tolist() == [4, 8, 6]


def test_a_caller_who_balks_leaves_at_once_unless_an_agent_is_free(engine):
    records = play(desk(calls([0, 1, 4], patience=50, balk=1), pool(a=4)), engine)
    assert records.outcome.tolist() == ["served", "abandoned", "served"]
    assert records.end.tolist() == [4, 1, 8]


# Times that change over the day


def by_period(*values, **steps):
    return {"dist": "by_period", "laws": [law(value) for value in values], **steps}


def test_service_follows_the_law_of_the_period_of_arrival(engine):
    records = play(one_queue([8, 9, 10, 50], by_period(3, 1, every=10)), engine)
    assert records.end.tolist() == [11, 14, 15, 51]


def test_patience_follows_the_law_of_the_period_of_arrival(engine):
    records = play(one_queue([0, 4, 5], 50, patience=by_period(7, 2, at=[0, 5])), engine)
    assert records.end.tolist() == [50, 11, 7]


def test_a_caller_who_returns_gets_the_law_of_the_new_period(engine):
    kind = calls([0], on_failure={"delay": law(10)})
    assert play(desk(kind, pool(a=(by_period(1, 4, every=10), 0)), horizon=20), engine).end.tolist() == [
        1,
        15,
    ]


def test_a_service_factor_scales_service_on_every_line_but_not_wrap_up(engine):
    scenario = center(
        {"a": calls([0, 10, 10, 10], service_factor={"factors": [0.5, 2], "every": 10})},
        {"p": with_keys(pool(a=2), wrap_up=law(1)), "q": pool({0: 0, 10: 1}, a=3)},
    )
    assert play(scenario, engine).end.tolist() == [1, 14, 16, 19]


def test_the_day_factor_scales_gaps_but_not_listed_times_or_bursts(engine):
    types = {
        "gaps": calls({"gaps": law(4)}),
        "listed": calls([3, 7]),
        "burst": calls(0, bursts=[{"at": 1, "duration": 2, "calls": 5}]),
    }
    scenario = center(types, {"p": pool(**dict.fromkeys(types, 0))}, horizon=9, day_factor=law(2))
    arrivals = play(scenario, engine).groupby("type", observed=True).arrival.agg(list)
    assert (arrivals["gaps"], arrivals["listed"], len(arrivals["burst"])) == ([2, 4, 6, 8], [3, 7], 5)


# The policy priority


@pytest.mark.parametrize(
    ("order", "pools"), [([], "rqp"), (["p", "q", "r"], "pqr"), ([["p", "q"], "r"], "qpr"), (["p"], "prq")]
)
def test_a_call_tries_pools_in_their_order_and_equals_by_idle_time(engine, order, pools):
    idle_since = {"p": 3, "q": 2, "r": 1}
    scenario = center(
        {"a": calls([4, 5, 6], pool_order=order)},
        {name: pool({0: 0, since: 1}, a=10) for name, since in idle_since.items()},
    )
    assert play(scenario, engine, "priority").pool.tolist() == list(pools)


@pytest.mark.parametrize(
    ("order", "types"), [([], "cba"), (["a", "b", "c"], "abc"), ([["a", "b"], "c"], "bac"), (["a"], "acb")]
)
def test_an_agent_takes_types_in_their_order_and_equals_by_wait(engine, order, types):
    scenario = center(
        {"a": calls([3]), "b": calls([2]), "c": calls([1])},
        {"p": pool({0: 0, 5: 1}, a=1, b=1, c=1) | {"type_order": order}},
    )
    assert play(scenario, engine, "priority").sort_values("start").type.tolist() == list(types)


def overflow(arrivals, own_agents=1):
    return center(
        {"a": calls(arrivals)},
        {"own": pool(own_agents, a=10), "spare": with_keys(pool(a=10), overflow_after=3)},
    )


def test_a_call_overflows_only_after_its_delay(engine):
    # The spare agent is free again at 14, when the last call has waited only 1.
    records = play(overflow([0, 1, 8, 13]), engine, "priority")
    assert records.start.tolist() == [0, 4, 10, 16]
    assert records.pool.tolist() == ["own", "spare", "own", "spare"]


def test_a_call_does_not_wait_for_a_first_choice_that_is_closed(engine):
    records = play(overflow([1, 20, 21], own_agents={0: 0, 15: 1}), engine, "priority")
    assert records.start.tolist() == [1, 20, 24]


def test_a_waiting_call_overflows_when_its_first_choice_closes(engine):
    assert play(overflow([0, 1], own_agents={0: 1, 2: 0}), engine, "priority").start.tolist() == [0, 2]


def test_other_policies_ignore_the_written_routing(engine):
    assert play(overflow([0, 1]), engine, "fcfs-alis").start.tolist() == [0, 1]


# Service levels


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("service_level", 2 / 7),
        ("service_level_of_served", 2 / 3),
        ("service_level_without_early_abandons", 2 / 5),
        ("service_level_with_early_abandons", 3 / 7),
    ],
)
def test_each_service_level(engine, name, expected):
    # Served after 0, 9 and 1. Callers give up after 1, 2 and 3, and the call at 5.5 is blocked.
    scenario = one_queue(
        [0, 1, 2, 4, 5, 5.5, 19], 10, patience=[50, 50, 1, 2, 3, 50, 50], queue_limit=3, answer_within=2
    )
    assert measures(scenario, engine, name) == pytest.approx([expected])


def test_a_type_may_have_its_own_threshold(engine):
    # Both types have a call that is served after 3, and one that gives up after 2.
    kind = calls([0, 1], patience=[9, 2])
    scenario = center(
        {"a": kind, "b": kind | {"answer_within": 4}}, {"p": pool({0: 0, 3: 2}, a=5, b=5)}, answer_within=1
    )
    results = skillsim.simulate(scenario, reps=1, engine=engine)
    assert results.types.service_level.tolist() == [0, 1 / 2]
    assert results.types.service_level_with_early_abandons.tolist() == [0, 1]
    assert results.overall.service_level.item() == 1 / 4
