"""Interval reports, and the scenarios fitted to them."""

import json

import numpy as np
import pandas as pd
import pytest
from system_logs import generated_calls

from skillsim import InputError, fit_intervals, load_scenario, read_intervals, read_log
from skillsim.cli import main

STARTS = ["09:00", "09:30", "10:00", "10:30"]
REPORT = pd.DataFrame(
    {
        "Date": "2024-05-13",
        "Interval": STARTS,
        "Offered": [12, 30, 66, 9],
        "Handled": [10, 30, 40, 0],
        "AHT": [100, 200, 300, None],
    }
)
MEAN_HANDLE = (1000 + 6000 + 12_000) / 80
SPELLINGS = {
    "plain": REPORT,
    "ranges": REPORT.assign(Interval=["09:00-09:30", "09:30-10:00", "10:00-10:30", "10:30-11:00"]),
    "ranges that end early": REPORT.assign(
        Interval=[f"{start} AM - {start[:3]}{int(start[3:]) + 29} AM" for start in STARTS]
    ),
    "offsets": REPORT.assign(Interval=[f"2024-05-13T{start}:00-09:30" for start in STARTS]).drop(
        columns="Date"
    ),
    "numbers": REPORT.assign(Interval=[900, 930, 1000, 1030]),
    "fractions of a day": REPORT.assign(Interval=np.arange(18, 22) / 48),
    "totals": REPORT.assign(AHT=REPORT.AHT * REPORT.Handled).rename(columns={"AHT": "Total Handle Time"}),
    "parts": REPORT.assign(**{"Avg Talk": REPORT.AHT - 30, "Avg ACW": [30, 30, 30, None]}).drop(
        columns="AHT"
    ),
    "totals of parts": REPORT.assign(
        **{"Total Talk Time": (REPORT.AHT - 30) * REPORT.Handled, "Total Wrap Time": 30 * REPORT.Handled}
    ).drop(columns="AHT"),
    "minutes and seconds": REPORT.assign(AHT=["1:40", "3:20", "5:00", ":00"]),
    "a share before its count": REPORT.assign(**{"Handled %": 0.9}).iloc[:, ::-1],
    "outbound calls among the handled": REPORT.assign(**{"Contacts handled incoming": REPORT.Handled}).assign(
        Handled=70
    ),
    "stamps under any name": REPORT.assign(ds="2024-05-13 " + REPORT.Interval).iloc[:, 2:],
    "exponents": REPORT.assign(Offered=REPORT.Offered.map("{:.3E}".format)),
    "a spreadsheet's days": REPORT.assign(Date=45425),
    "narrow spaces": REPORT.assign(
        Interval=[f"{start}\u202fAM" for start in STARTS],
        AHT=[f"12:0{clock}\u202fAM" for clock in ("1:40", "3:20", "5:00", "0:00")],
    ),
    "month and day": REPORT.assign(Year=2024, Month="May", Day=13).drop(columns="Date"),
    "a row of totals": pd.concat([REPORT, pd.DataFrame([{"Date": "Total", "Offered": 117}])]),
}


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([*map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_periods(tmp_path, spelling):
    SPELLINGS[spelling].to_csv(tmp_path / "report.csv", index=False)
    report = read_intervals(tmp_path / "report.csv")
    assert (report.days, report.step, report.warnings) == (["2024-05-13"], 1800, [])
    assert report.periods.start.tolist() == [32_400, 34_200, 36_000, 37_800]
    summary = report.to_dict()
    assert [summary[key] for key in ("offered", "served", "abandoned", "mean_handle")] == [
        117,
        80,
        None,
        MEAN_HANDLE,
    ]


@pytest.mark.parametrize("seed", range(6))
def test_generated_calls_summed_by_period_come_back(tmp_path, seed):
    calls, step = generated_calls(600, seed), (300, 900, 1800)[seed % 3]
    calls = calls.assign(start=calls.arrival // step * step, service=calls.service.where(calls.served))
    handle = ("Total Handle Time", "sum") if seed % 2 else ("AHT", "mean")
    columns = {"Offered": ("served", "size"), "Handled": ("served", "sum"), handle[0]: ("service", handle[1])}
    table = calls.groupby(["start", "type"]).agg(**columns).reset_index().sample(frac=1, random_state=seed)
    table.assign(start=pd.to_datetime(table.start, unit="s")).to_csv(tmp_path / "report.csv", index=False)
    report = read_intervals(tmp_path / "report.csv")
    assert (report.step, report.warnings) == (step, [])
    for name, own in calls.groupby("type"):
        found = report.to_dict()["types"][name]
        assert [found["offered"], found["served"]] == [len(own), own.served.sum()]
        assert found["mean_handle"] == pytest.approx(own.service.mean())


def test_rows_of_one_period_and_queue_are_added():
    periods = read_intervals(pd.concat([REPORT, REPORT[:1].assign(Offered=31, Handled=30, AHT=500)])).periods
    assert periods[["offered", "handled", "mean_handle"]][:2].to_numpy().tolist() == [
        [43, 40, 400],
        [30, 30, 200],
    ]


def test_each_sheet_is_a_queue_and_a_missing_year_is_said(tmp_path):
    with pd.ExcelWriter(tmp_path / "report.xlsx") as book:
        REPORT.drop(columns="Interval")[:1].to_excel(book, sheet_name="By day", index=False)
        for name in ("cards", "loans"):
            REPORT.drop(columns="Date").assign(Month="April", Day=2).to_excel(
                book, sheet_name=name, index=False
            )
    report = read_intervals(tmp_path / "report.xlsx")
    assert {name: own["offered"] for name, own in report.to_dict()["types"].items()} == {
        "cards": 117,
        "loans": 117,
    }
    assert "has no year" in report.warnings[-1]
    with pytest.raises(InputError, match="--weekday cannot tell"):
        read_intervals(tmp_path / "report.xlsx", weekday="mon")


def test_a_bare_handle_time_that_grows_with_the_calls_is_a_total():
    report = read_intervals(
        REPORT.assign(Handled=REPORT.Offered, **{"Handle time": 200 * REPORT.Offered}).drop(columns="AHT")
    )
    assert (report.to_dict()["mean_handle"], len(report.warnings)) == (200, 1)


@pytest.mark.parametrize(
    "periods",
    [
        ["11:30", "12:00", "12:30", "1:00"],
        ["11:30 - 12:00 PM", "12:00 - 12:30 PM", "12:30 - 1:00 PM", "1:00 - 1:30 PM"],
    ],
)
def test_one_o_clock_after_noon_is_in_the_afternoon(periods):
    assert (read_intervals(REPORT.assign(Interval=periods)).periods.start / 3600).tolist() == [
        11.5,
        12,
        12.5,
        13,
    ]


@pytest.mark.parametrize("shares", [[0, 0, 0.5, 0], ["0%", "0%", "50,0 %", ""], [0, 0, 50, 0]])
def test_a_rate_of_abandonment_gives_the_count(shares):
    assert read_intervals(REPORT.assign(**{"Abandon %": shares})).to_dict()["abandoned"] == 33


def test_the_waits_of_a_genesys_view_are_in_milliseconds_too():
    view = REPORT.assign(**{"Avg Handle": REPORT.AHT * 1000, "ASA": 900}).drop(columns="AHT")
    summary = read_intervals(view).to_dict()
    assert [summary["mean_handle"], summary["mean_wait"]] == pytest.approx([MEAN_HANDLE, 0.9])


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"Handled": 0.9}, "may be a share"),
        ({"ASA": 9000}, "the mean wait"),
        ({"AHT": None}, "no handle time"),
    ],
)
def test_figures_that_no_center_has_are_doubted(change, doubt):
    assert doubt in read_intervals(REPORT.assign(**change)).warnings[0]


def test_a_day_without_rows_in_a_folder_is_passed_over(tmp_path):
    report = REPORT.rename(columns={"AHT": "Handle Time"})
    report.to_csv(tmp_path / "monday.csv", index=False)
    report[:0].to_csv(tmp_path / "sunday.csv", index=False)
    assert "no rows below it" in read_intervals(tmp_path).warnings[0]


def test_columns_can_be_named():
    frame = REPORT.set_axis(["Datum", "Tijd", "Aangeboden", "Beantwoord", "Duur"], axis=1)
    columns = {
        "period": "Datum+Tijd",
        "offered": "Aangeboden",
        "handled": "Beantwoord",
        "mean_handle": "Duur",
    }
    assert read_intervals(frame, columns=columns).to_dict()["mean_handle"] == MEAN_HANDLE


def test_a_log_with_flags_under_the_same_names_is_no_report():
    frame = pd.DataFrame(
        {"start": "2024-05-13 09:00", "Calls": 1, "Abandoned": [0, 1], "wait": 5, "talk": [60, 0]}
    )
    assert read_log(frame).calls.served.tolist() == [True, False]


def generated_report(day_sd, slower=1.0, days=60, seed=1):
    """Two calls a minute of 4 min each, in eight hours. The afternoon's calls are `slower` times as long."""
    rng = np.random.default_rng(seed)
    starts = [
        day + pd.Timedelta(minutes=480 + 30 * k)
        for day in pd.date_range("2024-01-01", periods=days)
        for k in range(16)
    ]
    calls = rng.poisson(60 * np.repeat(rng.normal(1, day_sd, days), 16))
    means = np.tile(np.repeat([240, 240 * slower], 8), days)
    return pd.DataFrame({"Interval": starts, "Offered": calls, "AHT": rng.gamma(calls, means / calls)})


def test_steady_days_give_a_steady_scenario():
    scenario, _ = fit_intervals(read_intervals(generated_report(0)))
    calls = scenario.types["calls"]
    assert calls.arrivals.rates == pytest.approx([0] * 16 + [2] * 16 + [0], rel=0.07)
    assert scenario.pools["calls"].skills["calls"].service.mean == pytest.approx(4, rel=0.02)
    assert (scenario.variation, calls.service_factor, calls.patience) == ((), None, None)


def test_variation_and_slower_hours_are_found():
    scenario, _ = fit_intervals(read_intervals(generated_report(0.15, slower=1.5)))
    factors = scenario.types["calls"].service_factor.factors
    assert np.mean(factors[24:]) / np.mean(factors[16:24]) == pytest.approx(1.5, rel=0.04)
    assert scenario.variation[0].scv == pytest.approx(0.15**2, rel=0.5)


def test_a_lost_period_does_not_lower_the_rate():
    frame = generated_report(0, days=3).assign(Offered=60)
    fitted = fit_intervals(read_intervals(frame.drop(index=5)))
    assert set(fitted.scenario.types["calls"].arrivals.rates) == {0, 2}
    assert "1 periods that are busy" in fitted.notes[""]


def test_what_the_report_cannot_tell_is_assumed_and_written_down(tmp_path, capsys):
    # The usual example of Erlang C: 100 calls of 3 min in half an hour need 14 agents for 80% in 20 s.
    REPORT.assign(Offered=100, Handled=90, Abandoned=10, ASA=30, AHT=180).to_csv(
        tmp_path / "r.csv", index=False
    )
    code, out, _ = command(capsys, "fit", tmp_path / "r.csv", "--out", tmp_path / "a.toml", "--json")
    scenario = load_scenario(tmp_path / "a.toml")
    assert (code, json.loads(out)["calls"]) == (0, pytest.approx(400, rel=1e-3))
    assert (scenario.pools["calls"].agents.counts[-1], scenario.types["calls"].patience.mean) == (14, 5)
    assert all(
        word in (tmp_path / "a.toml").read_text() for word in ("--agents", "--patience", "--service-scv")
    )

    options = ["--agents", 9, "--patience", "90s", "--service-scv", 0.5, "--handle-time", "2min"]
    command(capsys, "fit", tmp_path / "r.csv", "--out", tmp_path / "b.toml", *options)
    scenario = load_scenario(tmp_path / "b.toml")
    pool, service = scenario.pools["calls"], scenario.pools["calls"].skills["calls"].service
    assert (pool.agents.counts[-1], scenario.types["calls"].patience.mean, service.mean, service.scv) == (
        9,
        1.5,
        2,
        0.5,
    )


def test_inspect_takes_a_report_and_benchmark_says_what_to_do(tmp_path, capsys):
    REPORT.to_csv(tmp_path / "r.csv", index=False)
    assert "237.5" in command(capsys, "inspect", tmp_path / "r.csv")[1]
    code, _, error = command(capsys, "benchmark", tmp_path / "r.csv")
    assert (code, "needs a row for each call" in error, "skillsim fit" in error) == (2, True, True)
