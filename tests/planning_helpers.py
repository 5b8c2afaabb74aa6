"""Generated histories whose truth is known, for the tests of forecasts and plans."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from skillsim.forecasting.history import History, days_from

MONDAY = date(2024, 1, 8)
WEEK = np.array([1.3, 1.1, 1, 1, 0.9, 0.2, 0])  # from Monday
SHAPE = np.array([1, 2, 3, 3, 2, 2, 2, 1]) / 16  # half hours from 09:00
OPENS = 18


def true_calls(day, level=800):
    return level * WEEK[day.weekday()]


def history(days=70, mean=true_calls, noise=0.05, seed=0, first=MONDAY):
    """Two types, of which `a` has three quarters of the calls and takes 120 s, and `b` takes 300 s."""
    rng, dates = np.random.default_rng(seed), days_from(first, days)
    totals = np.array([mean(day) for day in dates]) * np.exp(noise * rng.standard_normal(days))
    calls = np.zeros((days, 48, 2))
    calls[:, OPENS : OPENS + len(SHAPE)] = rng.poisson(totals[:, None, None] * np.outer(SHAPE, [0.75, 0.25]))
    whole = History(dates, ["a", "b"], 1800, calls, calls.copy(), calls * [120, 300])
    return whole.on([day for day, total in zip(dates, whole.totals, strict=True) if total])


def after(history, days=7):
    """The days from the Monday after the history."""
    last = history.days[-1]
    return days_from(last + timedelta(7 - last.weekday()), days)


def write_report(history, path, names=("a", "b")):
    """Write a history as an interval report, and return its path."""
    rows = [
        (f"{day} {period // 2:02}:{period % 2 * 30:02}", name, int(calls[period, column]), handle)
        for day, calls in zip(history.days, history.calls, strict=True)
        for period in np.flatnonzero(history.calls.any(axis=(0, 2)))
        for column, (name, handle) in enumerate(zip(names, (120, 300), strict=False))
    ]
    columns = ["Start Time", "Queue", "Calls Offered", "Average Handle Time"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return path
