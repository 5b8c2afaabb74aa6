import pytest
from helpers import calls, center, play, pool
from pulp_baseline import check_baseline_ran, with_rebuilt_lp

from skillsim.policies.learning.oracle import Oracle

SCENARIO = center({"a": calls(10)}, {"good": pool(4, a=(1, 0.9)), "poor": pool(20, a=(1, 0.5))}, horizon=10)


def test_the_baseline_routes_as_the_fast_solver_does_and_the_check_tells_them_apart():
    baseline = play(SCENARIO, "simpy", with_rebuilt_lp(Oracle))
    check_baseline_ran()
    assert play(SCENARIO, "simpy", Oracle()).pool.equals(baseline.pool)
    with pytest.raises(SystemExit, match="built no PuLP model"):
        check_baseline_ran()
