"""The plan of a trial: its schedule, its length, and what it takes from a recommendation."""

import os
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_table, matching_rule

import skillsim
from skillsim.jobs.trial.length import days_needed

RULE = matching_rule(rank=1)


@pytest.fixture(scope="module")
def log():
    """Two weeks from Monday: open 08:00-17:00, until noon on Saturday, with one stray call on a Sunday."""
    table = generated_table(days=14, patience=300)
    weekday, hour = table["arrival"].dt.day_of_week, table["arrival"].dt.hour
    is_kept = ((weekday < 5) & (hour < 17)) | ((weekday == 5) & (hour < 12))
    is_kept[(weekday == 6).idxmax()] = True
    return skillsim.read_log(table[is_kept])


def test_the_blocks_tile_the_opening_hours_of_the_open_days(log):
    plan = skillsim.trial(log, RULE, "2024-03-01", days=4, block="2h", closed="2024-03-04")
    schedule = plan.schedule
    days = schedule.groupby(schedule["start"].str[:10])
    assert {day: (each["start"].iloc[0][11:], each["end"].iloc[-1][11:]) for day, each in days} == {
        "2024-03-01": ("08:00:00", "17:00:00"),
        "2024-03-02": ("08:00:00", "12:00:00"),
        "2024-03-05": ("08:00:00", "17:00:00"),
        "2024-03-06": ("08:00:00", "17:00:00"),
    }
    assert all(each["start"].tolist()[1:] == each["end"].tolist()[:-1] for _, each in days)
    assert days.size().tolist() == [5, 2, 5, 5]


@pytest.mark.parametrize(("block", "share", "size"), [("30min", 0.5, 2), ("1h", 0.8, 5), ("1d", 0.5, 2)])
def test_every_draw_is_balanced_and_every_block_has_the_same_chance(log, block, share, size):
    plans = [
        skillsim.trial(log, RULE, "2024-03-04", days=60, block=block, share=share, seed=s) for s in (1, 1, 2)
    ]
    blocks = pd.DataFrame(plans[0]["blocks"]).assign(is_rule=lambda table: table["arm"] == "rule")
    draws = blocks.groupby("draw")["is_rule"]
    assert set(draws.sum()[draws.size() == size]) == {round(share * size)}
    assert (draws.size() != size).sum() <= 1
    by_place = blocks.groupby(draws.cumcount())["is_rule"].mean()
    assert np.allclose(by_place, share, atol=4 * (share * (1 - share) / draws.ngroups) ** 0.5)
    assert plans[0]["blocks"] == plans[1]["blocks"] != plans[2]["blocks"]


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_the_length_for_independent_calls_is_that_of_the_textbook(log, share):
    served_a_day = log.calls["served"].sum() / 12
    textbook = 2.8**2 * 0.6 * 0.4 / (share * (1 - share) * 0.01**2 * served_a_day)
    assert days_needed(log, "payoff_at_same_mix", 0.01, share=share) == pytest.approx(textbook, rel=0.4)
    assert skillsim.trial(log, RULE, "2024-03-04", share=share, gain=0.04)["days"] == days_needed(
        log, "payoff_at_same_mix", 0.04, share=share
    )


def test_a_gain_that_no_trial_shows_has_no_length(log):
    assert days_needed(log, "mean_wait", 0) is None
    assert days_needed(skillsim.read_log(generated_table(days=2)), "p_abandon", 0.01) is None


@pytest.mark.slow
def test_the_length_does_not_need_recommend():
    code = "import sys, skillsim.jobs.trial.length; sys.exit('skillsim.jobs.recommend' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_promise_is_that_of_the_recommendation_beside_an_unedited_rule(tmp_path):
    log = skillsim.read_log(generated_table(days=4, agents=4, edge=0.3, load=0.5))
    advice = skillsim.recommend(log, effort=0.01, no_guards=True)
    advice.save(tmp_path)
    plan = skillsim.trial(log, tmp_path / "rule.toml", "2024-03-04")
    assert (plan["gain"], plan["gain_is"]) == (advice["gain"]["payoff_at_same_mix"]["mean"], "promised")
    with (tmp_path / "rule.toml").open("a") as file:
        file.write("# mine\n")
    plan = skillsim.trial(log, tmp_path / "rule.toml", "2024-03-04")
    assert (plan["promise"], plan["gain_is"]) == (None, "assumed")
    assert "was edited" in plan.warnings[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "04/03/2024"}, "write it as YYYY-MM-DD"),
        ({"block": "30"}, "with its unit"),
        ({"share": 80}, "such as 0.5"),
        ({"share": 0.55}, "out of 10 or fewer"),
        ({"gain": 2}, "0.01 for one point"),
        ({"goal": "cost"}, 'no goal "cost"'),
        ({"system": "asterix"}, 'did you mean "asterisk"'),
        ({"days": 1, "block": "1d"}, "leave none to one routing"),
        ({"rule": type(RULE)({"rank": {"Ann": {"orders": 1}}})}, "none of its agents"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(log, settings, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.trial(log, **{"rule": RULE, "start": "2024-03-04"} | settings)


def arms_by_minute(plan):
    """Each block's first and last minute with its arm, and a minute outside all blocks."""
    for start, end, arm in plan.schedule.itertuples(index=False):
        yield from ((pd.Timestamp(start), arm), (pd.Timestamp(end) - pd.Timedelta("1min"), arm))
    yield pd.Timestamp(end), "today"


def test_the_function_for_connect_gives_each_blocks_arm(log, tmp_path, monkeypatch):
    plan = skillsim.trial(log, RULE, "2024-03-04", days=6, system="amazon-connect")
    plan.save(tmp_path)
    function = runpy.run_path(str(tmp_path / "lambda_function.py"))
    assert all(function["arm_at"](moment) == arm for moment, arm in arms_by_minute(plan))
    monkeypatch.setenv("TRIAL_ZONE", "Europe/Amsterdam")
    assert function["lambda_handler"]({}, None) == {"arm": "today"}


def test_the_dialplan_for_asterisk_gives_each_blocks_arm(log, tmp_path):
    plan = skillsim.trial(log, RULE, "2024-03-04", days=6, system="asterisk")
    plan.save(tmp_path)
    extensions = {
        part[:8]: part for part in (tmp_path / "extensions-trial.conf").read_text().split("exten => ")
    }
    for moment, arm in arms_by_minute(plan):
        ranges = [part[:11].split("-") for part in extensions[f"{moment:%Y%m%d}"].split("GotoIfTime(")[1:]]
        assert any(first <= f"{moment:%H:%M}" <= last for first, last in ranges) == (arm == "rule")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_the_script_for_genesys_sends_the_saved_queues_at_each_change(log, tmp_path):
    plan = skillsim.trial(log, RULE, "2024-03-04", days=1, block="2h", system="genesys")
    plan.save(tmp_path)
    for name, code in (("date", 'echo "$NOW"'), ("gc", 'echo "$NOW $* $(cat)" >> sent')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{code}\n")
        (tmp_path / name).chmod(0o755)
    for arm in ("rule", "today"):
        (tmp_path / arm).mkdir()
        (tmp_path / arm / "q1.json").write_text(arm)
    expected, last = [], None
    for moment, arm in arms_by_minute(plan):
        stand_ins = {"NOW": f"{moment:%Y%m%d%H%M}", "PATH": f"{tmp_path}:{os.defpath}"}
        subprocess.run(["sh", tmp_path / "switch-queues.sh"], env=stand_ins, check=True)
        expected, last = (
            expected + [f"{stand_ins['NOW']} routing queues update q1 {arm}"] * (arm != last),
            arm,
        )
    assert (tmp_path / "sent").read_text().splitlines() == expected


def test_a_setting_that_the_system_cannot_switch_is_named(log):
    plan = skillsim.trial(log, matching_rule(delay=10, rank=1), "2024-03-04", system="asterisk")
    assert "does not switch the rule's delay" in plan.warnings[0]
