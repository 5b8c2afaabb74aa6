import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import skillsim
from skillsim.errors import InputError
from skillsim.report.plots.rendering import image_of
from skillsim.report.store import check_folder, store
from skillsim.report.terminal import Shown, lines_for


def test_the_spreadsheet_holds_every_table(tmp_path, monkeypatch, week):
    monkeypatch.setattr("skillsim.report.store._drawings", lambda *_: {})
    store(week, tmp_path)
    table = pd.read_csv(tmp_path / "measures.csv").query("policy == 'greedy' and measure == 'mean_wait'")
    assert len(table) == 1 + 3 + 4 + 8 + len(week.periods.loc["greedy"]) + 5
    assert np.allclose(
        table.iloc[0][["mean", "low", "high"]].tolist(),
        list(week["policies"]["greedy"]["overall"]["mean_wait"].values()),
    )


def test_a_report_of_the_users_own_is_not_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"report\.html: skillsim did not write"):
        check_folder(tmp_path)


@pytest.mark.parametrize("name", ["scenario-results.json", "log-results.json"])
def test_results_of_the_first_release_can_be_reported(tmp_path, monkeypatch, name):
    # Every plot is built, but none is turned into pixels, which takes most of the time.
    blank = image_of(Figure(figsize=(0.1, 0.1)).subplots())
    for module in ("plots.rendering", "benchmark.page"):
        monkeypatch.setattr(f"skillsim.report.{module}.image_of", lambda *_: blank)
    results = skillsim.load_results(ROOT / "tests" / "stored" / "format-1" / name)
    store(results, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [wait for wait in results.overall.mean_wait if f'data-value="{wait}"' not in page] == []
    title, *_ = lines_for(results, Shown(80))
    assert title.plain == ("The calls from 1 January to 2 January 2024" if "log" in name else results["name"])


_AFTER_A_PLAIN_IMPORT = """
import inspect, sys
import skillsim

report = skillsim.report
assert "matplotlib" not in sys.modules
functions = [report.store.store, report.skill_graph.skill_graph, report.learning_plots.regret]
for name in (
    "calls_on_lines", "cumulative_payoff", "model_against_log", "payoff_against_wait", "relative_payoff",
    "wait_distribution", "wait_over_time",
):
    functions.append(getattr(report.plots, name))
assert all(map(inspect.isfunction, functions)), functions
assert inspect.isclass(skillsim.rl.RoutingEnv)
assert not hasattr(report, "no_such_module")
"""


def test_the_public_modules_are_there_after_a_plain_import():
    subprocess.run([sys.executable, "-c", _AFTER_A_PLAIN_IMPORT], check=True)
