"""Holding days out: the splits, and estimates that owe nothing to the held-out days."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_log, generated_table, spliced
from helpers import SAMPLE_LOG

import skillsim
from skillsim import read_log, replay
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.folds import folds_of
from skillsim.estimation.scenarios.method import method_for
from skillsim.estimation.scenarios.replay import apply_estimates
from skillsim.estimation.splits import splits_of
from skillsim.jobs.recommend.search import Search

TRAINING = ["1999-03-01", "1999-03-03", "1999-03-04"]


@pytest.fixture(scope="module")
def sample():
    return read_log(SAMPLE_LOG)


def with_other_outcomes(log, on):
    """The log with slower service, opposite payoffs and many more abandoned calls in the rows `on`."""
    calls = log.calls.copy()
    calls.loc[on, "service"] *= 3
    calls.loc[on, "payoff"] = 1 - calls.payoff
    abandons = on & (calls.index % 2 == 0)
    calls.loc[abandons, ["served", "wait"]] = False, 7.0
    calls.loc[abandons, ["agent", "service", "payoff"]] = None
    return replace(log, calls=calls)


def as_plain_values(estimates):
    service = estimates.service
    parts = {**service.by_line, **service.by_type, None: service.overall}
    return {
        "types": estimates.workforce.types,
        "pools": estimates.workforce.pools,
        "times": {key: part.times.tolist() for key, part in parts.items()},
        "payoffs": {key: part.payoff for key, part in parts.items()},
        "patience": estimates.patience,
    }


@pytest.mark.parametrize("options", [{}, {"group_by": "agent"}, {"most_pools": 2}])
def test_held_out_days_do_not_change_the_estimates(sample, options):
    altered = with_other_outcomes(sample, ~sample.calls.day.isin(TRAINING))
    before, after = (
        as_plain_values(estimate(log, TRAINING, method_for(log, options))) for log in (sample, altered)
    )
    assert after == before

    # The same change does show once those days are used.
    before, after = (
        as_plain_values(estimate(log, (), method_for(log, options))) for log in (sample, altered)
    )
    assert all(after[part] != before[part] for part in ("times", "payoffs", "patience"))


def test_naming_every_day_gives_the_usual_replay(sample):
    applied = apply_estimates(estimate(sample, sample.days), ["1999-03-02"])
    assert applied.scenarios == replay(sample, "1999-03-02").scenarios


def weeks(open_days):
    return [str(day.date()) for day in pd.date_range("2024-01-01", periods=28) if day.weekday() < open_days]


@pytest.mark.parametrize("open_days", [5, 6, 7])
def test_alternate_days_share_each_weekday_and_each_week(open_days):
    days = weeks(open_days)
    split, reverse = splits_of(days, "alternate")
    assert (sorted(split.training + split.held_out), split[::-1]) == (days, reverse)
    held_out = pd.DatetimeIndex(split.held_out)
    assert set(held_out.day_of_week.value_counts()) == {2}
    assert np.ptp(held_out.isocalendar().week.value_counts().to_numpy()) <= 1
    assert open_days == 6 or split.training == days[::2]


def test_the_last_days_are_judged_only_by_earlier_ones():
    log = generated_log(days=6, agents=2)
    (fold,) = folds_of(replay(log, log.days[1:4]), "last")
    assert (fold.split, fold.training_days().log.days) == ((log.days[1:2], log.days[2:4]), log.days[:2])


@pytest.mark.parametrize("hold_out", ["alternate", "last"])
def test_nothing_of_a_held_out_day_reaches_the_search(hold_out, monkeypatch):
    table = generated_table(edge=0.1, days=6, patience=200, ring=4, wrap_up=20)
    unlike = generated_table(
        agents=9, edge=-0.3, speed_edge=0.3, days=6, patience=30, ring=15, new_agents=3, seed=2
    )
    unlike["type"] = unlike["type"].replace({"returns": "repairs"})
    held_out = splits_of(read_log(table).days, hold_out)[0].held_out
    seen = []

    def search(problem, *_):
        seen.append((problem.days, problem.center.lines, problem.line_estimates.payoff.tolist()))
        raise InterruptedError

    monkeypatch.setattr(Search, "__init__", lambda _, *arguments: search(*arguments))
    for each in (table, spliced(table, unlike, held_out), spliced(table, unlike, ["2024-01-01"])):
        with pytest.raises(InterruptedError):
            skillsim.recommend(read_log(each), hold_out=hold_out)
    assert seen[0] == seen[1] != seen[2]


def test_policies_are_told_the_training_days_patience_and_meet_the_held_out_days():
    table = generated_table(days=4, load=1, patience=400)
    log = read_log(spliced(table, generated_table(days=4, load=1, patience=50), ["2024-01-03", "2024-01-04"]))
    (fold,) = folds_of(replay(log), "last")
    assert fold.assumed.mean_patience == pytest.approx([400, 400], rel=0.25)
    assert fold.scenarios["2024-01-03"].types["orders"].patience.expected() == pytest.approx(50, rel=0.25)
