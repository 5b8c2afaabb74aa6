"""The optimum of a scenario, against formulas, published tables and problems that are solved apart."""

import re

import numpy as np
import pytest
from helpers import HELP_DESK, ROOT, assert_near, calls, center, exponential, one_queue, pool

import skillsim
from skillsim import InputError, Ranked, theory
from skillsim.report import plots

COXIAN = {"dist": "coxian", "rates": [2, 0.5], "go_on": [0.3]}  # mean 1.1, mean square 3.5
OF_THE_QUEUE = {"holding_cost": 0, "waiting_cost": 2, "abandonment_cost": 3}


def bundled(name):
    return skillsim.load_scenario(ROOT / "scenarios" / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("x-model", 5.851),  # these two are from a separate program, with queues cut at 40
        ("n-model", 13.086),
        ("loss-center", 18 * 0.3439),  # Bhulai, Table 2.5
    ],
)
def test_known_optima(name, cost):
    assert skillsim.optimum(bundled(name)).cost == pytest.approx(cost, rel=3e-4)


def test_admission_is_the_best_limit_on_an_mm1_queue():
    by_limit = [theory.mmsn(3, 4, 1, size, holding_cost=4, blocking_cost=11).cost for size in range(1, 9)]
    found = skillsim.optimum(bundled("admission"))
    assert found.cost == pytest.approx(min(by_limit))
    refused = found.states.query("`refuse.calls` and probability > 0")
    assert (refused["waiting.calls"] + refused["serving.agent.calls"]).tolist() == [np.argmin(by_limit) + 1]


def test_one_queue_has_the_cost_of_erlang_a():
    scenario = center({"a": calls(9, exponential(2), **OF_THE_QUEUE)}, {"p": pool(10, a=exponential(1))})
    p_abandon = theory.erlang_a(9, 1, 10, mean_patience=2).p_abandon
    found = skillsim.optimum(scenario)
    assert found.p_abandon == pytest.approx(p_abandon, rel=1e-3)
    assert found.cost == pytest.approx(9 * p_abandon * (2 * 2 + 3), rel=2e-4)


def test_the_values_of_mm1_are_triangular_numbers():
    found = skillsim.optimum(one_queue(1, exponential(0.5)), cut=60)
    values = [found.value({"a": present}) for present in range(5)]
    assert values == pytest.approx([0, 1, 3, 6, 10], abs=1e-6)
    assert found.value({"a": 2}, {("a", "p"): 1}) == pytest.approx(6)


def test_one_agent_gets_cobhams_waits_under_each_priority_and_c_mu_is_best():
    types = {"a": calls(0.3, holding_cost=0, waiting_cost=5), "b": calls(0.2, holding_cost=0, waiting_cost=1)}
    found = skillsim.optimum(center(types, {"p": pool(a=COXIAN, b=exponential(1))}))
    left, a, b = (0.3 * 3.5 + 0.2 * 2) / 2, 0.33, 0.2  # the work in hand, and the loads
    a_first = 5 * 0.3 * left / (1 - a) + 0.2 * left / (1 - a) / (1 - a - b)
    b_first = 0.2 * left / (1 - b) + 5 * 0.3 * left / (1 - b) / (1 - a - b)
    assert (found.cost, found.cost_of("c-mu")) == pytest.approx((a_first, a_first), rel=2e-4)
    assert found.cost_of(Ranked(on_free=[0, 1])) == pytest.approx(b_first, rel=2e-4)


def test_ties_by_chance_make_two_equal_pools_one():
    pools = {"X": pool(1, a=exponential(1)), "Y": pool(2, a=exponential(1))}
    found = skillsim.optimum(center({"a": calls(2)}, pools))
    assert found.cost_of(Ranked(ties="chance")) == pytest.approx(26 / 9, rel=2e-4)  # M/M/3
    with pytest.raises(InputError, match="tie between a at X and a at Y"):
        found.cost_of("fcfs-alis")
    with pytest.raises(InputError, match="one-step does not route by one Ranked table"):
        found.cost_of("one-step")
    with pytest.raises(InputError, match="has a least_wait"):
        found.cost_of(Ranked(least_wait=1))


def test_a_slow_agent_is_used_only_above_a_threshold():
    # With few arrivals, it pays once the queue takes the fast agent longer than 5.5.
    pools = {"fast": pool(a=exponential(1)), "slow": pool(a=exponential(5.5))}
    found = skillsim.optimum(center({"a": calls(0.001)}, pools), cut=12)
    only_slow_is_free = found.states.query("`serving.fast.a` == 1 and `serving.slow.a` == 0")
    assert only_slow_is_free.start.notna().tolist() == [False] * 5 + [True] * 8
    ax = plots.decisions(found, "slow")
    assert ax.collections[0].get_array().ravel().tolist() == [0] * 5 + [1] * 5
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["stays idle", "takes a"]


def test_a_short_cut_is_told_with_about_its_size():
    with pytest.warns(skillsim.SkillsimWarning, match="queue of a is cut at 4 calls"):
        found = skillsim.optimum(one_queue(0.5, exponential(1)), cut=4)
    assert 0 < abs(found.cost - 1) < found.cut_effect * found.cost


def test_simulating_the_optimum_gives_its_cost_with_phases_limits_and_refusals():
    types = {"a": calls(0.9, exponential(5), abandonment_cost=4), "b": calls(0.5, blocking_cost=4)}
    pools = {"fast": pool(2, True, a=COXIAN, b=exponential(1)), "slow": pool(a=exponential(3))}
    scenario = center(types, pools, 50_000, warmup=100, queue_limit=5)
    results, found = skillsim.benchmark(scenario, ["optimal"], gap=True), skillsim.optimum(scenario)
    (entry,) = results["policies"].values()
    assert entry["engine"] == "compiled"
    assert_near(entry["overall"]["cost"], found.cost, 10, precision=0.005)
    assert_near(entry["overall"]["p_block"], found.p_block, 10, precision=0.02)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("types.a.arrivals", {"rates": [1, 2], "every": 5}),
        ("types.a.patience", {"dist": "fixed", "value": 1}),
        ("types.a.balk", 0.1),
        ("pools.one.agents", {"counts": [2, 3], "every": 5}),
        ("pools.one.wrap_up", exponential(1)),
        ("pools.one.skills.a.service", {"dist": "lognormal", "mean": 1, "scv": 2}),
        ("day_factor", {"dist": "gamma", "mean": 1, "scv": 0.1}),
        ("closes_at", 100),
    ],
)
def test_what_is_not_markovian_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=f"X model: {re.escape(key)}: the exact optimum needs"):
        skillsim.optimum(bundled("x-model").with_changes({key: value}))


def test_other_refusals(monkeypatch):
    with pytest.raises(InputError, match=r"about 10\^\d\d states"):
        skillsim.optimum(bundled("us-bank"))
    with pytest.raises(InputError, match=r"never hang up \(a\) need 120%"):
        skillsim.optimum(one_queue(1.2, exponential(1)))
    with pytest.raises(skillsim.PolicyError, match=r"types\.sales\.arrivals"):
        skillsim.simulate(HELP_DESK, "optimal")
    monkeypatch.setenv("SKILLSIM_MAX_STATES", "1000")
    with pytest.raises(InputError, match="1,600 states is above the limit"):
        skillsim.optimum(bundled("x-model"), cut=3)


def test_a_table_under_which_a_queue_grows_without_end_has_no_cost():
    found = skillsim.optimum(
        center({"a": calls(1.5)}, {"X": pool(a=exponential(1)), "Y": pool(a=exponential(1))})
    )
    with pytest.raises(InputError, match=r"types\.a: .* may be unstable"):
        found.cost_of(Ranked(least_wait=[0, np.inf]))
