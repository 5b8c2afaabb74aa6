"""Fits a scenario of a usual day to a log."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Any, Literal, NamedTuple, Unpack, get_args

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.estimation.estimates import Estimates, estimate
from skillsim.estimation.patience import fit_patience, kaplan_meier
from skillsim.estimation.service import ServiceEstimate
from skillsim.estimation.workforce import WorkforceOptions
from skillsim.logs.call_log import DAY, CallLog, midnight_of
from skillsim.model.distributions import Distribution
from skillsim.model.scenario import Scenario
from skillsim.theory.fitting import fit_samples

ServiceLaw = Literal["lognormal", "coxian", "empirical"]

_SHORTEST_STEP = 1800  # seconds
_VALUES = 100  # in an empirical distribution
_PHASES = 3  # of a Coxian distribution
_MOST_POOLS = 8  # more would make a file too long to edit
_SOME_CALLS = 0.5  # a type with this many calls in a step of the mean day gets an agent in that step


class Fitted(NamedTuple):
    """A scenario fitted to a call log, with notes on how it was found.

    It unpacks as `scenario, notes`, and both can be given to `write_scenario`.

    Attributes
    ----------
    scenario
        A usual day, in minutes from midnight.
    notes
        Comments for the scenario's file. The key `""` goes at the top, and `"types"` and `"pools"` go above
        those sections.
    """

    scenario: Scenario
    notes: dict[str, str]


def fit(
    log: CallLog,
    days: Iterable[str | date] | str | date = (),
    *,
    service: ServiceLaw = "lognormal",
    answer_within: float | str = "20s",
    **options: Unpack[WorkforceOptions],
) -> Fitted:
    """Fit a scenario of a usual day to a call log.

    Arrivals are Poisson. Their rates and the head counts are means over the chosen days, for each half hour,
    or for each hour with `staffing="hourly"`. Pools, skills, service times, payoffs and patience are
    estimated from the whole log. Rates and times are rounded to four digits. A mean day lacks the variation
    between real days, so its waits tend to be shorter than the log's.

    Parameters
    ----------
    log
        A log from `read_log`.
    days
        One day or several, as dates or as YYYY-MM-DD. By default, the days with at least 60% of the upper
        quartile of calls a day, which leaves out quiet weekends and holidays.
    service
        The distribution of service times: `"lognormal"`, `"coxian"` with three phases, or `"empirical"` with
        at most 100 values. Each keeps the mean. With `"empirical"`, patience is the Kaplan–Meier estimate.
        Otherwise it is exponential, or Weibull where that fits clearly better.
    answer_within
        The threshold of the service level, in minutes or with a unit, such as `"20s"`.
    staffing
        How head counts are found: `"observed"` (the default) or `"hourly"`. See `replay`.
    group_by
        What makes a pool: `"group"`, `"skills"`, `"agent"` or `"one"`. See `replay`.
    least_calls
        How many calls of a type an agent or a group must have served to have that skill. See `replay`.
    most_pools
        The greatest number of pools when grouping by `"skills"`. The default is 8, and None is no limit.

    Returns
    -------
    Fitted
        The scenario, and notes to write above its parts.

    Raises
    ------
    InputError
        If the log has no calls on a chosen day, no call in it was served, or an option is not valid.
    """
    if service not in get_args(ServiceLaw):
        raise InputError(f'no service law "{service}"{suggest(service, get_args(ServiceLaw))}')
    options["most_pools"] = options.get("most_pools", _MOST_POOLS)
    chosen = log.chosen_days(days or _usual_days(log))
    patience = partial(kaplan_meier, quantiles=_VALUES) if service == "empirical" else fit_patience
    estimates = estimate(log, options=options, patience=patience)
    scenario = _mean_day(estimates, log, chosen, service, answer_within)
    return Fitted(scenario, _notes(log, chosen, estimates.workforce.staffing))


def _mean_day(
    estimates: Estimates, log: CallLog, days: list[str], service: ServiceLaw, answer_within: float | str
) -> Scenario:
    """Apply the estimates to the mean arrival rates and head counts of these days. The unit is minutes."""
    workforce = estimates.workforce.extended_to(log)
    calls = log.calls[log.calls["day"].isin(days)]
    step = max(workforce.step, _SHORTEST_STEP)
    edges = step * np.arange((calls["arrival"] % DAY).max() // step + 2)
    counts = {
        name: np.histogram(calls["arrival"][calls["type"] == name] % DAY, edges)[0] / len(days)
        for name in workforce.types
    }
    on_duty = np.mean([workforce.mean_on_duty(midnight_of(day) + edges) for day in days], axis=0)
    by_step = np.transpose([*counts.values()])
    needed = by_step >= _SOME_CALLS
    needed[-1] |= by_step.any(axis=0)  # the last head counts hold on, and must serve whoever is left
    head_counts = workforce.head_counts(on_duty, needed)[:, :-1]

    every = step / 60
    types = {
        name: {
            "arrivals": {"every": every, "rates": _rounded(own / every)},
            "patience": _in_minutes(estimates.patience.of(name)),
        }
        for name, own in counts.items()
    }
    pools = {
        pool: {
            "agents": {"every": every, "counts": agents.tolist()},
            "skills": {name: _skill(estimates.service.of((name, pool)), service) for name in names},
        }
        for (pool, names), agents in zip(workforce.skills.items(), head_counts, strict=True)
    }
    settings = {
        "name": log.name,
        "horizon": edges[-1] / 60,
        "answer_within": answer_within,
        "report_every": 60,
    }
    return Scenario(time_unit="min", types=types, pools=pools, **settings)  # type: ignore[arg-type]


def _usual_days(log: CallLog) -> list[str]:
    """Return the days with a usual number of calls. Weekends and holidays would lower the rates."""
    calls = log.calls["day"].value_counts()
    return list(calls.index[calls >= 0.6 * calls.quantile(0.75)])


def _skill(estimate: ServiceEstimate, kind: ServiceLaw) -> dict[str, Any]:
    return {"service": _service_distribution(estimate.times / 60, kind), "payoff": round(estimate.payoff, 3)}


def _service_distribution(ordered: Floats, kind: ServiceLaw) -> dict[str, Any]:
    """Fit a distribution to sorted service times, keeping their mean. Return it as a scenario's keys."""
    mean, scv = _rounded(np.array([ordered.mean(), ordered.var() / ordered.mean() ** 2]))
    if scv < 1e-6:
        return {"dist": "fixed", "value": mean}
    if kind == "coxian":
        coxian = fit_samples(ordered, _PHASES)
        return {
            "dist": kind,
            "rates": _rounded(np.array(coxian.rates)),
            "go_on": np.round(coxian.go_on, 4).tolist(),
        }
    if kind == "empirical":  # the means of equally large slices
        slices = min(len(ordered), _VALUES)
        totals = np.interp(
            np.linspace(0, len(ordered), slices + 1), range(len(ordered) + 1), [0, *ordered.cumsum()]
        )
        return {"dist": kind, "values": _rounded(np.diff(totals) * slices / len(ordered))}
    return {"dist": kind, "mean": mean, "scv": scv}


def _in_minutes(patience: Distribution | None) -> dict[str, Any] | None:
    """Convert patience from seconds to minutes, and return it as a scenario's keys."""
    if patience is None:
        return None
    divisors = {"mean": 60, "values": 60, "scv": 1}
    return {
        key: _rounded(np.divide(value, divisors[key])) if key in divisors else value
        for key, value in patience.model_dump().items()
    }


def _rounded(values: Floats) -> Any:
    """Round to four significant digits. More would be noise, and harder to edit."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values).tolist()


def _notes(log: CallLog, days: list[str], staffing: str) -> dict[str, str]:
    when = days[0] if len(days) == 1 else f"the mean of {len(days)} days from {days[0]} to {days[-1]}"
    other_days = len(log.days) - len(days)
    left_out = f" The log's other {other_days} days are not in the rates." if other_days else ""
    return {
        "": f"A day of {log.name}: {when}.{left_out}\n"
        "Time runs from midnight. Edit any number, and simulate again.",
        "types": "Rates are calls a minute. Patience allows for the callers who were answered in time.",
        "pools": f"Head counts are {staffing}, from the same days; the last holds on.\n"
        f"Payoff is {log.payoff_meaning}. It is observational: calls did not reach agents at random.",
    }
