"""Changes by time of day, and to ringing, wrap-up, opening hours, queues and routing."""

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_log
from helpers import calls, center, exponential, law, one_queue, pool

import skillsim
from skillsim.report.what_if import tables


def after(scenario, change, folder, **options):
    """The calls of one replication with the change."""
    skillsim.what_if(scenario, {"changed": change}, reps=1, calls=folder / "calls.parquet", **options)
    table = pd.read_parquet(folder / "calls.parquet")
    return table[table.policy == "changed"].sort_values("arrival", kind="stable")


def from_eight(scenario):
    return scenario.with_changes(clock_start="08:00")


def sentence(scenario, change, **options):
    return next(tables.findings(skillsim.what_if(scenario, change, reps=2, **options).document))


@pytest.fixture(scope="module")
def days():
    return skillsim.replay(generated_log(days=3))


def test_agents_come_and_go_with_their_window(engine, tmp_path):
    scenario = from_eight(one_queue([0, 0, 30, 30, 70, 70], 20))
    starts = after(scenario, "agents=+1@08:10-09:00", tmp_path, engine=engine).start
    assert starts.tolist() == [0, 10, 30, 30, 70, 90]


def test_a_window_can_span_midnight_and_repeats_each_day(tmp_path):
    scenario = one_queue([60, 60, 720, 720, 1400, 1400, 1500, 1500], 5, horizon="2d")
    table = after(scenario, "agents=+1@23:00-02:00", tmp_path)
    assert (table.start - table.arrival).tolist() == [0, 0, 0, 5, 0, 0, 0, 0]


@pytest.mark.parametrize("arrivals", [20, np.arange(0, 100, 0.05).tolist()])
@pytest.mark.parametrize("percent", [-50, 150])
def test_volume_changes_only_within_its_window(arrivals, percent, tmp_path):
    scenario = from_eight(one_queue(arrivals, 0.1, 99))
    before, changed = (after(scenario, f"volume={each:+}%@08:30-09:00", tmp_path) for each in (0, percent))
    was, now = (table.arrival.between(30, 60, "left") for table in (before, changed))
    assert changed.arrival[~now].tolist() == before.arrival[~was].tolist()
    assert now.sum() - was.sum() == pytest.approx(6 * percent, abs=4 * abs(6 * percent) ** 0.5)


def test_handle_time_changes_for_the_calls_that_arrive_in_its_window(tmp_path):
    scenario = from_eight(one_queue([0, 30, 60], 8)).with_changes({"pools.p.wrap_up": law(2)})
    for change, lengths in [("-1min", [8, 7, 8]), ("-50%", [8, 3, 8])]:
        table = after(scenario, f"handle={change}@08:30-09:00", tmp_path)
        assert (table.end - table.start).tolist() == pytest.approx(lengths)


@pytest.mark.parametrize(
    ("change", "starts"),
    [
        ("ring=1min", [1, 15]),
        ("ring=-1min", [1, 15]),
        ("ring=0s", [0, 13]),
        ("wrap-up=-2min", [2, 15]),
        ("wrap-up=-100%", [2, 14]),
        ("wrap-up.a=6min", [2, 20]),
    ],
)
def test_ringing_and_wrap_up(change, starts, tmp_path):
    scenario = one_queue([0, 0], 10).with_changes({"pools.p.ring": law(2), "pools.p.wrap_up": law(3)})
    assert after(scenario, change, tmp_path).start.tolist() == pytest.approx(starts)


def test_a_closed_center_turns_callers_away_and_in_an_outage_they_wait(engine, tmp_path):
    scenario = from_eight(one_queue([25, 40, 50, 70], 10))
    shut, outage, evening = (
        after(scenario, change, tmp_path, engine=engine)
        for change in ("shut=08:30-09:00", "outage=08:30-09:00", "shut=08:45-10:00")
    )
    assert shut.outcome.tolist() == ["served", "blocked", "blocked", "served"]
    assert outage.start.tolist() == [25, 60, 70, 80]
    assert evening.outcome.tolist() == ["served", "served", "blocked", "blocked"]
    case = skillsim.what_if(scenario, "shut=08:30-09:00", reps=2).table().iloc[1]
    assert (case.arrived, case.blocked, case.service_level) == (4, 2, 0.5)
    assert case.occupancy == pytest.approx(20 / 75)


def test_the_summary_counts_who_is_turned_away_and_says_when_no_calls_are_left():
    scenario = from_eight(one_queue([25, 40, 50, 70], 10))
    assert sentence(scenario, "shut=08:45-10:00").startswith(
        "With the center closed from 08:45 to 10:00, 2 callers in a run are turned away"
    )
    assert sentence(scenario, "volume=-100%") == "With 100% fewer calls, no calls come at all."


def test_merged_queues_are_served_in_order_of_arrival_by_both_teams(tmp_path):
    scenario = center(
        {"a": calls([0, 1, 3]), "b+": calls([2])}, {"A": pool(1, a=10), "B": pool(1, **{"b+": 20})}
    )
    assert after(scenario, "merge=a+b+", tmp_path).start.tolist() == [0, 1, 10, 11]


def test_a_timeout_ends_the_wait_and_a_callback_saves_the_callers_who_accept(tmp_path):
    scenario = one_queue([0, 1, 9], 10, patience=5)
    assert after(scenario, "max-wait=120s", tmp_path).outcome.tolist() == ["served", "blocked", "served"]
    for share, outcome in [(0, "abandoned"), (1, "served")]:
        assert after(scenario, "callback=60s", tmp_path, callback_accept=share).outcome.iloc[1] == outcome
    assert "If 50% accept the offer" in sentence(one_queue(1, exponential(1), patience=5), "callback=60s")


def test_a_case_can_have_its_own_routing(tmp_path):
    scenario = center({"slow": calls([0, 1]), "quick": calls([2])}, {"p": pool(1, slow=10, quick=1)})
    assert after(scenario, "routing=c-mu", tmp_path).start.tolist() == [0, 11, 10]


def test_a_change_can_hold_on_some_days_of_a_log(days, tmp_path):
    second = list(days.scenarios)[1]
    weekday = f"{pd.Timestamp(second):%a}"
    for when in (second, weekday):
        assert set(days.scenarios) - set(after(days, f"volume=-100%@{when}", tmp_path).day) == {second}


def test_what_is_kept_of_a_replay_changes_no_result(days, tmp_path):
    tries = ["agents=+1@10:00-12:00", "volume=+10%", "handle=-5%"]
    skillsim.what_if(days, "agents=+2", reps=2, seed=2)
    again = [skillsim.what_if(days, tries, reps=2).to_dict() for _ in range(2)]
    # A file of calls makes every case run from scratch.
    fresh = skillsim.what_if(skillsim.replay(days.log), tries, reps=2, calls=tmp_path / "calls.parquet")
    assert again == [fresh.to_dict()] * 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("agents=+1@22:00-23:00", "outside the opening hours; the center opens at 08:00 and closes at 09:40"),
        ("shut=06:00-07:00", "outside the opening hours"),
        ("agents=+1@9-10", "write hours as 17:00-19:00"),
        ("agents=+1@09:00-09:00", "two different times of day"),
        ("volume=+5%@mon", "a scenario has no dates or weekdays"),
        ("ring=5s@08:00-09:00", "only volume, handle and agents"),
        ("wrap-up=-10s", "the scenario has no wrap-up"),
        ("max-wait=120", "give a unit"),
        ("max-wait=0s", "too short"),
        ("merge=a", "two or more types"),
        ("routing=mine.py:Policy", "no built-in policy"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_its_cause(change, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.what_if(from_eight(one_queue(1, 0.5)), change)


def test_a_window_that_is_partly_closed_is_warned_of_and_a_missing_day_refused(days):
    with pytest.warns(skillsim.SkillsimWarning, match="part of 07:00 to 09:00 is outside"):
        skillsim.what_if(from_eight(one_queue(1, 0.5)), "agents=+1@07:00-09:00", reps=2)
    with pytest.raises(skillsim.InputError, match="the log has no such day"):
        skillsim.what_if(days, "agents=+1@1990-01-01")
