import numpy as np
import pulp
import pytest
from helpers import calls, center, pool
from scipy.optimize import linprog

from skillsim.engine.center import Center
from skillsim.policies.rate_lp import Figures, RateLP, state_problem


def full_graph(types, pools):
    names = [f"t{number}" for number in range(types)]
    agents = {f"p{number}": pool(**dict.fromkeys(names, 1)) for number in range(pools)}
    return Center(center(dict.fromkeys(names, calls(0)), agents))


def figures(*numbers):
    return Figures(*(np.array(values, dtype=float) for values in numbers))


def test_a_vertex_can_hold_a_cycle():
    flows = RateLP(full_graph(2, 2), 1e3).solve(
        figures([0.9, 0.5, 0.5, 0.9], [1, 0.5, 0.5, 1], [1.5, 1.5], [1, 1])
    )
    assert flows == pytest.approx([0.5, 1, 1, 0.5])


def test_an_infeasible_plan_falls_back_and_the_next_does_not():
    lp = RateLP(full_graph(1, 2), 1e3)
    assert lp.solve(figures([0.9, 0.5], [1, 1], [3], [1, 1])) == pytest.approx([1, 1])
    assert lp.overloaded
    assert lp.solve(figures([0.9, 0.5], [1, 1], [1.5], [1, 1])) == pytest.approx([1, 0.5])
    assert not lp.overloaded


def test_a_feasible_plan_takes_every_call_however_small_the_penalty():
    # Dropping t1 would let the good pool earn ten times as much on t0.
    lp = RateLP(full_graph(2, 2), penalty=0.01)
    flows = lp.solve(figures([1, 0, 0.1, 0], [0.1, 0.1, 1, 100], [10, 1], [1, 1]))
    assert flows == pytest.approx([0, 10, 1, 0])


def test_the_warm_model_agrees_with_a_fresh_pulp_solve_and_with_scipy():
    graph, rng = full_graph(4, 5), np.random.default_rng(1)
    warm, overloads = RateLP(graph, 1e3), []
    of_type = graph.line_type == np.arange(4)[:, None]
    in_pool = graph.line_pool == np.arange(5)[:, None]
    for _ in range(150):
        given = figures(rng.random(20), rng.uniform(0.2, 3, 20), rng.uniform(0, 4, 4), rng.integers(0, 4, 5))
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
