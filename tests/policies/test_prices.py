import numpy as np
import pytest
from helpers import ROOT, calls, center, exponential, outside_file, play, pool, script

import skillsim
from skillsim import InputError
from skillsim.policies.registry import make_policy
from skillsim.policies.sweeps import read_sweeps, swept
from skillsim.report import plots


@pytest.mark.parametrize("policy", ["greedy-ucb", "prices"])
def test_the_better_pool_is_found_without_the_truth(engine, policy):
    assert not make_policy(policy).needs_truth
    scenario = center(
        {"a": calls(5)}, {"poor": pool(20, a=(1, 0.3)), "good": pool(20, a=(1, 0.9))}, horizon=600
    )
    assert (play(scenario, engine, policy).query("arrival > 300").pool == "good").mean() > 0.95


def test_a_call_takes_the_poor_pool_once_its_wait_is_worth_the_difference(engine):
    # The good pool is planned for all calls, and is then held up by one that is very long.
    arrivals = [*range(1000), 1000.2, 1000.7]
    good = pool(a=([0.1] * 1000 + [500, 0.1], 1))
    scenario = center({"a": calls(arrivals)}, {"good": good, "poor": pool(a=(0.1, 0))}, horizon=1100)
    waits = {
        dial: play(scenario, engine, f"prices:wait_cost={dial}").eval("start - arrival") for dial in (1, 2)
    }
    assert 0 < waits[1].iloc[-1] < 1  # the regret is below 1
    assert waits[1].iloc[-1] == pytest.approx(2 * waits[2].iloc[-1], rel=0.05)


def test_the_dial_trades_payoff_for_waiting_and_is_drawn_as_a_curve():
    policies = skillsim.sweep(["fcfs-alis", "prices"], wait_cost=[0.03, 0.3, 30])
    results = skillsim.benchmark(skillsim.load_scenario(ROOT / "scenarios/learning.toml"), policies, reps=3)
    dial = results.overall[1:]
    assert (np.diff(dial.payoff) < 0).all()
    assert (np.diff(dial.mean_wait) < 0).all()
    curve = plots.payoff_against_wait(results).lines[-1].get_xydata()
    assert curve == pytest.approx(np.column_stack([60 * dial.mean_wait, 100 * dial.relative_payoff]))


def test_the_unit_of_time_changes_nothing():
    def served(unit, per_minute):
        pools = {"X": pool(6, a=(exponential("1min"), 0.9)), "Y": pool(9, a=(exponential("2min"), 0.5))}
        return play(
            center({"a": calls(7 * per_minute)}, pools, "2h", time_unit=unit), "compiled", "prices"
        ).pool

    assert served("s", 1 / 60).equals(served("h", 60))


def test_a_sweep_multiplies_the_policies_that_have_the_parameter():
    labels = skillsim.sweep(["greedy", "ucb-qr:alpha=0.1", "prices"], **read_sweeps(["episode=1min, 5min"]))
    assert labels == [
        "greedy",
        *(
            f"{start}episode={value}"
            for start in ("ucb-qr:alpha=0.1,", "prices:")
            for value in ("1min", "5min")
        ),
    ]
    assert swept(labels) == [labels[1:3], labels[3:]]
    with pytest.raises(InputError, match='did you mean "wait_cost"'):
        skillsim.sweep("prices", waitcost=[1])
    with pytest.raises(InputError, match="give each parameter once"):
        read_sweeps(["episode"])


@pytest.mark.slow
def test_the_targets_against_the_tree():
    comparison = script("analysis/prices.py")
    for kind in comparison.KINDS:
        scenario = skillsim.load_scenario(outside_file(f"scenarios/bank-day{'-' * bool(kind)}{kind}.toml"))
        assert comparison.compare(scenario, kind, reps=20, jobs=2).is_met
