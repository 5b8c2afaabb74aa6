"""What holds for all the learning policies."""

import pytest
from helpers import calls, center, exponential, play, pool

from skillsim.policies.registry import make_policy

LEARNERS = ["ucb-qr", "ucb-qr-tree", "greedy-ucb", "prices"]


@pytest.mark.parametrize("policy", LEARNERS)
def test_learners_find_the_better_pool_without_the_truth(engine, policy):
    assert not make_policy(policy).needs_truth
    scenario = center(
        {"a": calls(5)}, {"poor": pool(20, a=(1, 0.3)), "good": pool(20, a=(1, 0.9))}, horizon=600
    )
    assert (play(scenario, engine, policy).query("arrival > 300").pool == "good").mean() > 0.95


@pytest.mark.parametrize("policy", ["oracle", *LEARNERS])
def test_the_unit_of_time_changes_nothing(policy):
    def served(unit, per_minute):
        pools = {
            "X": pool(6, a=(exponential("1min"), 0.9), b=(exponential("3min"), 0.6)),
            "Y": pool(9, a=(exponential("2min"), 0.5), b=(exponential("90s"), 0.8)),
        }
        scenario = center(
            {"a": calls(4 * per_minute), "b": calls(3 * per_minute)}, pools, "2h", time_unit=unit
        )
        return play(scenario, "compiled", policy).pool.tolist()

    assert served("s", 1 / 60) == served("min", 1) == served("h", 60)
