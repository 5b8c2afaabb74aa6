"""The forecasting method, on generated histories whose truth is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from planning_helpers import MONDAY, OPENS, SHAPE, after, history, true_calls
from scipy.stats import poisson

from skillsim.forecasting.history import days_from
from skillsim.forecasting.method import count_interval, predict
from skillsim.forecasting.scoring import compare, errors, joined, plain_mean


def totals(past, days=None, holidays=None, **known):
    return predict(past, days or after(past), holidays or {}, **known)[0].calls.sum(axis=(1, 2))


def test_weekdays_times_of_day_types_and_handle_times_are_recovered_and_no_other_effect_is_invented():
    past = history(140)
    prediction, basis = predict(past, after(past, 28), {})
    assert prediction.calls.sum(axis=(1, 2)) == pytest.approx(
        list(map(true_calls, prediction.days)), rel=0.06
    )
    monday = prediction.calls[0] / prediction.calls[0].sum()
    assert monday[OPENS : OPENS + 8] == pytest.approx(np.outer(SHAPE, [0.75, 0.25]), abs=0.01)
    assert prediction.handle_times[0, OPENS] == pytest.approx([120, 300], rel=0.01)
    assert prediction.period_scv < 0.002
    assert (basis.filled, basis.left_out, basis.calendar.gaps) == ([], [], [])


def test_the_day_of_the_month_is_learned():
    def mean(day):
        return true_calls(day) * (1.3 if day.day <= 5 else 1)

    days = days_from(date(2024, 7, 1), 18)
    assert totals(history(175, mean), days) == pytest.approx(list(map(mean, days)), rel=0.1)


def test_the_season_is_learned_from_earlier_years():
    def mean(day):
        return true_calls(day) * (1.5 if day.month == 3 else 1)

    past, days = history(770, mean), days_from(date(2026, 3, 9), 5)
    assert totals(past, days) == pytest.approx(list(map(mean, days)), rel=0.12)


def test_a_new_level_is_followed():
    past = history(84, lambda day: true_calls(day) * (1.4 if day >= MONDAY + timedelta(63) else 1))
    assert totals(past)[:5] == pytest.approx([1.4 * true_calls(day) for day in after(past, 5)], rel=0.08)


@pytest.mark.parametrize("share", [0, 0.5])
def test_holidays_and_the_days_after_them_are_learned(share):
    holidays = {MONDAY + timedelta(week * 7): f"holiday {week}" for week in (2, 5, 9, 13, 16)}

    def mean(day):
        return true_calls(day) * (share if day in holidays else 1.5 if day - timedelta(1) in holidays else 1)

    past = history(112, mean)
    assert totals(past, holidays=holidays)[:3] == pytest.approx(list(map(mean, after(past, 3))), rel=0.12)


def test_the_day_after_a_first_closed_day_is_like_a_monday():
    past = history()
    wednesday = after(past)[2]
    assert totals(past, closed=[wednesday])[2:4] == pytest.approx([0, true_calls(MONDAY)], rel=0.08)


def test_a_friday_after_a_closed_thursday_is_no_monday():
    past = history()
    *_, thursday, friday = after(past, 5)
    assert totals(past, closed=[thursday])[4] == pytest.approx(true_calls(friday), rel=0.08)


def test_outages_gaps_and_a_half_exported_day_change_little_and_are_named():
    past = history(68)
    calls, (outage, hole, last) = past.calls.copy(), (-3, -5, -1)
    calls[outage] = calls[outage] // 10
    calls[hole, OPENS + 2] = 0
    calls[last, OPENS + 3 :] = 0
    gap = days_from(MONDAY + timedelta(43), 9)
    damaged = replace(past, calls=calls).on([day for day in past.days if day not in gap])
    prediction, basis = predict(damaged, after(past), {})
    assert prediction.calls.sum(axis=(1, 2)) == pytest.approx(totals(past), rel=0.05)
    assert (basis.left_out, basis.filled) == ([past.days[outage], past.days[last]], [past.days[hole]])
    assert basis.calendar.gaps == [day for day in gap if day.weekday() < 6]


def test_a_half_exported_last_day_of_daily_totals_gets_little_weight():
    past = history(68)
    past = replace(
        past,
        step=86400,
        **{key: getattr(past, key).sum(axis=1, keepdims=True) for key in ("calls", "timed", "work")},
    )
    calls = past.calls.copy()
    calls[-1] *= 0.5
    assert totals(replace(past, calls=calls)) == pytest.approx(totals(past), rel=0.04)


def test_new_opening_hours_are_no_outage():
    past = history()
    past.calls[-12:, OPENS + 6 :] = 0
    prediction, basis = predict(past, after(past), {})
    assert not [day for day in basis.filled + basis.left_out if day.weekday() < 5]
    assert prediction.calls[0, OPENS + 6 :].sum() < 0.02 * prediction.calls[0].sum()


def test_nothing_from_the_first_day_on_is_used():
    whole = history(84)
    days = days_from(MONDAY + timedelta(70), 7)
    assert totals(whole, days).tolist() == totals(whole.before(days[0]), days).tolist()


def test_the_intervals_hold_about_95_percent_of_days_and_the_plain_mean_is_beaten():
    weeks = joined(
        [
            compare(
                predict(
                    past := history(105, noise=0.1, seed=seed), days_from(MONDAY + timedelta(91), 14), {}
                )[0],
                past,
            )
            for seed in range(25)
        ]
    )
    assert 0.91 < weeks.is_inside.mean() < 0.995
    assert errors(weeks.forecast, weeks.real)[0] < errors(weeks.plain_mean, weeks.real)[0]


def test_under_two_weeks_each_day_is_the_mean_of_its_weekday():
    past = history(9)
    prediction, basis = predict(past, after(past), {})
    assert basis.is_fallback
    assert prediction.calls.sum(axis=(1, 2)) == pytest.approx(
        [*past.totals[[[0, 1], [6, 7]]].mean(axis=0), *past.totals[2:6], 0]
    )
    assert not predict(history(14), after(past), {})[1].is_fallback


def test_an_interval_is_poissons_without_error_and_the_lognormals_for_many_calls():
    assert np.ravel(count_interval(np.array([4.0]), np.zeros(1))) == pytest.approx(
        poisson.interval(0.95, 4), abs=1
    )
    assert np.ravel(count_interval(np.array([1e6]), np.array([0.01]))) == pytest.approx(
        1e6 * np.exp([-0.196, 0.196]), rel=1e-3
    )


def test_the_plain_mean_and_the_errors_are_as_worked_by_hand():
    past = history()
    assert plain_mean(past, after(past, 1)).sum() == past.totals[[-6, -12, -18, -24]].mean()
    assert errors(np.array([[12.0, 8], [10, 14]]), np.full((2, 2), 10.0)) == (8 / 40, 4 / 40)
