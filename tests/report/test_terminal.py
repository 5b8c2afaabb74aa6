import io

import pytest
from helpers import calls, center, pool
from rich.console import Console

import skillsim
from skillsim.report.columns import compared_measures
from skillsim.report.table import Cell, ReportTable, Row
from skillsim.report.terminal import framed


def test_means_line_up_whatever_their_margins_and_a_note_follows_its_row():
    rows = [
        Row("a", [Cell(1, "1.0", "±10.0"), Cell(5, "5")]),
        Row("b", [Cell(20, "20.0", "±0.1"), Cell(10, "10")], "look"),
        Row("c", [Cell(None, "–"), Cell(0, "0")]),
    ]
    console = Console(file=io.StringIO(), width=80)
    console.print(framed(ReportTable(["name", "wait", "calls"], rows)))
    assert [line.rstrip() for line in console.file.getvalue().splitlines()[3:6]] == [
        " a      1.0 ±10.0      5",
        " b     20.0 ±0.1      10  look",
        " c        –            0",
    ]


@pytest.mark.parametrize(
    ("patience", "most", "dropped"),
    [
        (0.5, 7, set()),
        (0.5, 6, {"payoff_per_call"}),
        (0.5, 5, {"payoff_per_call", "cost"}),
        (0.5, 1, {"payoff_per_call", "cost", "p95_wait"}),
        (None, 1, {"payoff_per_call", "p95_wait"}),
    ],
)
def test_a_narrow_terminal_drops_the_least_useful_columns(patience, most, dropped):
    scenario = center({"a": calls([1, 1], patience, holding_cost=2)}, {"p": pool(1, a=(1, 0))})
    document = skillsim.benchmark(scenario, ["fcfs-alis", "random"], reps=1).document
    assert set(compared_measures(document)) - set(compared_measures(document, most)) == dropped
