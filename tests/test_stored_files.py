"""What any release stored must open, whole, in this one."""

import json
import tomllib
from base64 import b64encode

import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import skillsim
from skillsim._util.safe_write import ResultsFolder
from skillsim.cli import main
from skillsim.policies.rules.file import load_rule, rule_as_toml
from skillsim.report.plots.rendering import image_of
from skillsim.report.store import store

STORED = ROOT / "tests" / "stored"


def for_each(pattern):
    return pytest.mark.parametrize(
        "file", sorted(STORED.glob(f"*/{pattern}")), ids=lambda file: f"{file.parent.name}/{file.stem}"
    )


@for_each("*.json")
def test_stored_results_open_whole(file):
    results = skillsim.load_results(file)
    assert results.to_dict() == json.loads(file.read_text(encoding="utf-8"))


@pytest.mark.slow
@for_each("*.json")
def test_stored_results_can_be_reported(file, tmp_path):
    results = skillsim.load_results(file)
    store(results, tmp_path)
    assert results.document.name in (tmp_path / "report.html").read_text(encoding="utf-8")


def stored_by_version_0_2(folder, files):
    """Rebuild a folder from the samples named by `files`, or from bytes in place of a name."""
    source = STORED / "format-1-version-0.2"
    contents = {
        name: each if isinstance(each, bytes) else (source / each).read_bytes()
        for name, each in files.items()
    }
    ResultsFolder(folder).write(contents)
    with pytest.raises(SystemExit, match="0"):
        main(["plot", str(folder)])
    return skillsim.load_results(folder)


def test_a_plan_without_its_scenario_keeps_its_clock_and_its_warm_up(tmp_path):
    # It was planned for four hours from 22:00, of which half an hour is warm-up.
    plan = stored_by_version_0_2(tmp_path, {name: name for name in ("staffing.json", "plan.csv")})
    assert (plan._outline.clock_start, plan._outline.warmup, plan._outline.horizon) == pytest.approx(
        (22 * 60, 30, 240)
    )
    assert "01:00" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(skillsim.InputError, match="stored without its scenario"):
        plan.scenario  # noqa: B018


def test_a_recommendation_keeps_the_plots_whose_figures_were_not_stored(tmp_path):
    png = image_of(Figure(figsize=(0.1, 0.1)).subplots())
    result = stored_by_version_0_2(
        tmp_path, {"recommendation.json": "recommendation.json", "wait-over-time.png": png}
    )
    assert (result.rule.sections, result.results) == (result["rule"], None)
    assert b64encode(png).decode() in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fit_that_stored_only_its_page_gives_the_figures_on_it(tmp_path):
    result = stored_by_version_0_2(tmp_path, {"report.html": "fit-report.html", "by-weekday.png": b"a plot"})
    printed = skillsim.load_results(STORED / "format-1-version-0.2" / "fit.json")
    assert result["check"] == {side: printed["check"][side] for side in ("log", "model")}
    assert (result["name"], (tmp_path / "by-weekday.png").read_bytes()) == (printed["name"], b"a plot")


@for_each("scenario.toml")
def test_stored_scenarios_run_and_survive_rewriting(file, tmp_path):
    scenario = skillsim.load_scenario(file)
    assert skillsim.benchmark(scenario, ["priority", "one-step"], reps=2).overall.served.all()
    skillsim.write_scenario(scenario, tmp_path / "copy.toml")
    assert skillsim.load_scenario(tmp_path / "copy.toml") == scenario


@for_each("rule.toml")
def test_stored_rules_open_whole(file):
    assert tomllib.loads(rule_as_toml(load_rule(file), "")) == tomllib.loads(file.read_text(encoding="utf-8"))
