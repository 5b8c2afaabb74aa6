import pytest
from helpers import ROOT, calls, center, one_queue, play, pool

import skillsim
from skillsim import InputError
from skillsim.report import learning_plots

TWO_POOLS = center(
    {"a": calls(20)}, {"poor": pool(40, a=(1, 0.3)), "good": pool(40, a=(1, 0.9))}, horizon=600
)


def test_estimates_approach_the_truth_and_regret_flattens():
    learning = skillsim.learning_curves(TWO_POOLS, reps=3)
    assert learning.payoff_estimates["a", "good"].iloc[-1] == pytest.approx(0.9, abs=0.04)
    regret = learning.regret["mean"]
    assert abs(regret[598] - regret[300]) < regret[300] / 4
    assert learning_plots.regret(learning).lines[0].get_ydata() == pytest.approx(regret.to_numpy())
    assert learning_plots.payoff_estimates(learning).lines[1].get_ydata()[0] == 0.3


def test_the_forecast_and_its_errors_worked_by_hand():
    # The episodes have 4, 2 and 6 calls. Holt gives 0, 2.4 and 2.56.
    times = [0.5] * 4 + [2.5] * 2 + [4.5] * 6
    learning = skillsim.learning_curves(one_queue(times, 0.01, horizon=8), reps=1)
    assert learning.counts.a.tolist() == [4, 2, 6]
    assert learning.forecasts.a.tolist() == pytest.approx([0, 2.4, 2.56])
    assert learning.mase.loc["a"].tolist() == pytest.approx([(0.4 + 3.44) / 6, 1, (2 + 3) / 6])
    assert "MASE: forecast 0.64" in learning_plots.forecast(learning).get_title("left")


def test_what_is_known_is_not_learned():
    scenario = one_queue([0.5] * 4, 0.01, horizon=8)
    assert skillsim.learning_curves(scenario, "ucb-qr:known_lambda=true", reps=1).forecasts.a.tolist() == [
        4,
        0,
        0,
    ]

    # At the low starting rate an untried pool looks able to take only 2.4 calls a minute.
    def first_share(settings):
        records = play(TWO_POOLS, "compiled", f"ucb-qr:known_lambda=true,episode=20,{settings}")
        return records.query("arrival < 20").pool.value_counts(normalize=True).max()

    assert first_share("") < 0.6
    assert first_share("known_mu=true") == first_share("start_rate=1") == 1


def test_any_policy_has_a_regret_against_any_other():
    # Greedy always finds an agent who pays 0.9, and random gets 0.6 on average, for 20 calls a minute.
    scenario = TWO_POOLS.with_changes({"pools.poor.agents": 900, "pools.good.agents": 900}, horizon=100)
    curves = [
        skillsim.learning_curves(scenario, policy, baseline="greedy", reps=3)
        for policy in ("random", "greedy", "greedy-ucb", f"{ROOT}/policies/longest_queue.py:LongestQueue")
    ]
    assert curves[0].regret["mean"][[51, 99]].tolist() == pytest.approx([6 * 50, 6 * 98], rel=0.08)
    assert not curves[1].regret["mean"].any()
    ax = learning_plots.regret(curves, policies=["greedy-ucb", "random"])
    assert ax.lines[1].get_ydata() == pytest.approx(curves[0].regret["mean"].to_numpy())
    assert "against greedy" in ax.get_title("left")
    with pytest.raises(InputError, match="random has no estimates"):
        learning_plots.forecast(curves[0])


def test_stretched_payoffs():
    pools = {"X": pool(a=(1, 0.6), b=(1, 0.81)), "Y": pool(a=(1, 0.7)), "Z": pool(a=(1, 1))}
    stretched = center({"a": calls(1), "b": calls(1)}, pools).stretched()
    found = [skill.payoff for agents in stretched.pools.values() for skill in agents.skills.values()]
    assert found == pytest.approx([0, 0.9, 0.5, 1])
