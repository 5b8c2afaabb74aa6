"""`check` of a trial, on logs of a generated center that uses none of skillsim's routing."""

import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from switching_center import follow, random_floor, tiers

import skillsim
from skillsim.cli import main
from skillsim.jobs.check.trial.advice import FALSE_ALARM, clear_at
from skillsim.jobs.check.trial.effects import Effect
from skillsim.report.store import render

PAYOFF, HOUR = "payoff_at_same_mix", pd.Timedelta("1h")
FLOOR = random_floor(1, agents=12, load=0.7)
RULE = tiers(FLOOR)


def read(table):
    return skillsim.read_log(table.drop(columns="chance"))


def always(arm, days=10):
    return pd.DataFrame({"start": pd.bdate_range("2025-03-24", periods=days), "arm": arm})


def planned(folder, before, rule=RULE, **settings):
    (folder / "given.toml").write_text(rule)
    return skillsim.trial(read(before), folder / "given.toml", "2025-03-24", **{"days": 10} | settings)


@pytest.fixture(scope="module")
def unchanged():
    return follow(FLOOR, RULE, always("today"), seed=2)


@pytest.fixture(scope="module")
def plan(unchanged, tmp_path_factory):
    return planned(tmp_path_factory.mktemp("rule"), unchanged, gain=0.03)


@pytest.fixture(scope="module")
def calls(plan):
    return follow(FLOOR, RULE, plan.schedule, seed=3)


@pytest.fixture(scope="module")
def found(plan, calls):
    return skillsim.check(plan, read(calls))


@pytest.fixture
def folder(plan, tmp_path):
    plan.save(tmp_path / "trial")
    return tmp_path / "trial"


def arms_of(plan, calls):
    block = pd.to_datetime(plan.schedule["start"]).searchsorted(calls["arrival"], side="right") - 1
    return plan.schedule["arm"].to_numpy()[block]


def test_the_effects_are_those_of_the_logs_own_rows_and_match_the_truth(plan, calls, found, unchanged):
    is_served = calls["agent"].notna()
    by_hand = pd.DataFrame(
        {
            "mean_wait": calls["wait"].where(is_served),
            "service_level": is_served & (calls["wait"] < 20),
            "p_abandon": ~is_served,
        }
    ).groupby(arms_of(plan, calls))
    assert found.effect["mean"][1:].to_dict() == pytest.approx(dict(-by_hand.mean().diff().iloc[1]))
    truth = follow(FLOOR, RULE, always("rule"), seed=2)["chance"].mean() - unchanged["chance"].mean()
    mean, _, high = found.effect.loc[PAYOFF]
    assert abs(mean - truth) < 1.7 * (high - mean) < truth
    assert (found["followed"], found["is_over"], found.warnings) == (True, True, [])


def test_a_change_of_mix_is_no_gain(plan, calls):
    is_easy = calls["queue"] == "orders"
    fixed = calls.assign(resolved=np.where(is_easy, "yes", "no")).where(calls.notna())
    found = skillsim.check(
        plan, read(fixed[is_easy | (arms_of(plan, calls) == "today") | (calls.index % 2 == 0)])
    )
    assert found.effect["mean"][PAYOFF] == pytest.approx(0)


def test_where_nothing_changed_the_intervals_cover_0_and_the_rule_was_not_in_force(unchanged, plan):
    log = read(unchanged)
    checks = [
        skillsim.check(skillsim.trial(log, plan.rule, "2025-03-24", days=10, seed=s), log) for s in range(25)
    ]
    covered = sum((each.effect["low"] <= 0) & (each.effect["high"] >= 0) for each in checks)
    assert covered.min() >= 20
    assert sum(each["followed"] is False and each.verdict == "stop" for each in checks) >= 24


@pytest.mark.parametrize(
    ("rule", "sign"),
    [
        ("type_priority = { repairs = 1 }", "order"),
        ('[delay]\n"agent 03" = { orders = 30, billing = 30 }\n"agent 04" = { orders = 30 }', "delay"),
    ],
)
def test_a_rule_without_ranks_shows_too(unchanged, tmp_path, rule, sign):
    plan = planned(tmp_path, unchanged, rule)
    found = skillsim.check(plan, read(follow(FLOOR, rule, plan.schedule)))
    assert [(each["of"], each["shows"]) for each in found["signs"]] == [(sign, "followed")]
    assert skillsim.check(plan, read(unchanged))["followed"] is not True


def test_queues_that_only_the_rule_has_are_named(plan, calls):
    is_moved = (arms_of(plan, calls) == "rule") & (calls["queue"] == "orders")
    (warning,) = skillsim.check(plan, read(calls.assign(queue=calls["queue"].mask(is_moved, "new")))).warnings
    assert all(words in warning for words in ("in one arm only", '"new"', '"orders"'))


def test_swapped_arms_and_unnamed_agents_are_not_taken_for_the_rule(plan, calls):
    swapped = follow(FLOOR, RULE, plan.schedule.replace({"rule": "today", "today": "rule"}))
    found = skillsim.check(plan, read(swapped))
    assert (found["followed"], found["signs"][0]["shows"]) == (False, "reversed")
    assert skillsim.check(plan, read(calls.drop(columns="agent")))["followed"] is None


@pytest.mark.parametrize(
    ("success", "wait", "verdict", "harmed"),
    [(0.1, 0, "adopt", []), (-0.1, 0, "stop", [PAYOFF]), (0.1, 9, "stop", ["mean_wait"]), (0, 0, "stop", [])],
)
def test_the_advice_follows_from_the_gain_and_the_harm(plan, calls, success, wait, verdict, harmed):
    log = read(calls)
    is_rule = arms_of(plan, calls) == "rule"
    payoff = log.calls["payoff"] * 0 + 0.6 + success * is_rule
    log = replace(log, calls=log.calls.assign(payoff=payoff.round(6), wait=1 + wait * is_rule))
    found = skillsim.check(plan, log)
    assert (found.verdict, found["harmed"]) == (verdict, harmed)


def test_looking_after_every_step_gives_no_more_false_alarms_than_is_stated():
    steps, share = 100, np.arange(1, 101) / 100
    so_far = np.random.default_rng(1).normal(size=(40_000, steps)).cumsum(axis=1) / np.arange(1, steps + 1)
    bars = [clear_at(Effect(0, 0, 1.96 / (steps * each) ** 0.5, 10**6), each, each == 1) for each in share]
    assert 0.025 < (so_far > bars).any(axis=1).mean() < FALSE_ALARM + 0.002


def test_a_log_of_part_of_the_schedule_says_how_much_is_left_or_missing(plan, calls, found):
    early = skillsim.check(plan, read(calls[calls["arrival"] < "2025-03-26 12:00"]))
    assert (early.verdict, early["days"], early["more_days"], early.warnings) == ("go on", 3, 7, [])
    assert np.allclose(
        *([look["effect"]["mean"] for look in each["looks"][:2]] for each in (early, found)), atol=0.002
    )
    assert skillsim.check(plan, read(calls[:100])).warnings == []
    late = skillsim.check(plan, read(calls[calls["arrival"] > "2025-03-26"]))
    assert "no calls on 2 of the trial's days so far (2025-03-24, 2025-03-25)" in late.warnings[0]
    with pytest.raises(skillsim.InputError, match="trial runs from 2025-03-24 to 2025-04-04"):
        skillsim.check(plan, read(calls.assign(arrival=calls["arrival"] - pd.Timedelta(days=28))))


@pytest.mark.parametrize(
    ("before", "after", "cause"), [(1, 1, "another time zone"), (-1, -2, "summer"), (0, -1, "summer")]
)
def test_a_clock_that_is_off_is_put_right_or_named(plan, calls, found, before, after, cause):
    off = calls.assign(
        arrival=calls["arrival"] + np.where(calls["arrival"] < "2025-03-30", before, after) * HOUR
    )
    mended = skillsim.check(plan, read(off))
    assert (mended["effect"], mended["followed"]) == (found["effect"], True)
    assert cause in mended.warnings[0]
    unnamed = read(off.drop(columns="agent"))
    doubted = skillsim.check(plan, unnamed)
    assert (doubted.verdict, doubted["is_clock_in_doubt"]) == ("go on", True)
    assert any("log's clock is off" in warning for warning in doubted.warnings)
    told = skillsim.check(plan, unnamed, clock_shift=[f"{-before}h", f"{-after}h@2025-03-30"])
    assert told["effect"] == found["effect"]


def test_a_change_of_clock_is_found_when_a_block_lasts_an_hour(unchanged, tmp_path):
    plan = planned(tmp_path, unchanged, block="1h")
    calls = follow(FLOOR, RULE, plan.schedule)
    off = calls.assign(arrival=calls["arrival"] - np.where(calls["arrival"] < "2025-03-30", 2, 1) * HOUR)
    assert skillsim.check(plan, read(off))["effect"] == skillsim.check(plan, read(calls))["effect"]


def test_a_log_in_utc_is_read_across_the_change_to_summer_time(plan, calls, found):
    utc = calls["arrival"].dt.tz_localize("Europe/Amsterdam").dt.tz_convert("UTC")
    log = skillsim.read_log(calls.assign(arrival=utc).drop(columns="chance"), timezone="Europe/Amsterdam")
    again = skillsim.check(plan, log)
    assert (again["effect"], again.warnings) == (found["effect"], [])


def test_days_on_which_nobody_switched_are_named(plan):
    schedule = plan.schedule
    schedule.loc[schedule["start"] > "2025-04-01", "arm"] = "today"
    (warning,) = skillsim.check(plan, read(follow(FLOOR, RULE, schedule))).warnings
    assert "no sign of the rule from 2025-04-01 to 2025-04-04" in warning


def saved_again(folder, write, delimiter=",", edit=lambda rows: rows):
    header, *rows = csv.reader((folder / "schedule.csv").read_text().splitlines())
    rows = [
        [write(datetime.fromisoformat(start)), write(datetime.fromisoformat(end)), arm]
        for start, end, arm in rows
    ]
    with (folder / "schedule.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([header, *edit(rows)])


@pytest.mark.parametrize(
    ("write", "delimiter"),
    [
        (lambda time: f"{time:%d.%m.%Y %H:%M}", ";"),
        (lambda time: f"{time.month}/{time.day}/{time:%y %I:%M %p}", ","),
        (lambda time: f"{(time - datetime(1899, 12, 30)).total_seconds() / 86_400:.5f}", "\t"),
    ],
)
def test_a_schedule_that_a_spreadsheet_saved_and_sorted_gives_the_same(
    folder, calls, found, write, delimiter
):
    saved_again(folder, write, delimiter, lambda rows: sorted(rows, key=lambda row: row[2]))
    assert skillsim.check(folder, read(calls)).to_dict() == found.to_dict()


def test_the_plan_settles_dates_that_could_be_read_two_ways_and_deleted_days_are_left_out(folder, calls):
    saved_again(folder, lambda time: f"{time:%m/%d/%Y %H:%M}", edit=lambda rows: rows[-80:])
    found = skillsim.check(folder, read(calls))
    assert [look["day"] for look in found["looks"]] == [f"2025-04-0{day}" for day in "1234"]
    assert "lacks 120 of the 200 planned blocks" in found.warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["2025-03-24 08:00", "2025-03-24 08:30", "new"], "line 2: arm is 'new'"),
        (["########", "2025-03-24 08:30", "rule"], "line 2: start is '########', not a date"),
        (["2025-03-24", "2025-03-24", "rule"], "line 2: end .* not after its start"),
        (["2025-03-24 08:00", "2025-03-24 08:45", "rule"], "line 3: start .* within another"),
    ],
)
def test_a_damaged_schedule_is_refused_with_its_line(folder, calls, row, message):
    saved_again(folder, str, edit=lambda rows: [row, *rows[1:]])
    with pytest.raises(skillsim.InputError, match=f"schedule.csv: {message}"):
        skillsim.check(folder, "a log that is not read yet")


def test_a_schedule_with_other_arms_is_taken_as_what_ran_with_a_warning(folder, calls, found):
    other = {"rule": "today", "today": "rule"}
    saved_again(folder, str, edit=lambda rows: [[*row[:2], other[row[2]]] for row in rows])
    again = skillsim.check(folder, read(calls))
    assert again.effect["mean"].tolist() == pytest.approx((-found.effect["mean"]).tolist())
    assert "200 of its 200 blocks are not as planned" in again.warnings[0]


def test_a_check_cannot_replace_its_trial_and_needs_one(folder, capsys):
    for arguments, message in (
        ([folder, "log.csv", "--out", folder], "store the check in another folder"),
        ([folder.parent, "log.csv"], "give the folder of a trial"),
    ):
        with pytest.raises(SystemExit, match="2"):
            main(["check", *map(str, arguments)])
        assert message in capsys.readouterr().err


def test_a_types_name_stays_text(plan, calls):
    files = render(skillsim.check(plan, read(calls.replace({"orders": "=<b>$x$"}))))
    assert (b"=&lt;b&gt;$x$" in files["report.html"], b"\n'=<b>$x$," in files["effects.csv"]) == (True, True)
