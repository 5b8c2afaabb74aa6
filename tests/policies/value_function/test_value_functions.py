"""The simulated cost of each value-function policy, against the exact one."""

import numpy as np
import pytest
from helpers import (
    ROOT,
    SAMPLE_LOG,
    assert_near,
    calls,
    center,
    exponential,
    only_policy,
    outside_file,
    play,
    pool,
)

import skillsim
from skillsim import PolicyError, theory
from skillsim.policies.value_function.network import Network
from skillsim.policies.value_function.static_split import best_split

REPS = 10
POLLING = theory.Polling(
    arrival_rates=(1, 1), service_rates=(6, 3), holding_costs=(2, 1), switch_costs=(2, 2)
)
ADMISSION = theory.Admission(arrival_rate=3, service_rate=4, rejection_cost=10)
ASSIGNMENT = theory.Assignment(
    dedicated_rates=(1, 1), assignable_rate=2, service_rates=(3, 3), capacities=(10, 5)
)
GENERALISTS = theory.Generalists(
    arrival_rates=[5] * 3, specialists=[3] * 3, specialist_rates=[2] * 3, generalists=3, generalist_rate=2.5
)
LOSS = theory.LossCenter(
    arrival_rates=[6] * 3,
    skills=[{0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}, {0, 1, 2}],
    agents=[2] * 7,
    service_rates=[1] * 7,
)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def bundled(name, longer=1):
    scenario = skillsim.load_scenario(ROOT / "scenarios" / f"{name}.toml")
    return scenario.model_copy(update={"horizon": scenario.horizon * longer})


@pytest.mark.parametrize(
    ("name", "longer", "policy", "exact", "precision"),
    [
        slow("parallel-queues", 4, "bernoulli", lambda: 5.147786, 0.01),
        slow("parallel-queues", 4, "one-step", lambda: 3.208688, 0.01),
        ("loss-center", 10, "one-step", lambda: 18 * LOSS.one_step().cost, 0.002),
        ("admission", 10, "bernoulli", lambda: ADMISSION.base().cost + 3, 0.005),
        slow("admission", 10, "one-step", lambda: ADMISSION.one_step().cost + 3, 0.005),
        slow("assignment", 4, "bernoulli", lambda: ASSIGNMENT.base().cost, 0.02),
        ("assignment", 4, "one-step", lambda: ASSIGNMENT.one_step().cost, 0.02),
        slow("generalists", 0.5, "generalists:rule=base", lambda: GENERALISTS.base().cost, 0.01),
        ("generalists", 0.5, "generalists", lambda: GENERALISTS.one_step().cost, 0.01),
        slow("polling", 0.5, "polling:rule=priority", lambda: POLLING.base().cost, 0.01),
        ("polling", 0.5, "polling", lambda: POLLING.one_step().cost, 0.01),
    ],
)
def test_the_simulated_cost_is_the_exact_one(name, longer, policy, exact, precision):
    overall = only_policy(skillsim.simulate(bundled(name, longer), policy, reps=REPS))["overall"]
    assert_near(overall["cost"], exact(), REPS, precision=precision)
    assert overall["unfinished"]["mean"] == 0


class Bhulai(skillsim.CallByCall):
    """The paper's rule, written straight from the value functions."""

    def __init__(self, scenario):
        laws = {name: agents.skills["calls"].service for name, agents in scenario.pools.items()}
        split = theory.ParallelQueues(arrival_rate=1.5, services=[*laws.values()]).split
        self.queues = {name: theory.mcox1(rate, laws[name]) for name, rate in zip(laws, split, strict=True)}

    def on_arrival(self, call_type, view):
        def rise(pool):
            return self.queues[pool].increment(view.calls_at(pool), sum(view.phases(pool)))

        return skillsim.Join(min(self.queues, key=rise))


def test_one_step_makes_the_very_choices_of_bhulais_rule(engine):
    scenario = bundled("parallel-queues", 0.05)
    assert play(scenario, engine, "one-step").pool.equals(play(scenario, "simpy", Bhulai(scenario)).pool)


def test_without_phases_the_age_of_a_service_counts(engine):
    # With equal queues, the fixed service that began first ends first.
    scenario = center({"a": calls([0, 0.1, 10.05, 10.5, 11, 20.2])}, {"X": pool(a=10), "Y": pool(a=10)})
    assert play(scenario, engine, "one-step").pool.tolist() == ["X", "Y", "X", "Y", "X", "Y"]
    scenario = center({"a": calls([0, 8, 10.5, 17])}, {"X": pool(a=10), "Y": pool(a=10)})
    assert play(scenario, engine, "one-step").pool.tolist() == ["X", "Y", "X", "Y"]


@pytest.mark.parametrize("seed", range(10))
def test_the_static_split_is_that_of_the_parallel_queues_problem(seed):
    rng = np.random.default_rng(seed)
    laws = [theory.fit_two_moments(*rng.uniform(0.2, 4, 2)) for _ in range(4)]
    means, squares = np.transpose([(law.expected(), law.mean_square()) for law in laws])
    rate, one = rng.uniform(0.1, 0.98) * (1 / means).sum(), np.ones(1)
    network = Network(
        line_type=np.zeros(4, int),
        line_pool=np.arange(4),
        mean_service=means,
        mean_square=squares,
        rates=rate * one,
        holding_cost=one,
        cost_of_waiting=one,
        blocking_cost=np.inf * one,
        servers=np.ones(4, int),
        queue_limit=np.full(4, np.inf),
    )
    exact = theory.ParallelQueues(arrival_rate=rate, services=laws).split
    assert best_split(network).flows == pytest.approx(exact, abs=1e-4 * rate)


def test_in_overload_calls_are_shared_by_capacity(engine):
    scenario = center({"a": calls(12)}, {"X": pool(2, a=exponential(1)), "Y": pool(6, a=exponential(1))}, 300)
    for policy in ("bernoulli", "one-step"):
        records = play(scenario, engine, policy)
        assert (records.outcome == "served").all()
        assert (records.pool == "Y").mean() == pytest.approx(0.75, abs=0.04)


def test_one_step_improves_on_bernoulli_in_general_pools():
    results = skillsim.benchmark(bundled("generalists"), ["bernoulli", "one-step"], reps=5)
    assert results.table("differences", "high").loc[("one-step", "bernoulli"), "cost"] < 0


@pytest.mark.parametrize(("real", "days"), [(False, 1), slow(False, None), slow(True, None)])
def test_one_step_finishes_every_call_of_a_log_that_fcfs_alis_does(real, days):
    log = skillsim.read_log(outside_file("data/anonymous-bank/February1999.txt") if real else SAMPLE_LOG)
    replay = skillsim.replay(log, log.days[:days])
    results = skillsim.benchmark(replay, ["fcfs-alis", "one-step"], reps=1, calls=True)
    unfinished = results.calls.query("outcome == 'unfinished'").set_index(["day", "call"])
    assert set(unfinished.query("policy == 'one-step'").index) <= set(
        unfinished.query("policy != 'one-step'").index
    )
    assert results["policies"]["one-step"]["engine"] == "compiled"


@pytest.mark.parametrize(
    ("policy", "message"), [("polling", "needs two types"), ("generalists", "a pool of agents")]
)
def test_a_policy_for_one_problem_says_what_it_needs(policy, message):
    with pytest.raises(PolicyError, match=message):
        skillsim.simulate(bundled("parallel-queues"), policy)
