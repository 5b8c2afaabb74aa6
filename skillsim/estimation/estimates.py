"""What some days of a log say about the center. `fit` and `replay` are both built on these estimates."""

from collections.abc import Collection
from typing import Any, NamedTuple

import pandas as pd

from skillsim.estimation.agents.routing import Routing
from skillsim.estimation.agents.workforce import Workforce, WorkforceOptions
from skillsim.estimation.times.patience import (
    PatienceEstimates,
    PatienceMethod,
    estimate_patience,
    kaplan_meier,
)
from skillsim.estimation.times.service import ServiceEstimates, estimate_service
from skillsim.estimation.times.waiting import WaitingRules, estimate_waiting_rules
from skillsim.estimation.times.wrap_up import WholeWrapUp, whole_wrap_up
from skillsim.logs.call_log import CallLog, demand, on_days
from skillsim.policies.choices import NamedPolicy, named_policy


class Method(NamedTuple):
    """How a log is to be modelled. `method_for` chooses it, once for all the parts of a job."""

    options: WorkforceOptions = WorkforceOptions()
    today: NamedPolicy = named_policy(None)  # the routing that was in force
    routing: Routing = Routing()  # what the estimates of duty must know of it
    patience: PatienceMethod = kaplan_meier
    warnings: tuple[str, ...] = ()


class Estimates(NamedTuple):
    """The parts of a model that are the same on every day.

    Arrivals, head counts and the hourly service factor are not among them. They belong to the day that the
    estimates are applied to: see `DayBuilder`.
    """

    method: Method
    days: list[str]
    workforce: Workforce  # the types, the pools, and each pool's agents and skills
    served: pd.DataFrame  # the served calls that the rest comes from, each with its `pool`
    service: ServiceEstimates  # service times and payoffs
    patience: PatienceEstimates
    wrap_up: WholeWrapUp
    waiting: dict[str, WaitingRules]  # only the types that have a timeout or a callback

    def waiting_keys(self, call_type: str) -> dict[str, Any]:
        """Return a type's `max_wait` and `callback`, as a scenario has them."""
        return self.waiting.get(call_type, WaitingRules()).scenario_keys()


def estimate(
    log: CallLog, days: Collection[str] = (), method: Method | None = None, workforce: Workforce | None = None
) -> Estimates:
    """Estimate pools, skills, service times, payoffs, patience and wrap-up from these days, or from all.

    No call of another day is looked at. But the `repeat` payoff is settled when the log is read, so a call
    in a day's last hour can fail because its caller rang again just after midnight.

    With the `workforce` of the whole log, its pools, ringing and unlogged wrap-up are kept, so that the
    estimates from different days are for the same lines.
    """
    method, log = method or Method(), on_days(log, days) if days else log
    workforce = workforce or Workforce(log, method.routing, **method.options)
    served = workforce.served
    if workforce.log is not log:
        served = served[served.index.isin(log.calls.index)]
    calls, ringing = demand(log), workforce.ringing
    if not ringing.callers_hang_up:  # then only the time in the queue says anything of patience
        in_queue = (calls["wait"] - ringing.time.mean).clip(lower=0)
        calls = calls.assign(wait=calls["wait"].mask(calls["served"], in_queue))
    calls["served"] |= calls["removed"]  # their patience is censored too
    return Estimates(
        method,
        log.days,
        workforce,
        served,
        estimate_service(served, workforce.lines),
        estimate_patience(calls, method.patience),
        whole_wrap_up(served, workforce.wrap_up),
        estimate_waiting_rules(log),
    )
