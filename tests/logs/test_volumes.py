"""Files that are no whole call log still give the calls offered."""

import numpy as np
import pandas as pd
import pytest
from system_logs import generated_calls

import skillsim
from skillsim import InputError, read_intervals, read_log
from skillsim.logs.reading import read_volumes


def read(folder, *lines, **options):
    (folder / "file.csv").write_text("\n".join(lines))
    return read_volumes(folder / "file.csv", **options)


def figures(report, *keys):
    return [report.to_dict()[key] for key in keys]


def test_a_log_is_counted_by_the_half_hour(tmp_path):
    rows = ["09:05,a,10,100,", "09:20,a,30,300,", "10:10,a,50,0,", "10:15,a,60,0,timeout", "10:20,b,0,40,"]
    periods = read(tmp_path, "start,queue,wait,talk,result", *(f"2024-05-13 {row}" for row in rows)).periods
    own = periods[periods.type == "a"][["start", "offered", "handled", "abandoned", "mean_handle"]]
    assert own.fillna(-1).to_numpy().tolist() == [
        [32_400, 2, 2, 0, 200],
        [34_200, 0, 0, 0, -1],
        [36_000, 2, 0, 1, -1],
    ]


@pytest.mark.parametrize("options", [{}, {"columns": {"period": "Day"}}])
@pytest.mark.parametrize("midnight", ["", " 00:00:00"])
def test_daily_totals(tmp_path, midnight, options):
    rows = (f"2024-05-{day}{midnight};{10 * day};{day}" for day in (15, 14, 13))
    report = read(tmp_path, "Day;Calls offered;Abandoned", *rows, **options)
    assert (report.is_daily, report.periods.offered.tolist(), report.warnings) == (True, [130, 140, 150], [])
    with pytest.raises(InputError, match="needs the calls by time of day"):
        skillsim.fit(report)


def test_totals_of_weeks_are_not_taken_for_days(tmp_path):
    with pytest.raises(InputError, match="by the week or the month"):
        read(tmp_path, "Date,Calls", *(f"2024-05-{day},900" for day in (13, 20, 27)))


@pytest.mark.parametrize("step", ["15min", "1D"])
def test_a_history_of_two_columns(tmp_path, step):
    rows = (
        f"{moment:%m/%d/%Y %H:%M};{k + 2}"
        for k, moment in enumerate(pd.date_range("2024-05-13", periods=5, freq=step))
    )
    report = read(tmp_path, "Our history;", "when it was;n", *rows)
    assert (figures(report, "offered", "period"), len(report.warnings)) == (
        [20, pd.Timedelta(step).total_seconds()],
        1,
    )


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,08:00,09:00,10:00,Total", "2024-05-13,1,2,3,6", "2024-05-14,4,5,6,15", "2024-05-15,7,8,9,24"],
        ["Tag,8 AM,9 AM,10 AM", "2024-05-13,1,2,3", "2024-05-14,4,5,6", "2024-05-15,7,8,9", "Total,12,15,18"],
        ["Interval,2024-05-13,2024-05-14,2024-05-15", "08:00,1,4,7", "09:00,2,5,8", "10:00,3,6,9"],
        ["Time,Mon,Tue,Wed", "08:00,1,4,7", "09:00,2,5,8", "10:00,3,6,9"],
    ],
)
def test_periods_across_the_columns(tmp_path, lines):
    report = read(tmp_path, *lines)
    assert (report.periods.offered.tolist(), report.step) == ([*range(1, 10)], 3600)
    assert (report.periods.start[0], len(report.days), report.has_dates) == (28_800, 3, "Mon" not in lines[0])


def test_measures_below_each_other_are_not_queues(tmp_path):
    rows = ["cards,Offered,10,20,30", ",AHT,100,100,200", ",Service level,80,80,80", "loans,Offered,1,1,1"]
    types = read(tmp_path, "Queue,,9:00,9:30,10:00", *rows).to_dict()["types"]
    assert [(own["offered"], own["mean_handle"]) for own in types.values()] == [(60, 150), (3, None)]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Date,Call clock", ["@,09:00:07", "@,09:10:41"], [2, None, None, None, None]),
        ("Start,Length", ["@ 09:00:07,90", "@ 09:10:41,0"], [2, 1, None, None, 90]),
        ("Start,Answered at", ["@ 09:00:07,@ 09:00:19", "@ 09:10:41,"], [2, 1, 1, 12, None]),
        ("Date,Wait,Talk", ["@,12,90", "@,40,0"], [2, 1, 1, 12, 90]),
    ],
)
def test_calls_that_lack_some_times(tmp_path, header, rows, expected):
    report = read(tmp_path, header, *(row.replace("@", "2024-05-13") for row in rows))
    assert figures(report, "offered", "served", "abandoned", "mean_wait", "mean_handle") == expected
    with pytest.raises(InputError, match="has a row for each call, but no "):
        read_log(tmp_path / "file.csv")


@pytest.mark.parametrize("has_waits", [True, False])
@pytest.mark.parametrize(("name", "more"), [("abandoned.csv", {}), ("other.csv", {"Result": "Missed"})])
def test_answered_and_abandoned_calls_in_files_of_their_own(tmp_path, has_waits, name, more):
    calls = generated_calls(80)
    served, table = calls.served, calls[["arrival", "type", "wait"]]
    answered = table.assign(talk=calls.service)[served]
    answered.drop(columns=[] if has_waits else ["wait"]).to_csv(tmp_path / "answered.csv", index=False)
    table[~served].assign(**more).to_csv(tmp_path / name, index=False)
    found = figures(read_volumes(tmp_path), "served", "abandoned", "mean_handle", "mean_wait_of_abandoned")
    expected = [served.sum(), (~served).sum(), calls.service[served].mean(), calls.wait[~served].mean()]
    assert found == pytest.approx(expected)
    if has_waits:
        assert read_log(tmp_path).calls.wait.tolist() == calls.wait.tolist()


def test_a_stray_table_in_a_folder_of_logs_is_passed_over(tmp_path):
    (tmp_path / "calls.csv").write_text("start,wait,talk\n2024-05-13 09:00:07,5,60")
    (tmp_path / "outages.csv").write_text("start,cause\n2024-05-13 09:30:07,power")
    log = read_log(tmp_path)
    assert (len(log.calls), "passed over" in log.warnings[0]) == (1, True)


COUNTS = np.random.default_rng(0).integers(5, 60, (8, 3))
QUEUES = pd.DataFrame(
    COUNTS, pd.date_range("2024-05-13 09:00", periods=8, freq="30min"), ["a", "Total Care", "c"]
)
REPORT = QUEUES.melt(var_name="Queue", value_name="Offered", ignore_index=False).reset_index(names="Interval")


@pytest.mark.parametrize("label", ["Total", "All sites", "", "Northern region"])
@pytest.mark.parametrize("parts", [["a", "Total Care", "c"], ["a", "c"]])
def test_rows_of_totals_are_known_by_their_sums(label, parts):
    totals = pd.DataFrame({"Interval": QUEUES.index, "Queue": label, "Offered": QUEUES[parts].sum(axis=1)})
    report = read_intervals(pd.concat([REPORT, totals]))
    assert (figures(report, "offered"), report.skipped) == ([COUNTS.sum()], {"a row of totals": 8})


def test_a_queues_total_without_a_period_or_a_label():
    totals = REPORT.groupby("Queue").Offered.sum().reset_index()
    report = read_intervals(pd.concat([REPORT, totals]))
    assert (figures(report, "offered"), report.warnings) == ([COUNTS.sum()], [])


@pytest.mark.parametrize(
    "periods", [["8.00", "8.30", "9.00"], [8, 8.3, 9], [8, 8.5, 9], ["8h00", "8h30", "9h00"]]
)
def test_periods_with_a_dot(periods):
    report = read_intervals(pd.DataFrame({"Date": "2024-05-13", "Interval": periods, "Offered": [5, 7, 9]}))
    assert (report.periods.start / 3600).tolist() == [8, 8.5, 9]


def test_a_reports_waits_and_head_counts_are_used_or_named():
    known = REPORT.assign(MEAN_SPEED_OF_ANSWER=15, STAFF_LOGGED_IN=4).add_prefix("F_")
    assert figures(read_intervals(known), "mean_wait", "mean_agents", "warnings") == [15, 12, []]
    doubts = read_intervals(REPORT.assign(**{"Caller delay": 15, "Productive FTE": 4})).warnings
    assert [doubt.split("--column ")[1].split(",")[0] for doubt in doubts] == [
        '"mean_wait=Caller delay"',
        '"agents=Productive FTE"',
    ]
