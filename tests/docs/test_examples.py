"""The manual's examples run in an empty folder, and print what their pages show."""

import os
import shlex
import subprocess
import sys
import tomllib

import pytest
from examples import TERMINAL, blocks, is_runnable, pages, refreshed, run_page
from helpers import ROOT

import skillsim

TUTORIAL = sorted((ROOT / "docs" / "tutorial").glob("*.md"))
# These start worker processes, search for a staffing, draw plots or simulate many calls.
COSTLY = {
    "ask-what-if",
    "plan-shifts",
    "run-a-long-study",
    "staff-a-center",
    "use-python",
    "tune-a-policy",
    "compute-exact-results",
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def pages_with(is_wanted, slow=()):
    cases = [
        pytest.param(
            page, id=str(page.relative_to(ROOT)), marks=[pytest.mark.slow] if page.stem in slow else []
        )
        for page in pages(ROOT)
        if any(is_wanted(block) for block in blocks(text_of(page)))
    ]
    assert cases
    return pytest.mark.parametrize("page", cases)


def check_outputs(markdown, folder, run=None):
    examples = list(run_page(markdown, folder, run))
    assert examples
    for example in examples:
        shown, printed = example.comparable_outputs()
        assert shown == printed, f"the output at line {example.code.start + 1} is stale; run make docs"


@pages_with(is_runnable, slow=COSTLY)
def test_examples_print_what_the_page_shows(page, tmp_path):
    check_outputs(text_of(page), tmp_path)


@pages_with(lambda block: block.language == "toml")
def test_every_scenario_in_a_page_runs(page):
    for block in blocks(text_of(page)):
        if block.language == "toml" and "fragment" not in block.flags:
            scenario = skillsim.Scenario(**tomllib.loads(block.text))
            assert skillsim.simulate(scenario, reps=1).overall.served.item() > 0


@pytest.mark.slow
def test_the_tutorial_works_with_only_a_wheel(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline, site = ["--no-deps", "--no-index"], tmp_path / "site"
    subprocess.run(
        [*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", tmp_path, ROOT], check=True
    )
    subprocess.run([*pip, "install", *offline, "--target", site, *tmp_path.glob("*.whl")], check=True)
    folder = tmp_path / "empty"
    folder.mkdir()

    def output_of(*command):
        environment = os.environ | TERMINAL | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
        return subprocess.check_output(command, cwd=folder, env=environment, encoding="utf-8")

    def run(block):
        if block.language == "python":
            return output_of(sys.executable, "-c", block.text)
        commands = (shlex.split(line, comments=True) for line in block.text.splitlines())
        return "".join(output_of(site / "bin" / program, *arguments) for program, *arguments in commands)

    assert output_of(sys.executable, "-c", "import skillsim; print(skillsim.__file__)").startswith(str(site))
    for page in TUTORIAL:
        check_outputs(text_of(page), folder, run)
    assert (folder / "results" / "report.html").is_file()


PRINTING = '```python\nprint("wait  1,204.5 ±3*")\n```\n'


@pytest.mark.parametrize(
    ("output", "matches"),
    [
        ("```text\nwait -7 ±0.25\n```", True),
        ("```text\ncost  1,204.5 ±3*\n```", False),
        ("```text\nwait  1,204.5\n```", False),
        ("```text exact\nwait  1,204.5 ±3*\n```", True),
        ("```text exact\nwait  1,204.6 ±3*\n```", False),
        ("No output is shown.", False),
    ],
)
def test_only_numbers_may_differ_and_only_if_not_exact(output, matches, tmp_path):
    (example,) = run_page(f"{PRINTING}\n{output}\n", tmp_path)
    shown, printed = example.comparable_outputs()
    assert (shown == printed) == matches


def test_a_long_output_can_be_shown_in_part(tmp_path):
    code = '```python\nprint("a\\nb\\nc")\n```\n\n'
    assert refreshed(f"{code}```text lines=2\n```\n", tmp_path) == f"{code}```text lines=2\na\nb\n…\n```\n"


def test_refreshing_replaces_stale_output_and_adds_missing_output(tmp_path):
    page = f"{PRINTING}\n```text exact\nold\nlines\n```\n\nProse.\n\n{PRINTING}"
    assert refreshed(page, tmp_path) == (
        f"{PRINTING}\n```text exact\nwait  1,204.5 ±3*\n```\n\nProse.\n\n"
        f"{PRINTING}\n```text\nwait  1,204.5 ±3*\n```\n"
    )
