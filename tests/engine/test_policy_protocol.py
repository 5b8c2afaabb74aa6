import math

import numpy as np
import pytest
from helpers import calls, center, one_queue, play, pool

import skillsim
from skillsim import CallByCall, InputError, PolicyError, Ranked, Split, TablePolicy
from skillsim.policies.static.fcfs_alis import FcfsAlis

TWO_POOLS = center({"a": calls([1, 2]), "b": calls([3])}, {"X": pool(a=10), "Y": pool(b=10)})


def planning(plan, **attributes):
    return type("Planner", (TablePolicy,), {"plan": lambda self, view: plan(view), **attributes})


def test_the_view_shows_the_center_at_each_plan(engine):
    seen = []

    def plan(view):
        counters = (
            view.head_counts,
            view.busy,
            view.waiting,
            view.arrived,
            view.finished,
            view.paid,
            view.worked,
        )
        seen.append((view.time, view.episode, *(counter.item() for counter in counters)))
        view.waiting[:] = 99  # only a copy
        return Ranked()

    scenario = one_queue([1, 2, 3, 4], 6, agents={0: 2, 5: 3, 7: 3}, as_one_server=True, horizon=8)
    play(scenario, engine, planning(plan, episode=4))
    # At 4 the first service has ended, and the call of that instant has not yet arrived.
    assert seen == [
        (0, 1, 2, 0, 0, 0, 0, 0, 0),
        (4, 2, 2, 1, 1, 3, 1, 1, 6),
        (5, 2, 3, 1, 2, 4, 1, 1, 6),
        (8, 3, 3, 1, 1, 4, 2, 2, 12),
    ]


def test_the_view_shows_abandonments_and_the_time_waited_so_far(engine):
    seen = []

    def plan(view):
        seen.append((view.time, view.abandoned.tolist(), view.waited.tolist()))
        return Ranked()

    # Type a: served at once, gives up after 3, balks, and waits from 4 to 11. Type b waits from 6 to 12.
    types = {"a": calls([1, 2, 3, 4], patience=[9, 3, 0, 20]), "b": calls([6])}
    play(center(types, {"p": pool(a=[10, 1, 1, 1], b=5)}, horizon=13), engine, planning(plan, episode=4))
    assert seen[:4] == [(0, [0, 0], [0, 0]), (4, [1, 0], [2, 0]), (8, [2, 0], [7, 2]), (12, [2, 0], [10, 6])]


def test_indexing_a_view_by_a_name_says_what_to_do():
    with pytest.raises(PolicyError, match=r"view.center.type_number\(name\)"):
        play(TWO_POOLS, "auto", planning(lambda view: view.waiting["a"]))


@pytest.mark.parametrize(
    ("base", "name", "value", "message"),
    [
        (CallByCall, "on_arival", lambda *_: None, r"nothing uses on_arival \(did you mean on_arrival\?"),
        (CallByCall, "onAgentFree", lambda *_: None, "did you mean on_agent_free"),
        (CallByCall, "on_call", lambda *_: None, "did you mean on_arrival or on_agent_free"),
        (CallByCall, "plan", lambda *_: None, "plan is never called on a CallByCall"),
        (FcfsAlis, "on_arrival", lambda *_: None, "derive from skillsim.CallByCall"),
        (FcfsAlis, "plans", lambda *_: None, "did you mean plan"),
        (FcfsAlis, "on_start", lambda *_: None, "did you mean start"),
        (FcfsAlis, "episodes", "2min", "did you mean episode"),
    ],
)
def test_a_misspelt_hook_is_an_error(base, name, value, message):
    with pytest.raises(PolicyError, match=message):
        play(TWO_POOLS, "auto", type("Misspelt", (base,), {name: value}))


def test_a_policys_own_methods_may_look_like_hooks():
    class Base(CallByCall):
        episodes = 3

        def on_arrivals(self):
            return self.episodes

        def summary(self):
            return "called from outside"

    class Own(Base):
        def on_agent_free(self, pool, view):
            return next((kind for kind in view.waiting_types(pool) if self.on_arrivals()), None)

    assert play(TWO_POOLS, "auto", Own).start.tolist() == [1, 11, 3]


def test_only_a_policy_that_declares_it_sees_the_truth(engine):
    def plan(view):
        assert view.truth.mean_service.tolist() == [10, 10]
        assert view.truth.expected_calls(np.array([0, 2, 200])).tolist() == [[1, 0], [1, 1]]
        return Ranked()

    assert len(play(TWO_POOLS, engine, planning(plan, needs_truth=True))) == 3
    with pytest.raises(PolicyError, match="needs_truth"):
        play(TWO_POOLS, engine, planning(plan))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "plan must return a Ranked, Split or Index table, not None"),
        (Ranked(on_free=[1, 2, 3]), "on_free must be one number, or one for each of the 2 lines"),
        (Ranked(on_arrival=[1, math.nan]), r"on_arrival cannot be nan, as it is on the line \('b', 'Y'\)"),
        (Ranked(least_wait=-1), "least_wait cannot be -1"),
        (Ranked(reserve=-1), "reserve cannot be -1"),
        (Ranked(queue_weight=math.inf), "queue_weight cannot be inf"),
        (Ranked(ties="luck"), "ties must be"),
        (Split([1, -1]), "shares cannot be -1"),
    ],
)
def test_a_bad_table_is_refused(engine, table, message):
    with pytest.raises(PolicyError, match=f"policy Planner, replication 0: {message}"):
        play(TWO_POOLS, engine, planning(lambda view: table))


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("on_arrival", "Y", "pool 'Y' has no skill for type 'a'"),
        ("on_arrival", "X", "pool 'X', which has no idle agent"),
        ("on_arrival", "Z", "no such pool"),
        ("on_agent_free", "b", "pool 'X' has no skill for type 'b'"),
        ("on_agent_free", "a", "type 'a', which has no call waiting"),
    ],
)
def test_an_impossible_decision_raises(method, answer, message):
    with pytest.raises(PolicyError, match=message):
        play(TWO_POOLS, "simpy", type("Stubborn", (CallByCall,), {method: lambda *_: answer}))


def test_a_policy_may_hold_calls_back_and_they_keep_their_order():
    class InPairs(CallByCall):
        def on_arrival(self, call_type, view):
            return "p" if view.queue_length(call_type) else None

        def on_agent_free(self, pool, view):
            return None

    assert play(one_queue([1, 2, 5], 1), "simpy", InPairs).start.tolist()[:2] == [2, 5]


def test_the_engine_is_chosen_for_each_policy():
    results = skillsim.benchmark(TWO_POOLS, ["greedy", CallByCall], reps=1)
    assert [entry["engine"] for entry in results["policies"].values()] == ["compiled", "simpy"]
    with pytest.raises(InputError, match="SimPy engine only"):
        skillsim.simulate(TWO_POOLS, CallByCall, engine="compiled")


def test_a_process_of_ones_own_can_close_a_pool():
    def outage(env, run):
        yield env.timeout(5)
        run.set_head_count("p", 0)
        yield env.timeout(10)
        run.set_head_count("p", 1)
        while True:  # does not keep the run from ending
            yield env.timeout(1)

    scenario = one_queue([1, 6], 2, patience=1e12, horizon=20)
    results = skillsim.simulate(scenario, "ucb-qr", reps=1, calls=True, processes=[outage])
    assert results.calls.start.tolist() == [1, 15]
    assert results.overall.occupancy.iloc[0] == 4 / 10


def test_a_policy_that_plans_once_is_asked_once_but_a_subclass_with_its_own_plan_is_not():
    scenario, asked = one_queue([1, 6], 1, agents={0: 1, 5: 2}, horizon=10), []

    class ClosesAtFive(FcfsAlis):
        def plan(self, view):
            asked.append(view.time)
            return Ranked(least_wait=0 if view.time < 5 else math.inf)

    class Promises(ClosesAtFive):
        def plans_once(self, center):
            return True

    assert play(scenario, "compiled", ClosesAtFive()).outcome.tolist() == ["served", "unfinished"]
    assert play(scenario, "compiled", Promises()).outcome.tolist() == ["served", "served"]
    assert asked == [0, 5, 0]
