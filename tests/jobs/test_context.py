"""Progress, notices, stopping, and the spelling of options."""

import ast
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from inspect import signature

import pytest
from generated_logs import generated_table, matching_rule
from helpers import ROOT, one_queue
from typer.main import get_command

import skillsim
from skillsim.cli import app_for
from skillsim.context import Context, option
from skillsim.errors import CancelledError
from skillsim.jobs.catalog import REQUESTS, run_job
from skillsim.jobs.command_line import as_flag
from skillsim.jobs.request import settings_of

BY_COMMAND = {request.command: request for request in REQUESTS}
SETTINGS = {
    "simulate": {"reps": 3},
    "benchmark": {"policies": ["greedy"], "reps": 2},
    "recommend": {"effort": 0.01},
    "what-if": {"tries": "agents=+1", "reps": 2},
    "staff": {"reps": 1, "rounds": 1},
    "fit": {},
    "diagnose": {"reps": 2},
    "forecast": {"start": "2024-01-08"},
    "inspect": {},
    "trial": {"rule": matching_rule(2, rank=1), "start": "2024-01-01"},
    "check": {},
}
EVERY_JOB = pytest.mark.parametrize("command", BY_COMMAND)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    for day, calls in generated_table(days=2, agents=2).groupby(lambda row: row % 2):
        calls.to_csv(folder / f"{day}.csv", index=False)
    return folder


def request_for(command, log):
    if command == "check":
        return BY_COMMAND[command](skillsim.trial(log, **SETTINGS["trial"]), log)
    source = one_queue(1, 1, agents=2) if command in ("simulate", "staff") else log
    return BY_COMMAND[command](source, **SETTINGS[command])


@EVERY_JOB
def test_progress_rises_within_each_stage_and_the_last_report_can_stop_the_job(command, log):
    reports = []
    run_job(request_for(command, log), Context(lambda *report: reports.append(report)))
    for stage in {title for title, _, _ in reports}:
        done = [(work, total) for title, work, total in reports if title == stage]
        assert sorted(done) == done
        assert done[-1][1] is None or done[-1][0] > 0.5 * done[-1][1]
    assert reports[-1][1] > 0

    again = []
    context = Context(
        lambda *report: again.append(report), should_stop=lambda: len(again) == len(reports) // 2
    )
    with pytest.raises(CancelledError):
        run_job(request_for(command, log), context)
    assert again == reports[: len(reports) // 2]


def test_a_job_stops_while_it_waits_for_a_worker():
    started, release = threading.Event(), threading.Event()

    class Stuck(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            started.set()
            return super().submit(release.wait, 60)

    with Stuck(1) as executor:
        request = BY_COMMAND["simulate"](one_queue(1, 1), executor=executor)
        with pytest.raises(CancelledError):
            run_job(request, Context(should_stop=started.is_set))
        release.set()


def test_jobs_side_by_side_keep_their_own_notices_and_results():
    together = threading.Barrier(2, timeout=60)

    def job(agents, meet=lambda: None):
        notices = []
        context = Context(lambda title, done, total: done == 1 and meet(), notices.append)
        result = run_job(BY_COMMAND["simulate"](one_queue(2, 1, agents=agents), reps=4), context)
        return result.to_dict(), notices

    with ThreadPoolExecutor(2) as threads:
        overloaded, calm = threads.map(job, (1, 5), [together.wait] * 2)
    assert (overloaded, calm) == (job(1), job(5))
    assert (bool(overloaded[1]), calm[1]) == (True, [])


def test_a_warning_points_at_the_users_line():
    with pytest.warns(skillsim.SkillsimWarning) as caught:
        skillsim.simulate(one_queue(2, 1), reps=1)
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    ("given", "keyword", "flag"),
    [
        (("max_abandon",), "max_abandon", "--max-abandon"),
        (("dates", "dmy"), 'dates="dmy"', "--dates dmy"),
        (("executor",), "executor", "--scheduler"),
        (("columns", {"wait": "On Hold"}), 'columns={"wait": "On Hold"}', '--column "wait=On Hold"'),
    ],
)
def test_each_front_end_spells_an_option_its_own_way(given, keyword, flag):
    assert option(*given) == keyword
    with Context(spell=as_flag).active():
        assert option(*given) == flag


def test_no_message_below_the_command_line_spells_a_flag_or_names_an_unknown_option():
    known = {name for request in REQUESTS for name, _, _ in settings_of(request)} | {"out", "report"}
    flags, unknown = [], []
    package = ROOT / "skillsim"
    front_ends = {*package.glob("cli/*.py"), *package.glob("app/**/*.py"), package / "jobs/command_line.py"}
    for file in set(package.rglob("*.py")) - front_ends:
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                flags += re.findall(r"(?<![\w-])--[a-z][a-z-]*", str(node.value))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option":
                unknown += {getattr(node.args[0], "value", "out")} - known
    # One is in a key of the JSON, and the others are in the commands that a report gives to be typed.
    assert (sorted(flags), unknown) == (["--from", "--only", "--out", "--rule", "--system", "--today"], [])


@EVERY_JOB
def test_every_flag_is_a_keyword_with_the_same_default(command):
    keywords = signature(getattr(skillsim, command.replace("-", "_"))).parameters
    parameters = {each.name: each.default for each in get_command(app_for([])).commands[command].params}
    assert parameters.keys() - keywords.keys() <= {"folder", "scenario_file", "as_json"}
    assert all(
        default in (None, keywords[name].default) for name, default in parameters.items() if name in keywords
    )
