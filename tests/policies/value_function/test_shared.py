"""`one-step:shared=true`."""

import numpy as np
import pytest
from helpers import HELP_DESK, ROOT, calls, center, exponential, one_queue, play, pool

import skillsim
from skillsim import theory
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.planning import next_table, start_policy
from skillsim.engine.replication import Replication
from skillsim.model.streams import Streams
from skillsim.policies.registry import make_policy
from skillsim.policies.value_function import shared

SHARED = "one-step:shared=true"


@pytest.mark.parametrize(("rate", "patience"), [(2, None), (2, 4), (3.5, 2)])
def test_a_pools_prices_come_from_the_value_function_of_erlang_a(rate, patience):
    types = {"a": calls(rate, patience and exponential(patience), holding_cost=0, waiting_cost=1)}
    policy = make_policy(SHARED)
    view = Run(Replication(center(types, {"p": pool(3, a=exponential(1))}), Streams(1, 0)), policy).view
    start_policy(policy, view)
    present, hang_ups = np.arange(201), 1 / (patience or np.inf)
    queue = (present - 3).clip(min=0)
    exact = theory.birth_death([rate] * 200, (present - queue + hang_ups * queue)[1:], queue).increments[:8]
    wait = (present[:8] - 2).clip(min=0) / 3
    costs = (wait + next_table(policy, view).prices[:8]) / (1 + hang_ups * wait)
    assert costs == pytest.approx(exact, rel=2e-3)


def test_a_call_waits_for_the_fast_pool_until_a_queue_makes_the_slow_one_worth_it(engine):
    pools = {"fast": pool(a=1), "slow": pool(a=5.5)}
    types = {"a": calls([0, 0.1, *[500] * 12], holding_cost=2)}
    records = play(center(types, pools, 1000), engine, f"{SHARED},episode=none")
    assert records.start[:2].tolist() == [0, 1]
    assert 500 in records.start[records.pool == "slow"].tolist()


def test_with_one_pool_and_no_hang_ups_it_is_the_c_mu_rule():
    types = {"a": calls(0.5, holding_cost=3), "b": calls(0.5), "c": calls(0.3, holding_cost=1.5)}
    scenario = center(types, {"p": pool(2, a=exponential(2), b=exponential(0.5), c=exponential(1.2))}, 500)
    assert play(scenario, "auto", SHARED).start.equals(play(scenario, "auto", "c-mu").start)


def test_it_closes_most_of_the_gap_on_the_x_model():
    results = skillsim.benchmark(ROOT / "scenarios" / "x-model.toml", [SHARED, "optimal", "one-step"])
    shared_cost, best, plain = results.overall.cost
    assert shared_cost - best < (plain - best) / 3


def test_it_answers_callers_whose_hang_up_would_be_cheaper_than_their_service():
    assert skillsim.simulate(HELP_DESK, SHARED).overall.p_abandon.item() < 0.1


def test_it_refuses_a_call_that_would_cost_more_than_its_price(engine):
    scenario = one_queue([0] * 6, 1, horizon=10_000).with_changes({"types.a.blocking_cost": 3.5})
    assert (
        play(scenario, engine, f"{SHARED},episode=none").outcome.tolist() == ["served"] * 3 + ["blocked"] * 3
    )


def test_plans_that_are_made_one_at_a_time_route_alike(monkeypatch):
    scenario = skillsim.load_scenario(HELP_DESK)
    at_once = skillsim.simulate(scenario, SHARED, jobs=1).overall.cost.item()
    monkeypatch.setattr(shared, "_MOST_NUMBERS", 0)
    assert skillsim.simulate(scenario, SHARED, jobs=1).overall.cost.item() == pytest.approx(at_once, rel=0.01)


def test_it_uses_agents_that_a_process_adds():
    def open_up(env, run):
        yield env.timeout(5)
        run.set_head_count("p", 2)

    records = play(one_queue([1, 2], 10, agents=0), "simpy", SHARED, processes=[open_up])
    assert records.start.tolist() == [5, 5]


def test_a_type_with_priority_does_not_wait_for_a_small_slow_pool():
    types = {
        "a": calls(0.7, holding_cost=0, waiting_cost=2),
        "b": calls(1.45, holding_cost=0, waiting_cost=3),
    }
    pools = {"small": pool(b=exponential(3)), "main": pool(4, a=exponential(2.2), b=exponential(1.5))}
    shared_cost, c_mu = skillsim.benchmark(center(types, pools, 5000), [SHARED, "c-mu"]).overall.cost
    assert shared_cost < 1.15 * c_mu  # which is all but optimal here
