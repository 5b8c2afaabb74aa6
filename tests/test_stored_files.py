"""What any release stored must open, whole, in this one."""

import json

import pytest
from helpers import ROOT

import skillsim
from skillsim.report.store import store

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*.json")), ids=lambda file: file.stem)
def test_stored_results_open_whole(file):
    results = skillsim.load_results(file)
    assert results.to_dict() == json.loads(file.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted(STORED.glob("*/*.json")), ids=lambda file: file.stem)
def test_stored_results_can_be_reported(file, tmp_path):
    results = skillsim.load_results(file)
    store(results, tmp_path)
    assert results["name"] in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*.toml")), ids=lambda file: file.parent.name)
def test_stored_scenarios_run_and_survive_rewriting(file, tmp_path):
    scenario = skillsim.load_scenario(file)
    assert skillsim.benchmark(scenario, ["priority", "one-step"], reps=2).overall.served.all()
    skillsim.write_scenario(scenario, tmp_path / "copy.toml")
    assert skillsim.load_scenario(tmp_path / "copy.toml") == scenario
