import io
import json
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from helpers import HELP_DESK, POLICIES, SAMPLE_LOG, log_row, log_text
from matplotlib.figure import Figure

import skillsim
from skillsim.cli import main
from skillsim.policies.registry import BUILT_IN
from skillsim.report.benchmark import page


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds desk.toml and log.txt."""
    monkeypatch.chdir(tmp_path)
    Path("desk.toml").write_bytes(HELP_DESK.read_bytes())
    Path("log.txt").write_bytes(SAMPLE_LOG.read_bytes())

    def run(command, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


def test_json_is_what_python_gets(run):
    document = json.loads(run("simulate desk.toml --policy ucb-qr:episode=5min --reps 3 --seed 4 --json").out)
    scenario = skillsim.load_scenario(HELP_DESK)
    assert document == skillsim.simulate(scenario, "ucb-qr:episode=5min", reps=3, seed=4).to_dict()
    assert [document[key] for key in ("format", "time_unit", "seed", "replications")] == [1, "min", 4, 3]
    entry = document["policies"]["ucb-qr:episode=5min"]
    assert entry["lines"]["sales"]["front"]["served"].keys() == {"mean", "low", "high"}


def test_warnings_and_a_plug_ins_prints_stay_out_of_the_json(run):
    Path("loud.py").write_text("import skillsim\nprint('hello')\nclass Loud(skillsim.CallByCall): pass")
    Path("desk.toml").write_text(HELP_DESK.read_text().replace("rate = 0.8", "rate = 8"))
    printed = run("simulate desk.toml --policy loud.py:Loud --reps 1 --json")
    assert json.loads(printed.out)["policies"]["loud.py:Loud"]["engine"] == "simpy"
    assert "hello\nwarning: the load is at or above capacity" in printed.err


def test_a_benchmark_of_a_log_prints_the_figures_that_it_stores(run, monkeypatch):
    monkeypatch.setattr("skillsim.report.store._drawings", lambda *_: {})
    table = run("benchmark log.txt --day 1999-03-02 --day 1999-03-03 --reps 2 --out results").out
    results = skillsim.load_results("results")
    assert list(results["days"]) == ["1999-03-02", "1999-03-03"]
    assert list(results["policies"]) == [
        *(name for name in POLICIES[:11] if name not in ("c-mu", "priority")),
        "data",
    ]
    for label, row in results.overall.iterrows():
        payoff, in_time = 100 * row.payoff_against_baseline, 100 * row.service_level
        assert re.search(rf"{label}.* {payoff:.2f} .* {row.mean_wait:.1f} .* {in_time:.1f} ", table)
    for day, pair in results["check"]["days"].items():
        log, model = pair["log"], pair["model"]
        figures = (log["mean_wait"], model["mean_wait"], 100 * log["p_abandon"], 100 * model["p_abandon"])
        assert re.search(
            rf"{day} +{pair['calls']:,.0f}" + "".join(f" +{each:.1f}" for each in figures), table
        )
    assert "Payoff is a proxy" in table


@pytest.fixture(params=["one plot", pytest.param("all plots", marks=pytest.mark.slow)])
def few_or_all_plots(request, monkeypatch):
    """Drawing is slow, so in the quick case all plots but one are tiny and blank."""

    def blank(results, **options):
        return Figure(figsize=(0.1, 0.1)).add_axes((0, 0, 1, 1), xticks=[], yticks=[])

    if request.param == "one plot":
        for plots in (page._PLOTS, page._PLOTS_OF_A_LOG):
            for name in plots.keys() - {"model-by-day"}:
                monkeypatch.setitem(plots, name, blank)


@pytest.mark.usefixtures("few_or_all_plots")
def test_stored_plots_can_be_redrawn_the_same_or_in_another_format(run):
    run("benchmark log.txt --day 1999-03-02 --day 1999-03-03 --policy greedy --reps 2 --out results")
    drawn = {file: file.read_bytes() for file in Path("results").glob("*.png")}
    assert len(drawn) == 11
    for file in drawn:
        file.unlink()
    for format, mark in (("pdf", b"%PDF"), ("svg", b"</svg>"), ("png", b"PNG")):
        listed = [Path(file) for file in run(f"plot results --format {format}").out.split()]
        assert sorted(listed) == sorted(file.with_suffix(f".{format}") for file in drawn)
        assert all(mark in file.read_bytes() for file in listed)
    assert {file: file.read_bytes() for file in drawn} == drawn


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", (None, None)),
        ("--jobs 3", (3, None)),
        ("--scheduler tcp://127.0.0.1:1", (None, "tcp://127.0.0.1:1")),
    ],
)
def test_staff_passes_on_where_to_run(run, monkeypatch, options, expected):
    received = {}

    def start_evaluator(jobs, executor):
        received.update(jobs=jobs, executor=executor)
        raise skillsim.InputError("stopped before the search")

    monkeypatch.setattr("skillsim.jobs.staff.run.start_evaluator", start_evaluator)
    run(f"staff desk.toml {options}", status=2)
    assert (received["jobs"], received["executor"]) == expected


def test_log_options_reach_the_replay(run):
    command = (
        "benchmark log.txt --day 1999-03-02 --policy greedy --reps 1 --json --paper --answer-within 1min"
    )
    document = json.loads(run(command).out)
    assert (document["log"]["staffing"], document["answer_within"]) == ("hourly", 60)
    assert document["policies"]["greedy"]["overall"]["abandoned"]["mean"] == 0


def test_an_export_is_fitted_with_its_columns_shown(run):
    rows = (f"2024-01-31 09:{minute:02}:00;5;{100 + minute};x" for minute in range(60))
    Path("export.csv").write_text("\n".join(["start;wait;gesprek;queue", *rows]))
    printed = run("fit export.csv --column duration=gesprek --out day.toml")
    assert "arrival='start', wait='wait', duration='gesprek', type='queue'" in printed.err
    assert skillsim.load_scenario("day.toml").expected_calls().tolist() == [60]
    assert "will not be overwritten" in run("fit log.txt --out desk.toml", status=2).err


def test_names_are_not_markup_in_the_terminal(run):
    Path("desk.toml").write_text(HELP_DESK.read_text().replace("experts]", '"[/b] :smile:"]'))
    assert "[/b] :smile:" in run("simulate desk.toml --reps 2").out


def test_inspect_accounts_for_every_row(run):
    summary = json.loads(run("inspect log.txt --json").out)
    rows = len(SAMPLE_LOG.read_text().splitlines()) - 1
    assert (
        summary["rows"] == rows == summary["served"] + summary["abandoned"] + sum(summary["skipped"].values())
    )
    assert re.search(
        rf"skipped: phantom call +{summary['skipped']['phantom call']} ", run("inspect log.txt").out
    )


def test_inspect_shows_the_pools_and_their_hours(run):
    # Ann serves 9:00–9:10 and 9:20–9:30, and after a break 11:55–12:05. Bob serves 9:00–9:06.
    services = [("ANN", 540, 10), ("ANN", 560, 10), ("ANN", 715, 10), ("BOB", 540, 6)]
    rows = (log_row(60 * minute, service=60 * length, agent=agent) for agent, minute, length in services)
    Path("log.txt").write_text(log_text(*rows))
    hourly, observed = (
        json.loads(run(f"inspect log.txt --json --staffing {rule}").out)["pools"]["PS"]
        for rule in ("hourly", "observed")
    )
    assert (observed["agents"], observed["served"]) == (2, 4)
    # Nobody was passed over, so both count from 9:00 to 9:30, and Ann again from the quarter hour of 11:45.
    assert observed["hours_on_duty"] == pytest.approx((30 + 30 + 20) / 60)
    assert hourly["hours_on_duty"] == 3 + 1


def test_a_workers_prints_stay_out_of_the_json(tmp_path):
    plug_in = tmp_path / "loud.py"
    plug_in.write_text(
        "import skillsim\nclass Loud(skillsim.CallByCall):\n def start(self, view): print('hi')"
    )
    options = ["--reps", "2", "--jobs", "2", "--policy", f"{plug_in}:Loud", "--json"]
    command = [sys.executable, "-m", "skillsim", "simulate", HELP_DESK, *options]
    printed = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(printed.stdout)["replications"] == 2
    assert b"hi" in printed.stderr


def test_a_console_without_unicode_still_gets_the_tables(run):
    with io.TextIOWrapper(io.BytesIO(), encoding="ascii") as console, redirect_stdout(console):
        run("simulate desk.toml --reps 2")
        console.flush()
        assert b"? is a 95% confidence interval" in console.buffer.getvalue()


def test_the_papers_benchmark_has_only_the_papers_policies(run):
    results = json.loads(run("benchmark log.txt --day 1999-03-02 --paper --reps 1 --json").out)
    assert list(results["policies"])[-2:] == ["ucb-qr-tree", "data"]


def test_policies_lists_names_and_parameters(run):
    listing = run("policies").out
    assert re.findall(r"^([a-z-]+)  ", listing, re.MULTILINE) == list(BUILT_IN)
    assert "episode=2min" in listing


@pytest.mark.parametrize("runs_all", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_example_can_be_copied_and_run_as_it_says(run, runs_all):
    names = [line.split()[0] for line in run("example").out.split("\n\n")[0].splitlines()]
    one_of_each_kind = {"help-desk", "cc-simple-msk", "sample-us-bank", "longest_queue"}
    assert one_of_each_kind <= set(names)
    for name in names:
        advice = run(f"example {name}").out.split("Try: skillsim ")[1]
        if runs_all or name in one_of_each_kind:
            assert "wait" in run(advice.replace("SCENARIO", "desk.toml") + " --reps 1").out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate desk.tml", 'desk.tml: no such file (did you mean "desk.toml"?)'),
        ("simulate log.txt", "log.txt: looks like a call log"),
        ("simulate .", "skillsim fit . --out"),
        ("simulate desk.toml --policy gredy", 'did you mean "greedy"'),
        ("simulate desk.toml --policy greedy --policy random", "use skillsim benchmark"),
        ("simulate desk.toml --reps 0", "reps must be"),
        ("simulate desk.toml --calls calls.xlsx", "must end in .csv or .parquet"),
        ("simulate desk.toml --out log.txt", "log.txt: is a file, where a folder is needed"),
        ("simulate desk.toml --out log.txt/below", "log.txt: is a file, where a folder is needed"),
        ("benchmark desk.toml --day 1999-03-01", "--day is for a log"),
        ("benchmark desk.toml log.txt", "give one scenario"),
        ("benchmark log.txt --day 2.3.1999", "give a day as YYYY-MM-DD"),
        ("benchmark log.txt --staffing hourli", 'did you mean "hourly"'),
        ("inspect desk.toml", "not a call log that skillsim knows"),
        ("plot .", "results.json: no such file"),
        ("example helpdesk", 'did you mean "help-desk"'),
    ],
)
def test_bad_input_exits_2_with_a_message(run, command, message):
    printed = run(command, status=2)
    assert message in printed.err
    assert printed.out == ""


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("simulate desk.toml --out .", "results.json"),
        ("simulate desk.toml --out .", "wait-over-time.png"),
        ("example help-desk", "help-desk.toml"),
    ],
)
def test_a_users_file_is_not_overwritten(run, command, file):
    Path(file).write_text("mine")
    printed = run(command, status=2)
    assert "will not be overwritten" in printed.err
    assert (printed.out, Path(file).read_text()) == ("", "mine")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "skillsim", "--help"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "benchmark" in printed.stdout
    loaded = {line.split("|")[-1].strip() for line in printed.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "pandas", "matplotlib"}
