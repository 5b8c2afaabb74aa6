"""What a chart says on hover, and where a scenario's fault is marked."""

import numpy as np
import pytest

from skillsim.app.worker.charts.figure import chart_of
from skillsim.app.worker.previews import line_of
from skillsim.report.forecast.plots import date_axis
from skillsim.report.plots.axes import clock_axis, finish, new_axes


def hovers(ax):
    (panel,) = chart_of(ax)["panels"]
    return [text for trace in panel["data"] for text in trace.get("hovertext", [])]


def test_a_bar_tells_its_date_and_interval_and_its_name_stays_text():
    ax = new_axes()
    bars = ax.bar(np.array(["2025-03-03", "2025-03-04"], "datetime64[D]"), [1200, 80], yerr=[100, 5])
    finish(date_axis(ax), "", "calls", {"<b>": bars[0]})
    assert hovers(ax) == [
        "&lt;b&gt;<br>Mon 3 Mar<br>calls: 1,200 (1,100 to 1,300)",
        "&lt;b&gt;<br>Tue 4 Mar<br>calls: 80 (75 to 85)",
    ]


def test_a_stacked_step_tells_its_own_size_and_a_second_scale_its_own_value():
    ax = new_axes()
    team = ax.stairs([7], [9, 9.5], baseline=[4], fill=True, color="red")
    calls = ax.stairs([6], [9, 9.5], baseline=None, color="black")
    ax.secondary_yaxis("right", functions=(lambda y: 50 * y, lambda y: y / 50)).set_ylabel("calls")
    clock_axis(ax, 8, 12)
    finish(ax, "", "agents", {"team": team, "calls": calls})
    assert hovers(ax) == ["team<br>09:00 to 09:30<br>agents: 3", "calls<br>09:00 to 09:30<br>300"]


@pytest.mark.parametrize(
    ("message", "line"),
    [
        ("horizon: too short", 1),
        ("pools.back.agents: negative", 5),
        ("pools.back.skills.sales.service.mean: negative", 6),
        ("pools.front.skills: missing", 2),
        ("types: missing", None),
        ("not a scenario in TOML: Invalid value (at line 3, column 9)", 3),
    ],
)
def test_a_fault_is_placed_on_its_line(message, line):
    lines = [
        "horizon = 0",
        "[pools.front]",
        "agents = 1",
        '[pools."back"]',
        "agents = -1",
        "skills.sales = {}",
    ]
    assert line_of(message, lines) == line
