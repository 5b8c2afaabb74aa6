"""A rule from one generated log, checked on later logs whose truth is known."""

import json

import pandas as pd
import pytest
from generated_logs import generated_log, generated_table

import skillsim
from skillsim import InputError
from skillsim.cli import main
from skillsim.jobs.recommend.result import Recommendation
from skillsim.report.store import render


@pytest.fixture(scope="module")
def advice():
    return skillsim.recommend(generated_log(edge=0.2, load=0.7), effort=0.05)


def later(**settings):
    table = generated_table(**{"edge": 0.2, "load": 0.7, "seed": 2} | settings)
    table[["arrival", "answer", "end"]] += pd.Timedelta(days=35)
    return table


def checked(advice, table, **options):
    return skillsim.check(advice, skillsim.read_log(table), reps=5, **options)


def findings(result):
    return [finding["about"] for finding in result["findings"]]


@pytest.mark.parametrize(
    ("edge", "verdict", "why"), [(0.2, "holds", []), (0.05, "renew", ["drift"]), (-0.2, "stop", ["gain"])]
)
def test_the_gain_follows_the_later_logs_own_edge(advice, edge, verdict, why):
    result = checked(advice, later(edge=edge))
    assert (result.verdict, findings(result)) == (verdict, why)
    # The rule moves as many calls to matching agents as before, and each is worth the new edge.
    expected = advice.gain["mean"]["payoff_at_same_mix"] * edge / 0.2
    assert result.gain["mean"]["payoff_at_same_mix"] == pytest.approx(expected, abs=0.015)


def test_new_agents_and_new_queues_call_for_a_new_rule(advice):
    table = later()
    table["agent"] = table["agent"].replace({"agent 0": "Ada", "agent 1": "Bea"})
    table.loc[::10, "type"] = "repairs"
    result = checked(advice, table)
    assert (result.verdict, findings(result)[-2:]) == ("renew", ["new agents", "new queues"])
    assert sorted(result["new_agents"]["names"]) == ["Ada", "Bea"]
    assert result["new_agents"]["share"] == pytest.approx(table["agent"].isin(["Ada", "Bea"]).mean())
    assert result["new_types"] == {"names": ["repairs"], "share": pytest.approx(0.1, abs=0.001)}


def test_a_broken_guard_on_callers_stops_the_rule(advice):
    """The agents who succeed most with a type have become the slowest at it."""
    result = checked(advice, later(speed_edge=-0.4))
    assert (result.verdict, "the mean wait rises" in result["reason"]) == ("stop", True)


def test_the_rule_is_compared_with_the_rule_that_it_replaced(advice, tmp_path):
    Recommendation(advice.document, advice.rule, earlier_rule=advice.rule).save(tmp_path)
    assert not checked(tmp_path, later()).gain["mean"].any()


def test_a_stored_label_never_runs_a_file(advice, tmp_path):
    (tmp_path / "mine.py").write_text("raise SystemError")
    document = advice.document.model_copy(update={"todays_routing": f"{tmp_path / 'mine.py'}:Mine"})
    with pytest.raises(InputError, match="which its folder does not hold"):
        checked(Recommendation(document, advice.rule), later(days=2))


def test_advice_to_keep_has_no_rule_to_check():
    kept = skillsim.recommend(generated_log(days=4), effort=0.02)
    result = checked(kept, later(days=2))
    assert (kept.verdict, result.verdict, findings(result)) == ("keep", "renew", ["no rule"])
    assert "no rule to check" in render(result)["report.html"].decode()


def test_the_command_stores_what_can_be_loaded_and_drawn_again(advice, tmp_path, capsys):
    advice.save(tmp_path / "advice")
    later(days=5).to_csv(tmp_path / "log.csv", index=False)
    paths = [str(tmp_path / name) for name in ("advice", "log.csv", "out")]
    with pytest.raises(SystemExit, match="0"):
        main(["check", *paths[:2], "--reps", "5", "--json", "--out", paths[2]])
    loaded = skillsim.load_results(paths[2])
    assert json.loads(capsys.readouterr().out) == loaded.to_dict()
    assert "The rule holds" in render(loaded)["report.html"].decode()
    assert (tmp_path / "out" / "promise-and-now.png").exists()
