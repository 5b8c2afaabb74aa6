"""Plans for dates, their workbook, and their check."""

import io
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from generated_logs import generated_table
from planning_helpers import history, true_calls, write_report

import skillsim
from skillsim.jobs.staff.solving import pose
from skillsim.jobs.staff.terms import Terms
from skillsim.report.staff.sentences import findings
from skillsim.report.store import render

START, QUICK = "2024-02-19", {"reps": 1, "rounds": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dates")


def volumes(folder, past, **names):
    return skillsim.read_intervals(write_report(past, folder / "report.csv", **names))


@pytest.fixture(scope="module")
def report(folder):
    return volumes(folder, history(49, lambda day: true_calls(day, 300)))


@pytest.fixture(scope="module")
def plan(report):
    return skillsim.staff(
        report, start=START, days=3, closed="2024-02-20", group_by="one", patience="3min", **QUICK
    )


def test_each_open_day_meets_the_target_and_a_closed_one_has_nobody(plan):
    days, counts = plan.days, plan.head_counts["agents"]
    assert days.index.tolist() == [START, "2024-02-21"]
    assert days["service_level"].between(0.78, 0.9).all()
    assert days["p_miss"].between(0.01, 0.6).all()
    assert not counts[(counts.index >= 13 * 60) & (counts.index < 57 * 60)].any()
    assert (
        plan["paid_hours"]
        == pytest.approx(counts.sum() / 2 + plan["overtime_hours"])
        == days["paid_hours"].sum()
    )
    assert plan["shortfall"]["hours"] == 0


def test_the_promise_is_what_simulating_the_stored_scenario_gives(plan):
    (simulated,) = skillsim.simulate(plan.scenario, reps=100)["policies"].values()
    assert simulated["overall"]["service_level"]["mean"] == pytest.approx(
        plan["service_level"]["mean"], abs=0.03
    )


def test_an_uncertain_forecast_and_a_kind_model_each_take_more_hours(folder):
    def hours(noise, **options):
        past = volumes(folder, history(42, noise=noise))
        found = skillsim.staff(
            past, start=START, days=1, group_by="one", every="4h", patience="3min", **QUICK, **options
        )
        assert found["service_level"]["mean"] < 0.9
        return found["paid_hours"] / found["arrived"]["mean"]

    assert min(hours(0.35), hours(0, model_gap=0.1)) > 1.04 * hours(0)


def test_a_check_blames_the_forecast_for_a_busy_day_and_counts_calls_on_a_closed_one(plan, folder):
    later = history(45, lambda day: true_calls(day, 300) * (1.6 if str(day) == START else 1), noise=0, seed=1)
    days = skillsim.check(plan, volumes(folder, later)).to_dict()["days"]
    busy, closed, usual = days.values()
    assert busy["service_level"]["mean"] < busy["promised"] - 0.2
    assert busy["from_forecast"]["daily_totals"] == pytest.approx(
        busy["service_level"]["mean"] - busy["as_forecast"], abs=0.07
    )
    assert (closed["service_level"]["mean"], closed["promised"]) == (0, None)
    assert usual["service_level"]["mean"] > 0.8


def test_a_check_shows_what_longer_calls_cost(plan, report):
    slower = replace(report, periods=report.periods.assign(mean_handle=1.5 * report.periods["mean_handle"]))
    checked = skillsim.check(plan, slower, day=START, reps=4)
    assert checked["with_real_handle_times"] < checked["service_level"]["mean"] - 0.15


def test_own_teams_that_are_too_small_give_a_shortfall_and_a_workbook_in_which_names_stay_text(
    folder, tmp_path
):
    (tmp_path / "teams.toml").write_text('[pools."=cmd()"]\nskills = ["=1+1", "007"]\nmost_agents = 3\n')
    past = volumes(folder, history(42, lambda day: true_calls(day, 300)), names=("=1+1", "007"))
    plan = skillsim.staff(
        past, start=START, days=2, teams=tmp_path / "teams.toml", shifts="4h", patience="3min", **QUICK
    )
    shortfall = plan["shortfall"]
    assert (plan["paid_hours"] - plan["overtime_hours"], plan["meets_target"]) == (
        pytest.approx(2 * 3 * 4),
        False,
    )
    assert (
        shortfall["hours"]
        == 4 * sum(shift["agents"] for shift in shortfall["shifts"])
        == 16 * shortfall["people"]
    )
    assert shortfall["service_level"]["high"] > 0.8
    assert findings(plan)[0].startswith("The teams are too small")

    plan.save(tmp_path / "plan")
    workbook = render(skillsim.load_results(tmp_path / "plan"))["plan.xlsx"]
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    assert {"Forecast", "Requirements", "Shifts", "Shortfall"} <= set(book.sheetnames)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert {cell.value for cell in book["Forecast"]["B"][1:]} == {"=1+1", "007"}
    assert [cell.value for cell in book["Shifts"][2]][:3] == [
        datetime(2024, 2, 19, 9),
        datetime(2024, 2, 19, 13),
        "=cmd()",
    ]
    assert sum(cell.value for cell in book["Shortfall"]["E"][1:]) == shortfall["hours"]


def test_an_edited_forecast_is_planned_for(report, tmp_path):
    (tmp_path / "f.csv").write_text(f"start,calls\n{START},100\n")
    plan = skillsim.staff(report, start=START, days=1, forecast=tmp_path / "f.csv", every="4h", **QUICK)
    assert plan["arrived"]["mean"] == pytest.approx(100, rel=0.05)


def test_a_night_shift_runs_from_one_date_into_the_next(folder):
    past = history(42, lambda day: 300)
    past.calls[:] = np.random.default_rng(0).poisson(3, past.calls.shape)
    shifts = [{"length": "12h", "starts": ["07:00", "19:00"]}]
    plan = skillsim.staff(
        volumes(folder, past), start=START, days=2, shifts=shifts, group_by="one", every="12h", **QUICK
    )
    assert plan.shifts["start"].tolist() == [420, 1140, 1860, 2580]
    first_night, last_night = plan.shifts["agents"][[1, 3]]
    assert plan.head_counts["agents"][[0, 1440]].tolist() == [last_night, first_night]


def test_a_call_log_gives_the_teams_and_the_gap_and_its_real_arrivals_are_replayed():
    log = skillsim.read_log(generated_table(days=4, agents=4, load=0.7, patience=100))
    plan = skillsim.staff(log, start=log.days[-1], days=1, every="4h", **QUICK)
    earlier, last = (log.calls[(log.calls["day"] == log.days[-1]) == is_last] for is_last in (False, True))
    assert plan["model_gap"]["log"] == pytest.approx(
        (earlier["served"] & (earlier["wait"] < 20)).mean(), abs=1e-3
    )
    arrived = skillsim.check(plan, log, reps=2)["arrived"]
    assert arrived["low"] == arrived["high"] == len(last)


def test_daily_totals_need_a_usual_day_which_is_then_scaled(tmp_path):
    past = history(43, noise=0)
    (tmp_path / "days.csv").write_text(
        "Date,Calls Offered\n"
        + "".join(f"{day},{calls:g}\n" for day, calls in zip(past.days, past.totals, strict=True))
    )
    with pytest.raises(skillsim.InputError, match=r"only daily totals.*teams="):
        skillsim.staff(tmp_path / "days.csv", start=START)
    teams = skillsim.Scenario(
        horizon="2h",
        clock_start="09:00",
        types={"x": {"arrivals": {"rates": [1, 3], "every": "1h"}}},
        pools={"p": {"agents": 1, "skills": {"x": {"service": {"dist": "exponential", "mean": 1}}}}},
    )
    plan = skillsim.staff(tmp_path / "days.csv", start=START, days=1, teams=teams, every="1h", **QUICK)
    assert [period["arrived"]["mean"] for period in plan["periods"][9:11]] == pytest.approx(
        [260, 780], rel=0.05
    )
    assert skillsim.check(plan, tmp_path / "days.csv", reps=4)["arrived"]["mean"] == pytest.approx(
        past.totals[-1], rel=0.05
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": 1e308}, "cost: must be"),
        ({"service_level": 80}, "write 0.8"),
        ({"shifts": "soon"}, "is not a time"),
        ({"every": "often"}, "every: "),
        ({"model_gap": 2}, "0.02 for 2 points"),
        ({"teams": "no-teams.toml"}, "no-teams.toml"),
        ({"policy": "gredy"}, "greedy"),
        ({"holidays": "Atlantis"}, "no such region"),
    ],
)
def test_a_bad_option_is_refused_before_the_log_is_read(options, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.staff("no-such-log.csv", start=START, **options)


def test_nobody_can_be_planned_in_the_night_before_the_first_call():
    night_then_day = skillsim.Scenario.model_validate(
        {
            "horizon": 600,
            "types": {"a": {"arrivals": {"rates": [0, 1], "at": [0, 480]}}},
            "pools": {"p": {"agents": 0, "skills": {"a": {"service": {"dist": "exponential", "mean": 3}}}}},
        }
    )
    problem, _ = pose(night_then_day, None, None, 1.5, Terms(first_day=date(2024, 1, 1)), False)
    assert problem.allows(np.array([[1], [5]])).tolist() == [False, True]
