"""Each term on one type and two pools, where the best split can be worked out by hand."""

import sys

import numpy as np
import pytest
from helpers import HELP_DESK, calls, center, exponential, play, pool

import skillsim
from skillsim import InputError
from skillsim.allocation.convex_plan import ConvexPlan, Regularizer
from skillsim.allocation.rate_lp import LPInputs
from skillsim.engine.center import Center
from skillsim.policies.registry import make_policy

GRAPH = Center(center({"a": calls(0)}, {"X": pool(a=1), "Y": pool(a=1), "closed": pool(a=1)}))


def flows(term="fairness", gamma=0.0, *, rate=1.0, min_load=0.0, max_load=1.0, time_scale=1.0, anchor=None):
    """X pays 0.9 and Y 0.5, and each can do one call in a unit of time."""
    plan = ConvexPlan(GRAPH, 1e3, Regularizer(term, gamma, min_load, time_scale, anchor))
    inputs = LPInputs(
        np.array([0.9, 0.5, 1]),
        np.full(3, 1 / time_scale),
        np.array([rate * time_scale]),
        np.array([1, 1, 0]),
        max_load,
    )
    return plan.solve(inputs) / time_scale


@pytest.mark.parametrize("time_scale", [1, 120])
@pytest.mark.parametrize(
    ("term", "gamma", "to_x"),
    [
        ("fairness", 1, 0.6),  # 0.4 = 2γ (2x − 1)
        ("critical", 0.4 * 9 / 128, 0.75),  # 0.4 = γ (1 / (1 − x)² − 1 / x²)
        ("waiting", 0.4 * 9 / 128, 0.75),
        ("distance", 0.5, 0.4),  # 0.4 = 4γ (x − 0.2)
        ("spread", 0.4 * 35 / 8, 0.75),  # 0.4 = γ (1 / (2 − x) − 1 / (1 + x))
    ],
)
def test_the_optimum_of_each_term(term, gamma, to_x, time_scale):
    found = flows(term, gamma, time_scale=time_scale, anchor=np.array([0.2, 0.8, 0]))
    assert found == pytest.approx([to_x, 1 - to_x, 0], abs=1e-3)


def test_load_bounds():
    assert flows(min_load=0.3) == pytest.approx([0.7, 0.3, 0], abs=1e-4)
    assert flows(min_load=0.1, max_load=0.6) == pytest.approx([0.6, 0.4, 0], abs=1e-4)
    assert flows(min_load=0.3, rate=0.4) == pytest.approx([0.3, 0.1, 0], abs=1e-3)


def test_in_overload_what_does_not_fit_is_left_out():
    assert flows("fairness", 1, rate=5) == pytest.approx([1, 1, 0], abs=1e-4)


@pytest.mark.parametrize("routing", ["ucb-qr", "ucb-qr-tree"])
def test_fairness_draws_loads_together_under_both_routings(routing):
    pools = {"good": pool(10, a=(exponential(1), 0.9)), "poor": pool(10, a=(exponential(1), 0.3))}
    results = skillsim.benchmark(
        center({"a": calls(8)}, pools, 200), skillsim.sweep(routing, gamma=[0, 1]), reps=1
    )
    plain, fair = (np.ptp(loads) for _, loads in results.pools.occupancy.groupby("policy", sort=False))
    assert fair < plain
    assert not results.overall.unfinished.any()


def test_an_anchor_comes_from_a_file(tmp_path, engine):
    (tmp_path / "plan.toml").write_text("a = { Y = 4 }")
    scenario = center({"a": calls(4)}, {"X": pool(9, a=(1, 0.9)), "Y": pool(9, a=(1, 0.5))}, 20)
    records = play(
        scenario, engine, f"oracle:objective=distance,gamma=1000,unit=min,anchor={tmp_path / 'plan.toml'}"
    )
    assert set(records.pool) == {"Y"}


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(InputError, match=r'pip install "\.\[convex\]"'):
        make_policy("ucb-qr:gamma=1")
    assert skillsim.simulate(
        skillsim.load_scenario(HELP_DESK), "ucb-qr:max_load=0.9", reps=1
    ).overall.served.item()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("objective=fair", "'fairness'"),
        ("min_load=0.9,max_load=0.5", "is above max_load"),
        ("anchor=no.toml", "no such file"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        make_policy(f"ucb-qr:{settings}")
