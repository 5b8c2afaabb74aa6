import numpy as np
import pulp
import pytest
from helpers import calls, center, pool
from scipy.optimize import linprog

from skillsim.allocation.rate_lp import LPInputs, RateLP, WarmHighs, state_problem
from skillsim.engine.center import Center


def full_graph(types, pools):
    names = [f"t{number}" for number in range(types)]
    agents = {f"p{number}": pool(**dict.fromkeys(names, 1)) for number in range(pools)}
    return Center(center(dict.fromkeys(names, calls(0)), agents))


def inputs(*numbers):
    return LPInputs(*(np.array(values, dtype=float) for values in numbers))


def test_a_vertex_can_hold_a_cycle():
    flows = RateLP(full_graph(2, 2), 1e3).solve(
        inputs([0.9, 0.5, 0.5, 0.9], [1, 0.5, 0.5, 1], [1.5, 1.5], [1, 1])
    )
    assert flows == pytest.approx([0.5, 1, 1, 0.5])


def test_an_infeasible_plan_falls_back_and_the_next_does_not():
    lp = RateLP(full_graph(1, 2), 1e3)
    assert lp.solve(inputs([0.9, 0.5], [1, 1], [3], [1, 1])) == pytest.approx([1, 1])
    assert lp.overloaded
    assert lp.solve(inputs([0.9, 0.5], [1, 1], [1.5], [1, 1])) == pytest.approx([1, 0.5])
    assert not lp.overloaded


def test_a_feasible_plan_takes_every_call_however_small_the_penalty():
    # Dropping t1 would let the good pool earn ten times as much on t0.
    lp = RateLP(full_graph(2, 2), penalty=0.01)
    flows = lp.solve(inputs([1, 0, 0.1, 0], [0.1, 0.1, 1, 100], [10, 1], [1, 1]))
    assert flows == pytest.approx([0, 10, 1, 0])


@pytest.mark.parametrize("solver", [RateLP, WarmHighs])
def test_a_warm_solver_agrees_with_a_fresh_pulp_solve_and_with_scipy(solver):
    graph, rng = full_graph(4, 5), np.random.default_rng(1)
    warm, overloads = solver(graph, 1e3), []
    of_type = graph.line_type == np.arange(4)[:, None]
    in_pool = graph.line_pool == np.arange(5)[:, None]
    for _ in range(150):
        given = inputs(rng.random(20), rng.uniform(0.2, 3, 20), rng.uniform(0, 4, 4), rng.integers(0, 4, 5))
        flows = warm.solve(given)
        overloads.append(warm.overloaded)

        strict = linprog(
            -given.payoff, in_pool * given.mean_service, given.capacity, of_type, given.arrival_rate
        )
        assert warm.overloaded == (not strict.success)
        if strict.success:
            assert flows == pytest.approx(strict.x, abs=1e-6)
        fresh = state_problem(graph, given, 1e3, allow_excess=warm.overloaded)
        fresh.solve(pulp.HiGHS(msg=False))
        assert flows == pytest.approx([variable.value() for variable in fresh.variables()[:20]], abs=1e-6)
    assert 30 < sum(overloads) < 120


@pytest.mark.parametrize("may_leave", [False, True])
def test_with_many_ties_the_small_simplex_does_as_well_as_highs_and_mostly_without_it(may_leave, monkeypatch):
    graph, rng = full_graph(4, 6), np.random.default_rng(2)
    own, highs, handed_over = RateLP(graph, 50, may_leave), WarmHighs(graph, 50, may_leave), []
    monkeypatch.setattr(
        own._highs, "solve", lambda given: handed_over.append(1) or WarmHighs.solve(own._highs, given)
    )
    for _ in range(400):
        given = inputs(
            rng.choice([0.5, 1], 24),
            rng.choice([0, 1, 1, 2], 24),
            rng.integers(0, 6, 4),
            rng.integers(0, 3, 6),
        )
        flows, worth = own.solve(given), given.payoff + 50
        assert worth @ flows == pytest.approx(worth @ highs.solve(given))
        assert (np.bincount(graph.line_pool, flows * given.mean_service) <= given.agents + 1e-8).all()
        assert (np.bincount(graph.line_type, flows) <= given.arrival_rate + 1e-8).all()
        # With these prices the dual's objective equals the plan's.
        margin = (
            (worth - own.prices()[graph.line_pool] * given.mean_service).reshape(4, 6).max(axis=1).clip(min=0)
        )
        assert margin @ given.arrival_rate + own.prices() @ given.agents == pytest.approx(worth @ flows)
    assert len(handed_over) < 40
