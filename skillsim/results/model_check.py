"""Compares the replay of a log under today's routing with what really happened."""

from collections.abc import Mapping
from statistics import fmean, median

from skillsim.metrics.table import Measures
from skillsim.model.units import clock_time
from skillsim.policies.choices import USUAL_POLICY
from skillsim.results.document import Breakdown, CheckedMeasures, ModelAndLog, ModelCheck

MEASURE_NAMES = {"mean_wait": "mean wait", "service_level": "service level", "p_abandon": "abandonment"}

_ENOUGH_CALLS = 200  # in a day or a period, for its figures to say anything
_BUSY_DAY = 1000  # calls; half of the busiest day's calls make a day busy too
# The model is far from the log if its mean wait is off by both of the first two, or abandonment by the third.
_FAR_WAIT_SHARE, _FAR_WAIT_SECONDS, _FAR_ABANDONMENT = 0.5, 10, 0.05
_MOST_NAMED = 6
# Over many days together, smaller gaps matter.
_WAIT_SHARE, _WAIT_SECONDS, _SERVICE_LEVEL_GAP, _ABANDONMENT_GAP = 0.2, 2.0, 0.05, 0.03


def model_check(
    policy: str, model: Breakdown, log: Breakdown, days: Mapping[str, tuple[Breakdown, Breakdown]]
) -> ModelCheck:
    """Compare `model` with `log` hour by hour, and each day's model with that day's log."""
    by_day = {day: _compare(simulated.overall, real.overall) for day, (simulated, real) in days.items()}
    periods = {start: _compare(model.periods[start], real) for start, real in log.periods.items()}
    busiest = max(day.calls for day in by_day.values())
    busy_days = [day for day in by_day.values() if day.calls >= min(_BUSY_DAY, busiest / 2)]
    wait_errors = [
        abs(day.model.mean_wait / day.log.mean_wait - 1)
        for day in busy_days
        if day.log.mean_wait and day.model.mean_wait is not None
    ]
    return ModelCheck(
        policy=policy,
        median_wait_error=median(wait_errors) if wait_errors else None,
        mean_abandonment_error=fmean(_gap(day.model.p_abandon, day.log.p_abandon) for day in busy_days),
        days_judged=len(busy_days),
        days=by_day,
        periods={start: pair for start, pair in periods.items() if pair.calls},
    )


def warnings_about(check: ModelCheck, paper: bool) -> list[str]:
    """Name the days and hours in which the model is far from the log, if there are any."""
    places = []
    if days := [day for day, pair in check.days.items() if pair.far_apart]:
        places.append(f"on {_listed(days)}")
    if hours := [clock_time(float(start)) for start, pair in check.periods.items() if pair.far_apart]:
        places.append(f"in the hours from {_listed(hours)}")
    if not places:
        return []
    advice = (
        "the paper's preparation is not meant to match it" if paper else "read the results there with care"
    )
    under = f" under {check.policy}" * (check.policy != USUAL_POLICY)
    return [f"the model{under} is far from the log {' and '.join(places)}; {advice}"]


def far_measures(model: Mapping[str, float | None], log: Mapping[str, float | None]) -> list[str]:
    """Return the measures on which a model is far from the whole of its log. Waits are in seconds."""
    limits = {
        "mean_wait": max(_WAIT_SHARE * (log["mean_wait"] or 0), _WAIT_SECONDS),
        "service_level": _SERVICE_LEVEL_GAP,
        "p_abandon": _ABANDONMENT_GAP,
    }
    return [measure for measure, limit in limits.items() if _gap(model[measure], log[measure]) > limit]


def gaps_from_log(model: Mapping[str, float | None], log: Mapping[str, float | None]) -> list[str]:
    """Describe each of the `far_measures`."""
    gaps = []
    for measure in far_measures(model, log):
        form = "{:,.1f} s" if measure == "mean_wait" else "{:.1%}"
        ours, logged = (form.format(each[measure] or 0) for each in (model, log))
        gaps.append(f"its {MEASURE_NAMES[measure]} is {ours} against {logged}")
    return gaps


def _compare(of_model: Measures, of_log: Measures) -> ModelAndLog:
    model, log = (
        CheckedMeasures(mean_wait=measures["mean_wait"].mean, p_abandon=measures["p_abandon"].mean)
        for measures in (of_model, of_log)
    )
    allowed_wait_gap = max(_FAR_WAIT_SHARE * (log.mean_wait or 0), _FAR_WAIT_SECONDS)
    is_far = (
        _gap(model.mean_wait, log.mean_wait) > allowed_wait_gap
        or _gap(model.p_abandon, log.p_abandon) > _FAR_ABANDONMENT
    )
    calls = of_log["arrived"].mean or 0.0
    return ModelAndLog(calls=calls, log=log, model=model, far_apart=calls >= _ENOUGH_CALLS and is_far)


def _gap(first: float | None, second: float | None) -> float:
    return abs((first or 0) - (second or 0))


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
