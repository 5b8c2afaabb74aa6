"""The teams, timeouts and callbacks that `fit` finds, and the options that it doubts."""

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_table
from helpers import SAMPLE_LOG

import skillsim
from skillsim.estimation.times.service import hourly_service_factor


def dedicated_teams(count):
    tables = [generated_table(agents=2, days=3, load=0.7, patience=120, seed=k) for k in range(count)]
    queue = tables[0].columns[1]
    return pd.concat(
        each.assign(**{queue: f"q{k}"}, agent=each.agent + f"/{k}") for k, each in enumerate(tables)
    )


def test_dedicated_teams_keep_their_pools_and_too_few_are_blamed():
    log = skillsim.read_log(dedicated_teams(11))
    pools = skillsim.fit(log, check=False).scenario.pools
    assert sorted(len(pool.skills) for pool in pools.values()) == [1] * 11
    assert "give most_pools=11" in skillsim.fit(log, most_pools=4).warnings[0]


def test_the_same_teams_whichever_days_are_chosen():
    teams = [
        skillsim.fit(SAMPLE_LOG, check=False, most_pools=4, weekday=day)["teams"]
        for day in (None, "mon", "tue")
    ]
    assert teams[0] == teams[1] == teams[2]


def test_a_slow_day_stays_slow_when_its_hours_are_shrunk():
    arrival, service = np.repeat([0.0, 3600], 2000), np.repeat([110.0, 130], 2000)
    assert hourly_service_factor(arrival, service, np.full(4000, 100.0), 0) == pytest.approx(
        [1.2] * 2, abs=0.002
    )


def with_exits(word, leaves):
    """A center's calls. Of those that still wait at 45 s, the share `leaves` leave unanswered."""
    table = generated_table(days=2, load=0.9, patience=300)
    wait = (table.answer.fillna(table.end) - table.arrival).dt.total_seconds()
    gone = (wait > 45) & (np.random.default_rng(0).random(len(table)) < leaves)
    table.loc[gone, "end"] = table.arrival + pd.Timedelta("45s")
    table.loc[gone, ["answer", "agent"]] = None
    return skillsim.read_log(table.assign(result=np.where(gone, word, ""))), gone.sum()


def test_a_logged_timeout_goes_into_the_model():
    log, count = with_exits("timeout", 1)
    types = skillsim.fit(log, check=False).scenario.types
    assert [(own.max_wait.after, own.callback) for own in types.values()] == [(0.75, None)] * 2
    overall = skillsim.simulate(log, reps=1).overall
    assert (overall.timed_out["data"], overall.timed_out["fcfs-alis"] > 0) == (count, True)


def test_a_logged_callback_goes_into_the_model():
    for own in skillsim.fit(with_exits("callback", 0.4)[0], check=False).scenario.types.values():
        assert (own.max_wait, own.callback.after) == (None, 0.75)
        assert own.callback.accept == pytest.approx(0.4, abs=0.08)


def test_exits_that_others_outstay_are_no_timeout():
    fitted = skillsim.fit(with_exits("overflow", 0.3)[0], check=False)
    assert [own.max_wait for own in fitted.scenario.types.values()] == [None, None]
    assert any("at no fixed wait" in warning for warning in fitted.warnings)


def test_a_bare_time_that_is_absurd_in_minutes_is_doubted():
    report = pd.DataFrame({"Date": "2024-05-13", "Interval": ["9:00", "9:30"], "Offered": [5, 7]})

    def doubts(**times):
        warnings = skillsim.fit(skillsim.read_intervals(report), **times).warnings
        return [warning.split(":")[0] for warning in warnings if "has no unit" in warning]

    assert doubts(handle_time=240, patience="180", answer_within=20) == [
        "handle_time",
        "patience",
        "answer_within",
    ]
    assert doubts(handle_time=4, patience="180min", answer_within=0.5) == []
