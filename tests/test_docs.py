"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
import tomllib

import pytest
from helpers import ROOT

import skillsim
from skillsim.cli import app

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    for folder in ("scenarios", "data", "policies"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


@pages_with("python")
def test_python_examples_run(page, in_a_clone, capsys):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})
    assert capsys.readouterr().out


@pages_with("sh")
def test_commands_run(page, in_a_clone, capsys):
    for command in re.findall(r"^skillsim (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        app(shlex.split(command, comments=True), standalone_mode=False)
        assert capsys.readouterr().out


@pages_with("toml")
def test_scenarios_run(page):
    for block in blocks(page, "toml"):
        assert skillsim.simulate(skillsim.Scenario(**tomllib.loads(block)), reps=1).overall.served.item() > 0


def test_links_lead_to_files():
    targets = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert targets
    assert [target for target in targets if not target.exists()] == []
