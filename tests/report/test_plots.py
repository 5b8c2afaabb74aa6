import pytest
from generated_logs import generated_log
from helpers import HELP_DESK, POLICIES, calls, center, one_queue, pool
from matplotlib.figure import Figure

import skillsim
from skillsim.report import plots
from skillsim.report.plots.styles import styles_of
from skillsim.report.store import write_plots

PLOTS = [
    plots.wait_over_time,
    plots.service_level_over_time,
    plots.wait_distribution,
    plots.cumulative_payoff,
    plots.relative_payoff,
    plots.calls_on_lines,
    plots.payoff_against_wait,
]


@pytest.fixture(scope="module")
def desk():
    return skillsim.benchmark(skillsim.load_scenario(HELP_DESK), ["greedy", "oracle"], reps=3)


def test_waits_are_drawn_in_the_unit_on_the_axis(desk):
    ax = plots.wait_over_time(desk)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time from the start (h)", "Mean wait of served calls (s)")
    assert ax.lines[0].get_xdata()[:2] == pytest.approx([0.25, 0.75])
    assert ax.lines[0].get_ydata() == pytest.approx(60 * desk.periods.mean_wait["greedy"].to_numpy())
    assert len(ax.collections) == 2


def test_a_time_axis_shows_the_opening_hours():
    results = skillsim.simulate(generated_log(days=2), reps=2)  # open from 08:00 to 17:00
    ax = plots.service_level_over_time(results)
    assert ax.get_xlim() == plots.wait_over_time(results).get_xlim() == (8, 17)
    assert ax.lines[0].get_ydata()[8] == pytest.approx(
        100 * results.periods.service_level["fcfs-alis", 28800]
    )


def test_cumulative_payoff_ends_at_the_total(desk, week):
    payoff = desk.overall.payoff
    assert plots.cumulative_payoff(desk).lines[0].get_ydata()[-1] == pytest.approx(payoff["greedy"])
    difference = plots.cumulative_payoff(desk, relative=True).lines[1].get_ydata()[-1]
    assert difference == pytest.approx(payoff["oracle"] - payoff["greedy"])  # its callers abandon
    assert plots.cumulative_payoff(week).lines[2].get_ydata()[-1] == pytest.approx(
        week.overall.payoff["data"] / 5
    )


def test_relative_payoff_has_a_point_for_each_day(week):
    payoff = week.days.payoff
    drawn = plots.relative_payoff(week).lines[1].get_ydata()
    assert drawn == pytest.approx((100 * payoff["greedy"] / payoff["fcfs-alis"]).to_numpy())


def test_each_line_is_drawn_beside_its_name(desk):
    ax = plots.calls_on_lines(desk)
    drawn = dict(
        zip((label.get_text() for label in ax.get_yticklabels()), ax.lines[1].get_xdata(), strict=True)
    )
    assert drawn == {f"{kind} → {name}": count for (kind, name), count in desk.lines.served["oracle"].items()}


@pytest.mark.parametrize("plot", PLOTS)
def test_a_policy_keeps_its_colour_in_every_plot_and_study(desk, week, plot):
    assert (
        plot(desk).lines[0].get_color()
        == plot(week).lines[1].get_color()
        == styles_of(["greedy"])["greedy"].colour
    )


@pytest.mark.parametrize("plot", PLOTS)
def test_chosen_policies_fit_a_column_and_differ_without_colour(week, plot):
    ax = Figure(figsize=(3.4, 3)).subplots()
    plot(week, ax, policies={"data": "the log", "greedy": "a name that is as long as some labels are"})
    ax.figure.draw_without_rendering()
    drawn = ax.figure.get_tightbbox()
    assert 0 <= drawn.x0 < drawn.x1 <= 3.4
    assert 0 <= drawn.y0 < drawn.y1 <= 3
    assert ax.get_position().width * 3.4 > 1.2
    assert [line.get_marker() for line in ax.lines] == [".", "s"]
    with pytest.raises(skillsim.InputError, match='did you mean "greedy"'):
        plot(week, policies=["gredy"])


def test_the_legend_has_the_lines_that_are_drawn():
    policies = skillsim.sweep(["greedy", "prices"], wait_cost=[0.1, 1])
    ax = plots.payoff_against_wait(skillsim.benchmark(HELP_DESK, policies, reps=2))
    keys = [key.get_linestyle() for key in ax.get_legend().legend_handles]
    assert keys == ["None", ax.lines[-1].get_linestyle(), ax.lines[-1].get_linestyle()]


def test_no_two_policies_look_alike():
    names = [name for name in POLICIES if ":" not in name]  # settings of one policy get shades of its style
    styles = styles_of([*names, "optimal", "data", *(f"mine{number}" for number in range(6))]).values()
    assert len({style.colour for style in styles}) == len({style[1:] for style in styles}) == len(styles)


def test_names_stay_text_in_a_legend():
    names = ["$x^$", "_first", "=1+1", "<b>שלום"]
    results = skillsim.benchmark(one_queue([1], 1), dict.fromkeys(names, "random"), reps=1)
    assert [text.get_text() for text in plots.wait_over_time(results).get_legend().get_texts()] == names


NOTHING_TO_SHOW = {
    "no calls": one_queue(0, 1),
    "no agents": one_queue([1], 1, agents=0),
    "no work": one_queue([1], 0),
}


@pytest.mark.parametrize(
    ("case", "format", "mark"),
    [
        ("no calls", "png", b"PNG"),
        *(pytest.param(case, "svg", b"</svg>", marks=pytest.mark.slow) for case in NOTHING_TO_SHOW),
    ],
)
def test_results_with_nothing_to_show_can_still_be_drawn(tmp_path, case, format, mark):
    files = write_plots(skillsim.simulate(NOTHING_TO_SHOW[case], reps=1), tmp_path, format)
    assert [mark in file.read_bytes() for file in files] == [True] * 9


def test_the_model_is_drawn_beside_the_log(week):
    model, log = plots.model_against_log(week, by_day=True).lines
    assert model.get_ydata() == pytest.approx(week.days.mean_wait["fcfs-alis"].to_numpy())
    assert log.get_ydata() == pytest.approx(week.days.mean_wait["data"].to_numpy())


def test_a_hebrew_line_still_runs_from_type_to_pool():
    results = skillsim.simulate(center({"אב": calls([1])}, {"גד": pool(1, אב=1)}), reps=1)
    (label,) = plots.calls_on_lines(results).get_yticklabels()
    assert label.get_text().replace("\N{LEFT-TO-RIGHT MARK}", "|") == "|אב| → |גד"
