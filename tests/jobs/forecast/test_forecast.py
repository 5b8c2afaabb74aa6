"""The job `forecast`, its file, and its check."""

import json
from datetime import date

import pandas as pd
import pytest
from planning_helpers import history, true_calls, write_report

import skillsim
from skillsim.cli import main
from skillsim.jobs.forecast.file import ForecastFile
from skillsim.jobs.forecast.result import prediction_of
from skillsim.report.forecast.page import tables_of

START = "2024-03-04"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return write_report(history(63), tmp_path_factory.mktemp("history") / "report.csv", ("=1+1", "007"))


@pytest.fixture(scope="module")
def volumes(report):
    return skillsim.read_intervals(report)


@pytest.fixture(scope="module")
def forecast(volumes):
    return skillsim.forecast(volumes, START, 7)


def test_the_command_writes_a_row_for_each_half_hour_and_type_and_check_scores_it(report, tmp_path, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main([*map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    document = run("forecast", report, "--from", START, "--days", 6, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "forecast.csv", dtype={"type": str})
    assert (len(table), set(table["type"]), table["start"][0]) == (
        6 * 8 * 2,
        {"'=1+1", "007"},
        f"{START} 09:00",
    )
    monday = document["days"][START]["calls"]
    assert monday["low"] < true_calls(date(2024, 3, 4)) < monday["high"]
    assert monday["mean"] == pytest.approx(table["calls"][:16].sum())

    real = pd.read_csv(report).groupby("Start Time")["Calls Offered"].sum()[START:]
    misses = table.groupby("start")["calls"].sum() - real
    by_day = misses.groupby(misses.index.str[:10]).sum()
    assert run("check", tmp_path, report)["error"] == pytest.approx(
        {"by_period": misses.abs().sum() / real.sum(), "by_day": by_day.abs().sum() / real.sum()}
    )
    table.assign(calls=2 * table["calls"]).to_csv(tmp_path / "forecast.csv", index=False)
    assert run("check", tmp_path, report)["bias"] == pytest.approx(1, abs=0.1)


def test_closed_days_and_adjustments_apply(volumes, forecast):
    changed = skillsim.forecast(
        volumes, START, 7, closed="2024-03-09", adjust=["2024-03-04..2024-03-05=-50%"]
    )
    ratios = (changed.days["calls"] / forecast.days["calls"]).tolist()
    assert ratios[:6] == pytest.approx([0.5, 0.5, 1, 1, 1, 0], abs=1e-3)


def test_a_holiday_that_the_history_lacks_is_warned_of(volumes):
    warnings = skillsim.forecast(volumes, "2024-04-01", 1, holidays="nl").warnings
    assert any("Easter Monday" in text and 'closed="2024-04-01"' in text for text in warnings)


def test_a_short_history_is_warned_of(volumes):
    short = skillsim.forecast(volumes, "2024-01-11", 7)
    assert (short["method"], short["backtest"]) == ("weekday means", None)
    assert "under two weeks" in short.warnings[0]


def test_daily_totals_give_a_row_for_each_day(tmp_path):
    past = history(42)
    pd.DataFrame({"Date": past.days, "Calls Offered": past.totals}).to_csv(tmp_path / "days.csv", index=False)
    (table,) = tables_of(skillsim.forecast(tmp_path / "days.csv", "2024-02-19", 2)).values()
    assert table["start"].tolist() == ["2024-02-19", "2024-02-20"]
    assert table["calls"].tolist() == pytest.approx([1040, 880], rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "4 March"}, "is no date"),
        ({"start": "2023-01-01"}, "no calls before 2023-01-01"),
        ({"days": 1000}, "too many"),
        ({"holidays": "CA-XX"}, "CA has AB, BC"),
        ({"adjust": "2024-03-05=50"}, "percentage with its sign"),
        ({"adjust": "2024-03-05=-150%"}, "from -100%"),
        ({"adjust": "2025-03-05=+5%"}, "is not within"),
        ({"closed": "2024-03-06..2024-03-05"}, "ends before it begins"),
    ],
)
def test_bad_options_are_explained(volumes, options, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.forecast(volumes, **{"start": START, **options})


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("%Y-%m-%d %H:%M", {}),
        ("%d-%m-%Y %H:%M", {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}),
        ("%m/%d/%y %I:%M %p", {"sep": "\t"}),
    ],
)
def test_a_file_that_a_spreadsheet_saved_reads_back_the_same(forecast, tmp_path, form, options):
    table, own = forecast.periods, prediction_of(forecast.document)
    table = table.assign(
        start=table["start"].dt.strftime(form), type=table["type"].replace({"007": "7", "=1+1": "'=1+1"})
    )
    table.assign(calls=2 * table["calls"]).to_csv(tmp_path / "f.csv", index=False, **options)
    assert ForecastFile(tmp_path / "f.csv", own.days).applied_to(own).calls == pytest.approx(2 * own.calls)


def test_a_file_of_days_is_divided_as_the_forecast_is(forecast, tmp_path):
    own = prediction_of(forecast.document)
    (tmp_path / "f.csv").write_text(f"start,calls\n{START},500\n")
    calls = ForecastFile(tmp_path / "f.csv", own.days, own.days[1:]).applied_to(own).calls
    assert calls[0] == pytest.approx(500 * own.calls[0] / own.calls[0].sum())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2024-03-04 09:00,007,", 'row 2: calls is ""'),
        ("2024-03-04 09:00,007,-3", "give a plain number"),
        ('2024-03-04 09:00,007,"1,234"', "give a plain number"),
        ("2024-03-04 09:00,007,1,5", "more cells than the header"),
        ('2024-03-04 09:00,007,"1,5"\n2024-03-04 09:30,007,1.250', "row 3: .* sign for thousands"),
        ("09:00,007,3", "is no time"),
        ("2024-03-04 09:00,sales,3", 'no type "sales"'),
        ("2024-03-04 09:00,007,3\n2024-03-04 09:00,007,4", "row 3: repeats"),
        ("2024-03-05 09:00,007,3", "no rows for 2024-03-04"),
    ],
)
def test_a_damaged_file_is_refused_with_its_row(forecast, tmp_path, rows, message):
    own = prediction_of(forecast.document)
    (tmp_path / "f.csv").write_text(f"start,type,calls\n{rows}\n")
    with pytest.raises(skillsim.InputError, match=message):
        ForecastFile(tmp_path / "f.csv", own.days, own.days[1:]).applied_to(own)


def test_a_check_needs_the_forecasts_days(volumes):
    with pytest.raises(skillsim.InputError, match="no calls from 2024-04-01 to 2024-04-02"):
        skillsim.check(skillsim.forecast(volumes, "2024-04-01", 2), volumes)
