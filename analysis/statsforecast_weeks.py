"""Forecasts weeks of five working days with statsforecast's automatic models, for planning.py.

It reads JSON: `calls` by day and half hour, the days at which the weeks begin (`origins`), and the `window`
of days for a series of half hours. It prints each model's forecasts by day and half hour. It needs no
skillsim, so it can run in an environment of its own.
"""

import json
import sys
from collections import defaultdict
from importlib import import_module

import numpy as np

WEEK = 5

if __name__ == "__main__":
    models, task = import_module("statsforecast.models"), json.load(sys.stdin)
    calls, found = np.array(task["calls"]), defaultdict[str, list[list[float]]](list)
    periods = calls.shape[1]
    for origin in task["origins"]:
        past = calls[:origin]
        recent = past[-4 * WEEK :].reshape(4, WEEK, periods).sum(axis=0)
        shares = recent / recent.sum(axis=1, keepdims=True)
        for name in ("AutoARIMA", "AutoETS", "AutoCES", "AutoTheta"):
            totals = getattr(models, name)(season_length=WEEK).forecast(past.sum(axis=1), WEEK)["mean"]
            found[f"{name} by day, times the weekday's shape"] += (totals[:, None] * shares).tolist()
        model = models.MSTL([periods, WEEK * periods])
        series = model.forecast(past[-task["window"] :].ravel(), WEEK * periods)["mean"]
        found["MSTL by half hour"] += series.clip(min=0).reshape(WEEK, periods).tolist()
    json.dump(found, sys.stdout)
