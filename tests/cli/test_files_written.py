"""No command loses a file: not the user's, not its own input, and not the results of a run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, SAMPLE_LOG, one_queue

import skillsim
from skillsim.cli import main

QUICK = ["--reps", "2", "--jobs", "1"]
SIMULATE = ["simulate", "desk.toml", *QUICK]
WHAT_IF = ["what-if", "desk.toml", "--try", "agents=+1", *QUICK]
STAFF = ["staff", "desk.toml", "--rounds", "1", *QUICK]
FIT = ["fit", str(SAMPLE_LOG), "--day", "1999-03-02", "--no-calibrate"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder with a small scenario, and draws no plots."""
    monkeypatch.chdir(tmp_path)
    skillsim.write_scenario(one_queue(1, 1, agents=2), "desk.toml")
    monkeypatch.setattr("skillsim.report.store._drawings", lambda *_: {"report.html": b"page"})

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        return ended.value.code, capsys.readouterr().err

    return run


def files():
    return {str(file): file.read_bytes() for file in Path().rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ([*SIMULATE, "--calls", "calls.csv"], "calls.csv"),
        ([*SIMULATE, "--calls", "calls.parquet"], "calls.parquet"),
        ([*SIMULATE, "--out", "o"], "o/measures.csv"),
        ([*WHAT_IF, "--calls", "calls.csv"], "calls.csv"),
        ([*WHAT_IF, "--out", "o"], "o/what-if.csv"),
        ([*STAFF, "--out", "plan.toml"], "plan.toml"),
        ([*STAFF, "--report", "o"], "o/plan.csv"),
        pytest.param([*FIT, "--out", "day.toml"], "day.toml", marks=pytest.mark.slow),
        (["example", "help-desk"], "help-desk.toml"),
    ],
)
def test_a_command_replaces_its_own_file_until_that_is_edited(run, command, name):
    assert run(*command)[0] == 0
    status, messages = run(*command)
    assert (status, "replace" in messages) == (0, False)
    Path(name).write_bytes(Path(name).read_bytes().replace(b"1", b"2", 1))
    before = files()
    status, messages = run(*command)
    assert (status, files()) == (2, before)
    assert f"{Path(name)}: skillsim did not write this file, or it was edited" in messages


@pytest.mark.parametrize(
    "command",
    [
        [
            "benchmark",
            "calls.csv",
            "--dates",
            "epoch",
            "--policy",
            "greedy",
            *QUICK,
            "--calls",
            "o/../calls.csv",
        ],
        ["what-if", "calls.csv", "--dates", "epoch", "--try", "volume=+1%", *QUICK, "--calls", "calls.csv"],
        [*STAFF, "--out", "desk.toml"],
    ],
)
def test_a_command_does_not_replace_its_input(run, command):
    day = [str(SAMPLE_LOG), "--day", "1999-03-02", "--policy", "greedy", "--reps", "1"]
    run("benchmark", *day, "--calls", "calls.csv")
    before = files()
    status, messages = run(*command)
    assert (status, files()) == (2, before)
    assert "this command reads it" in messages


@pytest.mark.parametrize(
    "command",
    [
        [*SIMULATE, "--out", "o", "--calls", "o/measures.csv"],
        [*SIMULATE, "--out", "o.csv", "--calls", "o.csv"],
        [*WHAT_IF, "--out", "o", "--calls", "o/what-if.csv"],
        [*STAFF, "--out", "o/plan.csv", "--report", "o"],
        [*FIT, "--out", "o", "--report", "o"],
        [*SIMULATE, "--out", "o" * 300],
        [*SIMULATE, "--out", f"new/{'o' * 300}/deeper"],
        [*SIMULATE, "--calls", "o" * 300 + ".csv"],
        [*STAFF, "--out", "o" * 300],
        ["simulate", "o" * 300],
    ],
)
def test_names_that_cannot_work_are_refused_before_the_run(run, command, monkeypatch):
    monkeypatch.setattr("skillsim.execution.task.Task._outcome", lambda *_: pytest.fail("it ran"))
    status, messages = run(*command)
    assert (status, list(files())) == (2, ["desk.toml"])
    assert "cannot both go here" in messages or "too long" in messages


def test_the_longest_name_that_the_file_system_takes_will_do(run):
    for _ in range(2):
        assert run(*SIMULATE, "--calls", "o" * 251 + ".csv")[0] == 0


def test_calls_may_stand_among_the_results(run):
    for seed in "112":
        assert run(*SIMULATE, "--seed", seed, "--out", "o", "--calls", "o/calls.csv")[0] == 0
        assert Path("o/calls.csv").exists()


def test_a_different_study_is_kept_and_the_command_says_where(run):
    run(*SIMULATE, "--out", "o")
    Path("o/notes.txt").write_text("mine")
    _, messages = run(*SIMULATE, "--out", "o", "--seed", "2")
    assert f"replaces a different one, which is now in {Path('o/earlier/1')}" in messages
    run(*WHAT_IF, "--out", "o")
    assert [skillsim.load_results(f"o/earlier/{number}")["seed"] for number in (1, 2)] == [1, 2]
    assert Path("o/notes.txt").exists()
    assert not Path("o/results.json").exists()


def test_a_different_scenario_is_not_replaced_in_silence(run):
    run(*STAFF, "--out", "plan.toml")
    assert "replaced a different scenario" in run(*STAFF, "--out", "plan.toml", "--service-level", "0.99")[1]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ([*SIMULATE, "--out", "o"], "o/measures.csv"),
        ([*SIMULATE, "--out", "o", "--json"], "o/measures.csv"),
        ([*WHAT_IF, "--out", "o"], "o/report.html"),
        ([*STAFF, "--out", "plan.toml", "--report", "o"], "o/report.html"),
        pytest.param([*FIT, "--out", "day.toml", "--report", "o"], "o/report.html", marks=pytest.mark.slow),
    ],
)
def test_results_are_stored_before_anything_is_printed(run, command, name, monkeypatch):
    was_stored = []
    monkeypatch.setattr(sys.stdout, "write", lambda text: text and was_stored.append(Path(name).exists()))
    run(*command)
    assert set(was_stored) == {True}


@pytest.mark.slow
def test_results_are_stored_although_nobody_reads_the_output_or_the_warnings(tmp_path):
    skillsim.write_scenario(one_queue(1, 1, agents=0), tmp_path / "desk.toml")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "skillsim", *SIMULATE, "--out", "o"]
    subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert (tmp_path / "o" / "report.html").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_run_leaves_no_part_of_its_calls(run):
    Path("dying.py").write_text(
        "import os, skillsim\n"
        "class Dying(skillsim.TablePolicy):\n"
        "    def plan(self, view):\n"
        "        os.kill(os.getpid(), 9)\n"
    )
    command = [*SIMULATE, "--policy", "dying.py:Dying", "--calls", "o/calls.csv"]
    assert subprocess.run([sys.executable, "-m", "skillsim", *command]).returncode == -9
    assert list(Path("o").iterdir()) == []


@pytest.mark.skipif(os.name != "posix", reason="asks whether a process lives")
def test_the_next_run_removes_the_part_files_of_dead_processes_only(run):
    with subprocess.Popen([shutil.which("true")]) as ended:
        pass
    Path("o").mkdir()
    dead = [f".calls.csv.{ended.pid}.part", f"o/.results.json.{ended.pid}.part"]
    others = [f".calls.csv.{os.getppid()}.part", f".download.{ended.pid}.part"]
    for name in dead + others:
        Path(name).write_text("half")
    run(*SIMULATE, "--out", "o", "--calls", "calls.csv")
    assert {name for name in files() if name.endswith(".part")} == set(others)


def test_an_example_is_copied_whole_or_not_at_all(run):
    last = max((ROOT / "data" / "sample-us-bank").iterdir()).name
    Path("sample-us-bank").mkdir()
    Path("sample-us-bank", last).write_text("mine")
    before = files()
    assert (run("example", "sample-us-bank")[0], files()) == (2, before)
