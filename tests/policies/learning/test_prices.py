import numpy as np
import pytest
from helpers import ROOT, bank_day, calls, center, exponential, play, pool, script

import skillsim
from skillsim.policies.learning.prices import Prices
from skillsim.report import plots


def test_a_call_takes_the_poor_pool_once_its_wait_is_worth_the_difference(engine):
    # The good pool is planned for all calls, and is then held up by one that is very long.
    arrivals = [*range(1000), 1000.2, 1000.7]
    good = pool(a=([0.1] * 1000 + [500, 0.1], 1))
    scenario = center({"a": calls(arrivals)}, {"good": good, "poor": pool(a=(0.1, 0))}, horizon=1100)
    waits = {
        cost: play(scenario, engine, f"prices:wait_cost={cost}").eval("start - arrival") for cost in (1, 2)
    }
    assert 0 < waits[1].iloc[-1] < 1  # the regret is below 1
    assert waits[1].iloc[-1] == pytest.approx(2 * waits[2].iloc[-1], rel=0.05)


def test_the_wait_cost_trades_payoff_for_waiting_and_is_drawn_as_a_curve():
    policies = skillsim.sweep(["fcfs-alis", "prices"], wait_cost=[0.03, 0.3, 30])
    results = skillsim.benchmark(skillsim.load_scenario(ROOT / "scenarios/learning.toml"), policies, reps=3)
    swept = results.overall[1:]
    assert (np.diff(swept.payoff) < 0).all()
    assert (np.diff(swept.mean_wait) < 0).all()
    curve = plots.payoff_against_wait(results).lines[-1].get_xydata()
    assert curve == pytest.approx(np.column_stack([60 * swept.mean_wait, 100 * swept.relative_payoff]))


def test_it_learns_each_types_rate_of_abandonment():
    learned = []

    class Watched(Prices):
        def plan(self, view):
            table = super().plan(view)
            learned.append(self._pricing.abandonment.copy())
            return table

    types = {"hasty": calls(2, exponential(1)), "calm": calls(2, exponential(5)), "patient": calls(1)}
    scenario = center(types, {"p": pool(4, **dict.fromkeys(types, exponential(1)))}, horizon=8000)
    play(scenario, "compiled", Watched(episode=20))
    assert not learned[0].any()
    assert learned[-1] == pytest.approx([1, 0.2, 0], rel=0.1, abs=0.005)


def test_it_holds_calls_for_the_better_agent_only_if_callers_are_patient():
    def by_policy(patience):
        pools = {"good": pool(2, a=(exponential(3), 0.9)), "poor": pool(2, a=(exponential(3), 0.6))}
        scenario = center({"a": calls(0.3, patience)}, pools, horizon=20_000)
        return skillsim.benchmark(scenario, ["greedy", "prices"], reps=2).overall

    patient, hasty = by_policy(None), by_policy(exponential(0.5))
    assert patient.mean_wait["prices"] > 3 * patient.mean_wait["greedy"]
    # Holding out would lose most of the quarter of all callers who find both good agents busy.
    assert hasty.p_abandon["prices"] < hasty.p_abandon["greedy"] + 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "max_payoff_loss", "max_wait_ratio"),
    [
        ("", 0.002, 0.5),
        ("spread", 0.002, 1),
        ("agents", 0.002, 1),
        ("agents-spread", 0.002, 1),
        ("bursts", 0.015, 1.1),
    ],
)
def test_on_a_bank_day_it_earns_about_as_much_as_the_tree_with_short_waits(
    kind, max_payoff_loss, max_wait_ratio
):
    found = script("analysis/prices.py").compare(bank_day(kind), kind, reps=20, jobs=2)
    assert found.payoff_gain >= -max_payoff_loss
    assert found.wait_ratio <= max_wait_ratio
