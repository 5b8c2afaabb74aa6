"""What `fit` says about its own scenario."""

import json
from dataclasses import replace

import numpy as np
import pytest
from generated_logs import generated_log, generated_table
from helpers import SAMPLE_LOG, outside_file

import skillsim
from skillsim.cli import main
from skillsim.estimation.scenarios import usual_day
from skillsim.jobs.fit.check import _direction
from skillsim.jobs.fit.result import Checked


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    assert stopped.value.code == 0


def test_the_check_is_what_simulating_the_written_file_gives(tmp_path, capsys):
    table = generated_table(days=4, load=0.9, patience=150)
    table.replace({"agent 0": "<b>$\\x$", "orders": "<i>$\\y$"}).to_csv(tmp_path / "log.csv", index=False)
    run("fit", tmp_path / "log.csv", "--out", tmp_path / "day.toml", "--json", "--report", tmp_path / "plots")
    printed = json.loads(capsys.readouterr().out)
    check, waits = printed["check"], (table.answer - table.arrival).dt.total_seconds()
    assert check["log"] == pytest.approx(
        {"mean_wait": waits.mean(), "p_abandon": waits.isna().mean(), "service_level": (waits < 20).mean()}
    )
    own = skillsim.simulate(skillsim.load_scenario(tmp_path / "day.toml"), reps=200, seed=7).overall.iloc[0]
    assert check["model"]["mean_wait"] == pytest.approx(60 * own.mean_wait, rel=0.05)
    assert f"the log has a mean wait of {waits.mean():.1f} s" in (tmp_path / "day.toml").read_text()
    assert (printed["warnings"], printed["calibration"]) == ([], None)

    page = (tmp_path / "plots" / "report.html").read_text()
    assert page.count("<img") == len(list((tmp_path / "plots").glob("*.png"))) == 7
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_inspect_fit_and_benchmark_form_the_same_teams(tmp_path, capsys):
    def printed(*arguments):
        run(*arguments, SAMPLE_LOG, "--most-pools", 3, "--json")
        return json.loads(capsys.readouterr().out)

    teams = {name: pool["members"] for name, pool in printed("inspect")["pools"].items()}
    assert sorted(map(len, teams.values()))[0] > 0
    assert sum(map(len, teams.values())) == 15
    assert printed("fit", "--out", tmp_path / "day.toml", "--no-calibrate")["teams"] == teams
    pools = skillsim.load_scenario(tmp_path / "day.toml").pools
    assert [pool.most_agents for pool in pools.values()] == [len(team) for team in teams.values()]
    assert [*printed("benchmark", "--policy", "random", "--reps", 1)["policies"]["random"]["pools"]] == [
        *teams
    ]


def test_unlike_days_are_warned_of_and_a_weekday_is_not():
    table = generated_table(days=15, agents=4)
    is_short_day = (table.arrival.dt.day_of_week == 4) & (table.arrival.dt.hour >= 12)
    log = skillsim.read_log(table[~is_short_day])
    with pytest.warns(skillsim.SkillsimWarning, match="too unlike.*2024-01-05, 2024-01-12 .*with weekday"):
        skillsim.fit(log, log.days, check=False)
    mondays = skillsim.read_log(table[~is_short_day], weekday="mon")
    assert skillsim.fit(mondays, check=False).to_dict()["warnings"] == []


def test_a_gap_is_warned_of_with_its_size_and_recorded_in_the_notes():
    log = generated_log(agents=5, load=0.7, days=4, wrap_up=20, ring=5)
    late = log.calls.assign(wait=log.calls.wait + 40 * (log.calls.index % 2))
    with pytest.warns(skillsim.SkillsimWarning, match=r"far from the log: its .* against .*Likely cause"):
        fitted = skillsim.fit(replace(log, calls=late), staffing="hourly")
    assert "Warning: the fitted scenario is far from the log" in fitted.notes[""]


@pytest.mark.parametrize(
    ("wait", "level", "abandoned", "expected"),
    [
        (20, 0.9, 0.05, "too good"),
        (40, 0.8, 0.15, "too bad"),
        (89, 0.9, 0.05, "too good in service level, and too bad in mean wait"),
    ],
)
def test_a_gap_says_which_way_each_measure_errs(wait, level, abandoned, expected):
    log = Checked(mean_wait=38, service_level=0.8, p_abandon=0.05)
    assert _direction(Checked(mean_wait=wait, service_level=level, p_abandon=abandoned), log) == expected


def test_calibration_finds_a_known_error_and_says_so(monkeypatch):
    # The fit is made to see every service time 8% too short.
    law = usual_day.service_law
    monkeypatch.setattr(usual_day, "service_law", lambda times, kind: law(times / 1.08, kind))
    fitted = skillsim.fit(generated_log(agents=8, load=0.9, days=16, patience=200))
    calibration = fitted.to_dict()["calibration"]
    assert calibration["service_factor"] == pytest.approx(1.08, abs=0.03)
    assert fitted.scenario.types["orders"].service_factor.factors == (calibration["service_factor"],)
    assert "Calibrated: service times are multiplied by 1." in fitted.notes[""]
    assert any("calibrated to this log" in warning for warning in fitted.warnings)
    for half in calibration["held_out"]:
        before, after = (
            abs(half[key]["mean_wait"] - half["log"]["mean_wait"]) for key in ("before", "after")
        )
        assert after < before


def test_a_gap_that_the_other_days_do_not_share_is_not_calibrated_away(monkeypatch):
    log = generated_log(agents=8, load=0.9, days=14, patience=200)
    law, scenario = usual_day.service_law, usual_day.UsualDay.scenario

    def with_an_error(day, *arguments):
        """Service times come out 25% too short on the odd days, and 5% too long on the even ones."""
        factor = np.mean([(0.75, 1.05)[log.days.index(each) % 2] for each in day.days])
        monkeypatch.setattr(usual_day, "service_law", lambda times, kind: law(times * factor, kind))
        return scenario(day, *arguments)

    monkeypatch.setattr(usual_day.UsualDay, "scenario", with_an_error)
    found = skillsim.fit(log).to_dict()
    assert (found["check"]["far_apart"], found["calibration"]) == (True, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "month",
    [
        f"anonymous-bank/{name}1999.txt"
        for name in ("January", "February", "March", "May", "July", "September")
    ]
    + [f"vanad/2014-0{number}" for number in range(1, 7)],
)
def test_the_fit_of_each_real_month_is_near_it_or_says_so(month):
    found = skillsim.fit(skillsim.read_log(outside_file(f"data/{month}"))).to_dict()
    log, model = found["check"]["log"], found["check"]["model"]
    print(month, log, model, found["calibration"] and found["calibration"]["before"])
    # Calibration helps on only half of these months' days, so their gaps are left, and warned of.
    if month in ("vanad/2014-01", "anonymous-bank/July1999.txt"):
        assert (found["calibration"], "far from the log" in found["warnings"][0]) == (None, True)
    else:
        assert model["mean_wait"] == pytest.approx(log["mean_wait"], rel=0.2)
        assert model["service_level"] == pytest.approx(log["service_level"], abs=0.05)
