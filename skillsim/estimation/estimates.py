"""What some days of a log say about the center. `fit` and `replay` are both built on these estimates."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from skillsim.estimation.agents.workforce import Workforce, WorkforceOptions
from skillsim.estimation.times.patience import (
    PatienceEstimates,
    PatienceMethod,
    estimate_patience,
    kaplan_meier,
)
from skillsim.estimation.times.service import ServiceEstimates, estimate_service
from skillsim.estimation.times.wrap_up import WholeWrapUp, whole_wrap_up
from skillsim.logs.call_log import DAY, CallLog, demand, midnight_of


class Estimates(NamedTuple):
    """The parts of a model that are the same on every day, found from the training days alone.

    Arrivals, head counts and the hourly service factor are not among them. They belong to the day that the
    estimates are applied to: see `DayBuilder`.
    """

    workforce: Workforce  # of the training days: the types, the pools, and each pool's agents and skills
    service: ServiceEstimates  # service times and payoffs
    patience: PatienceEstimates
    wrap_up: WholeWrapUp


def estimate(
    log: CallLog,
    days: Iterable[str] = (),
    options: WorkforceOptions | None = None,
    patience: PatienceMethod = kaplan_meier,
) -> Estimates:
    """Estimate pools, skills, service times, payoffs, patience and wrap-up from these days, or from all.

    No call of another day is looked at. But the `repeat` payoff is settled when the log is read, so a call
    in a day's last hour can fail because its caller rang again just after midnight.
    """
    days = list(days)
    training = _only_days(log, log.chosen_days(days)) if days else log
    workforce = Workforce(training, **(options or {}))
    service = estimate_service(workforce.served, workforce.lines)
    calls, ringing = demand(training), workforce.ringing
    if not ringing.callers_hang_up:  # then only the time in the queue says anything of patience
        in_queue = (calls["wait"] - ringing.time.mean).clip(lower=0)
        calls = calls.assign(wait=calls["wait"].mask(calls["served"], in_queue))
    calls["served"] |= calls["removed"]  # their patience is censored too
    wrap_up = whole_wrap_up(workforce.served, workforce.wrap_up)
    return Estimates(workforce, service, estimate_patience(calls, patience), wrap_up)


def _only_days(log: CallLog, days: list[str]) -> CallLog:
    """Return a log with only the calls and shifts of these days."""
    calls, shifts = log.calls[log.calls["day"].isin(days)].reset_index(drop=True), log.shifts
    if shifts is not None:
        shifts = shifts[(shifts["time"] // DAY * DAY).isin([midnight_of(day) for day in days])]
    removed = None if log.removed is None else log.removed[log.removed["day"].isin(days)]
    return replace(log, calls=calls, shifts=shifts, removed=removed, skipped={})
