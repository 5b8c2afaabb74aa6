"""Every job's result can be stored, opened and drawn again."""

import json
import threading
from pathlib import Path

import pytest
from generated_logs import generated_table, matching_rule
from helpers import one_queue

import skillsim
from skillsim._util.safe_write import ResultsFolder
from skillsim.cli import main
from skillsim.cli.job import command_context
from skillsim.report.store import render, store, write_plots

COMMANDS = [
    "simulate desk.toml --reps 2 --out o",
    "recommend log.csv --effort 0.01 --system asterisk --no-guards --out o",
    "what-if log.csv --try agents=+1 --reps 2 --out o",
    "staff desk.toml --reps 1 --rounds 1 --report o",
    "fit log.csv --out day.toml --report o",
    "fit report.csv --out day.toml --report o",
    "forecast log.csv --from 2024-01-08 --days 2 --out o",
    "diagnose log.csv --reps 2 --out o",
    "diagnose report.csv --out o",
    "inspect log.csv --out o",
    "inspect report.csv --out o",
    "trial log.csv --rule plan/rule.toml --today plan/rule.toml --from 2024-02-01 --system asterisk --out o",
    "check plan log.csv --out o",
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    skillsim.write_scenario(one_queue(1, 1, agents=2), "desk.toml")
    generated_table(days=2, agents=4, edge=0.3, load=0.5, patience=100).to_csv("log.csv", index=False)
    rows = (f"2024-01-01 {hour}:00,{10 * hour},200" for hour in range(9, 17))
    Path("report.csv").write_text("\n".join(["Start Time,Calls Offered,Average Handle Time", *rows]))

    def run(line, status=0):
        with pytest.raises(SystemExit, match=str(status)):
            main(line.split())
        return capsys.readouterr()

    return run


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(
        "skillsim.report.store._drawings", lambda result, _: {"report.html": str(result["seed"]).encode()}
    )


def files(folder="o"):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


@pytest.mark.parametrize("line", COMMANDS)
def test_what_is_loaded_renders_as_the_very_files_that_the_command_stored(run, line):
    if "plan" in line:
        skillsim.trial("log.csv", matching_rule(4, rank=1), "2024-01-01").save("plan")
    printed = run(f"{line} --json").out
    Path("printed.json").write_text(printed)
    loaded, stored = skillsim.load_results("o"), files()
    assert isinstance(loaded, skillsim.Result)
    assert loaded.to_dict() == json.loads(printed) == skillsim.load_results("printed.json").to_dict()
    assert loaded.command == f"skillsim {line} --json"
    loaded._pictures = {}  # so that every plot must be drawn from the figures
    with command_context().active():
        rendered = render(loaded)
    assert rendered | {"skillsim-files.json": stored["skillsim-files.json"]} == stored


def test_a_fit_is_still_a_pair_of_scenario_and_notes(run):
    fitted = skillsim.fit("log.csv", check=False)
    fitted.save("o")
    scenario, notes = skillsim.load_results("o")
    assert (scenario, notes.keys()) == (fitted[0], fitted.notes.keys())
    assert isinstance(fitted, tuple)


@pytest.mark.usefixtures("no_plots")
def test_a_command_is_refused_at_once_while_another_run_has_its_folder(run):
    with ResultsFolder.held(Path("o")):
        assert "another run is writing here" in run(COMMANDS[0], status=2).err
        assert "another run is writing here" in run("plot o", status=2).err
    assert not Path("o").exists()
    run(COMMANDS[0])


def test_two_results_that_are_stored_at_once_end_up_apart(run, monkeypatch):
    first, second = (skillsim.simulate("desk.toml", reps=2, seed=seed) for seed in (1, 2))
    other = threading.Thread(target=store, args=(second, "o", True))

    def drawings(result, _):
        if result is first:  # its numbers are written, and its page is not
            other.start()
            other.join(0.5)
        return {"report.html": str(result["seed"]).encode()}

    monkeypatch.setattr("skillsim.report.store._drawings", drawings)
    store(first, "o")
    other.join()
    for folder, seed in (("o/earlier/1", 1), ("o", 2)):
        assert (skillsim.load_results(folder)["seed"], files(folder)["report.html"]) == (seed, b"%d" % seed)


@pytest.mark.usefixtures("no_plots")
def test_the_plots_of_one_result_do_not_join_the_numbers_of_another(run):
    first, second = (skillsim.simulate("desk.toml", reps=2, seed=seed) for seed in (1, 2))
    store(first, "o")
    write_plots(first, "o")
    assert "results.json" in files()
    write_plots(second, "o")
    assert ("results.json" in files(), skillsim.load_results("o/earlier/1")["seed"]) == (False, 1)
