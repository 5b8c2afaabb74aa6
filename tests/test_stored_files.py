"""What any release stored must open, whole, in this one."""

import json
import tomllib

import pytest
from helpers import ROOT

import skillsim
from skillsim.policies.rules.file import load_rule, rule_as_toml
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
    assert results["name"] in (tmp_path / "report.html").read_text(encoding="utf-8")


@for_each("scenario.toml")
def test_stored_scenarios_run_and_survive_rewriting(file, tmp_path):
    scenario = skillsim.load_scenario(file)
    assert skillsim.benchmark(scenario, ["priority", "one-step"], reps=2).overall.served.all()
    skillsim.write_scenario(scenario, tmp_path / "copy.toml")
    assert skillsim.load_scenario(tmp_path / "copy.toml") == scenario


@for_each("rule.toml")
def test_stored_rules_open_whole(file):
    assert tomllib.loads(rule_as_toml(load_rule(file), "")) == tomllib.loads(file.read_text(encoding="utf-8"))
