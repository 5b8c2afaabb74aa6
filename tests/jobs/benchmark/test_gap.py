import pytest
from helpers import calls, center, exponential, one_queue, pool

import skillsim
from skillsim.cli import main

MM1 = one_queue(0.5, exponential(1), horizon=2000)  # it holds one call on average


def test_a_gap_is_the_cost_over_the_optimum_less_one(tmp_path, capsys):
    scenario = MM1.with_changes({"types.a.holding_cost": 4})
    skillsim.write_scenario(scenario, tmp_path / "mm1.toml")
    with pytest.raises(SystemExit, match="0"):
        main(["benchmark", str(tmp_path / "mm1.toml"), "--policy", "c-mu", "--policy", "optimal", "--gap"])
    assert "The exact optimum costs 4.000 per min" in capsys.readouterr().out
    results = skillsim.benchmark(scenario, ["c-mu", "optimal"], gap=True)
    assert results["best"]["is_exact"] is True
    for end in ("mean", "low", "high"):
        table = results.table("overall", end)
        assert table.gap.tolist() == pytest.approx((table.cost / 4 - 1).tolist(), abs=2e-4)
    assert skillsim.Results(results.to_dict()).to_dict() == results.to_dict()


def test_a_bound_of_nothing_gives_no_gap_and_says_why_it_is_no_optimum():
    scenario = center({"a": calls(0.5, holding_cost=0, waiting_cost=1)}, {"p": pool(a=1)})
    results = skillsim.benchmark(scenario, ["c-mu"], gap=True)
    assert (results["best"]["cost"], results["best"]["is_exact"]) == (0, False)
    assert results["best"]["why_not_exact"].startswith("pools.p.skills.a.service")
    assert results.overall.gap.isna().all()


def test_an_optimum_that_never_answers_is_told():
    results = skillsim.benchmark(one_queue(2, exponential(4), 10, exponential(2)), ["c-mu"], gap=True)
    assert results["best"]["cost"] == pytest.approx(2 * 2, rel=2e-4)
    assert any("the optimum loses 100.0% of the callers" in warning for warning in results["warnings"])


def test_a_run_too_short_for_the_long_run_is_told():
    results = skillsim.benchmark(one_queue(0.95, exponential(1), horizon=20), ["c-mu"], gap=True)
    assert any("less than the optimum" in warning for warning in results["warnings"])
