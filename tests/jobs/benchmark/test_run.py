import os

import pandas as pd
import pytest
from helpers import HELP_DESK, ROOT, calls, center, exponential, one_queue, play, pool

import skillsim
from skillsim import InputError, Ranked, TablePolicy

DESK = skillsim.load_scenario(HELP_DESK)


def test_every_policy_meets_the_same_callers(engine):
    scenario = center(
        {"a": calls(1)},
        {"fast": pool(50, a=(exponential(1), 0.5)), "slow": pool(50, a=(exponential(3), 0.7))},
    )
    fast, slow = (play(scenario, engine, policy) for policy in ("c-mu", "greedy"))
    assert (set(fast.pool), set(slow.pool)) == ({"fast"}, {"slow"})
    assert fast.arrival.equals(slow.arrival)
    assert (slow.end - slow.start).tolist() == pytest.approx((3 * (fast.end - fast.start)).tolist())
    assert (fast.payoff <= slow.payoff).all()


def test_adding_a_policy_or_a_replication_changes_no_other(engine):
    few = skillsim.benchmark(DESK, ["ucb-qr"], reps=2, engine=engine).replications
    more = skillsim.benchmark(DESK, ["random", "ucb-qr"], reps=3, engine=engine).replications
    pd.testing.assert_frame_equal(few, more.loc[few.index], check_exact=True)
    assert more.payoff["ucb-qr"].nunique() == 3


def test_another_seed_gives_other_callers():
    assert set(play(DESK, "auto", seed=1).arrival).isdisjoint(play(DESK, "auto", seed=2).arrival)


@pytest.mark.parametrize("engine", ["compiled", pytest.param("simpy", marks=pytest.mark.slow)])
def test_workers_and_hash_seeds_change_nothing(engine, monkeypatch):
    plug_in = f"{ROOT}/policies/specialists_first.py:SpecialistsFirst"

    def run(jobs):
        return skillsim.benchmark(
            DESK, [plug_in, "ucb-qr", "random"], seed=7, reps=4, engine=engine, jobs=jobs
        )

    # The workers start with this hash seed, which differs from that of this process.
    monkeypatch.setenv("PYTHONHASHSEED", "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1")
    assert run(2).to_json() == run(1).to_json()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_policy_object_starts_fresh_in_each_replication(jobs):
    class OpensOnce(TablePolicy):
        def __init__(self):
            self.plans = []

        def plan(self, view):
            self.plans.append(view.time)
            return Ranked(least_wait=0 if len(self.plans) == 1 else 50)

    policy = OpensOnce()
    results = skillsim.benchmark(one_queue([1], 1), {"mine": policy}, reps=3, jobs=jobs)
    assert results.replications.mean_wait["mine"].tolist() == [0, 0, 0]
    assert policy.plans == []


def test_payoff_is_relative_to_the_oracle_or_else_the_first_policy():
    with_oracle = skillsim.benchmark(DESK, ["greedy", "oracle"], reps=2)
    payoff = with_oracle.overall.payoff
    assert with_oracle.overall.relative_payoff.tolist() == pytest.approx(
        [payoff["greedy"] / payoff["oracle"], 1]
    )
    assert with_oracle.differences.payoff["greedy", "oracle"] == payoff["greedy"] - payoff["oracle"]
    assert skillsim.benchmark(DESK, ["greedy", "random"], reps=1)["reference"] == "greedy"


@pytest.mark.parametrize(("rate", "warned"), [(0.99, False), (1, True)])
def test_a_load_of_1_gets_a_warning(rate, warned):
    # The other pool has time to spare, but not the skill.
    scenario = center({"a": calls(rate), "b": calls(0.1)}, {"X": pool(2, a=2), "Y": pool(50, b=1)})
    assert bool(skillsim.simulate(scenario, reps=1)["warnings"]) == warned


def test_listed_calls_past_the_horizon_are_not_left_out_silently():
    with pytest.warns(skillsim.SkillsimWarning, match="2 of the times are not before the horizon"):
        skillsim.simulate(one_queue([1, 10, 11], 1, horizon=10), reps=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reps": 0}, "reps must be a whole number of 1 or more, not 0"),
        ({"jobs": 1.5}, "jobs must be a whole number"),
        ({"seed": -1}, "seed must be a whole number of 0 or more"),
        ({"engine": "compile"}, 'did you mean "compiled"'),
        ({"policies": []}, "at least one policy"),
        ({"policies": ["greedy", "greedy"]}, "given twice"),
        ({"policies": [len]}, "is not a policy"),
        ({"scenario": {"horizon": 1}}, "see load_scenario and read_log"),
        (
            {"scenario": one_queue([1, 2], [5])},
            r"pools\.p\.skills\.a\.service: the sequence has 1 values, but 2 calls",
        ),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        skillsim.benchmark(**{"scenario": DESK, **arguments})
