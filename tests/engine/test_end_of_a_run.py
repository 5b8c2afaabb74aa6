"""What happens after the horizon, and runs that would never end."""

import pytest
from helpers import calls, center, law, one_queue, play, pool

import skillsim
from skillsim import InputError


def two_stages(on_failure, **settings):
    types = {"first": calls([1, 2, 8], on_failure=on_failure), "second": calls(0)}
    return center(types, {"front": pool(3, first=(3, 0)), "back": pool(3, second=2)}, 10, **settings)


@pytest.mark.parametrize("policy", ["fcfs-alis", "oracle:episode=1", "ucb-qr-tree:episode=0.5", "bernoulli"])
def test_a_transfer_after_the_horizon_is_served_and_counted(engine, policy):
    results = skillsim.simulate(two_stages({"to": "second"}), policy, reps=1, engine=engine, calls=True)
    assert results.calls.query("type == 'second'").end.tolist() == [6, 7, 13]
    assert (results.types.served.tolist(), results.periods.arrived.sum()) == ([3, 3], 6)


def test_a_transfer_after_closing_is_blocked(engine):
    records = play(two_stages({"to": "second"}, closes_at=10), engine)
    assert records.query("type == 'second'").outcome.tolist() == ["served", "served", "blocked"]


def test_a_caller_who_has_hung_up_does_not_call_again_after_the_horizon(engine):
    records = play(two_stages({"to": "second", "delay": law(1)}), engine)
    assert records.query("type == 'second'").arrival.tolist() == [5, 6]


def test_transfers_in_an_endless_circle_stop_at_the_horizon(engine):
    types = {"a": calls([0], on_failure={"to": "b"}), "b": calls(0, on_failure={"to": "a"})}
    assert play(center(types, {"p": pool(a=(3, 0), b=(3, 0))}, 10), engine).arrival.tolist() == [0, 3, 6, 9]


@pytest.mark.parametrize("delay", [1e-15, 1e-3])
def test_endless_retrials_are_refused_early_and_by_name(engine, delay, monkeypatch):
    monkeypatch.setattr("skillsim.engine.runaway._RETURNS_TO_JUDGE_BY", 10_000)
    monkeypatch.setenv("SKILLSIM_MAX_CALLS", "100000")  # a run that gets this far fails in other words
    types = {"calm": calls(1), "eager": calls(1, retrial={"probability": 1, "delay": law(delay)})}
    types["eager"]["bursts"] = [{"at": 0, "duration": 0.1, "calls": 50}]
    desk = center(types, {"p": pool(0, calm=1, eager=1)}, 480, queue_limit=0)
    with pytest.raises(InputError, match=r"types\.eager\.retrial: .*SKILLSIM_MAX_RETURNS"):
        play(desk, engine)


def test_many_retrials_that_stay_within_the_limit_are_simulated(monkeypatch):
    monkeypatch.setattr("skillsim.engine.runaway._RETURNS_TO_JUDGE_BY", 10_000)
    desk = center(
        {"a": calls([0], retrial={"probability": 1, "delay": law(0.001)})}, {"p": pool(0, a=1)}, queue_limit=0
    )
    assert len(play(desk, "compiled")) == 100_000


@pytest.mark.parametrize(("arrivals", "days"), [(2, 1e5), (200, 100)])
def test_a_drain_of_too_many_episodes_is_refused_by_its_service_time(engine, arrivals, days):
    desk = one_queue([0] * arrivals, 1440 * days, horizon=10)
    with pytest.raises(InputError, match=r"pools\.p\.skills\.a\.service .*SKILLSIM_MAX_EPISODES"):
        play(desk, engine, "oracle:episode=2")


def test_a_long_drain_within_the_limit_is_simulated(engine):
    assert play(one_queue([0, 0, 0], 500, horizon=10), engine, "oracle:episode=2").end.tolist() == [
        500,
        1000,
        1500,
    ]
    impatient = one_queue([0, 0], 1e9, patience=500, horizon=10)
    assert play(impatient, engine, "oracle:episode=2").end.tolist() == [1e9, 500]
