"""Fits a scenario of a usual day to a log."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Literal, NamedTuple, Unpack, get_args

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.errors import InputError, suggest
from skillsim.estimation.patience import estimate_patience, fit_patience, patience_by_type
from skillsim.estimation.service import line_figures
from skillsim.estimation.workforce import Workforce, WorkforceOptions
from skillsim.logs.call_log import DAY, CallLog, midnight_of
from skillsim.model.distributions import Distribution, Empirical
from skillsim.model.scenario import Scenario
from skillsim.theory.fitting import fit_samples

ServiceLaw = Literal["lognormal", "coxian", "empirical"]

_SHORTEST_STEP = 1800
_VALUES = 100  # of an empirical law
_PHASES = 3
_MOST_POOLS = 8  # more would make a file too long to edit
_SOME_CALLS = 0.5  # of a type in a step of a mean day: from here on, an agent for it is kept on duty


class Fitted(NamedTuple):
    """`notes` say how the parts were found, under the keys that `write_scenario` puts them above."""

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
    """Rates and head counts are the means over the chosen days: by default, those with a usual volume.

    Pools, service, patience and payoffs come from the whole log. The options are those of `replay`.
    """
    if service not in get_args(ServiceLaw):
        raise InputError(f'no service law "{service}"{suggest(service, get_args(ServiceLaw))}')
    options["most_pools"] = options.get("most_pools", _MOST_POOLS)
    chosen, workforce = log.chosen_days(days or _usual_days(log)), Workforce(log, **options)
    calls = log.calls[log.calls["day"].isin(chosen)]
    step = max(workforce.step, _SHORTEST_STEP)
    edges = step * np.arange((calls["arrival"] % DAY).max() // step + 2)
    counts = {
        name: np.histogram(calls["arrival"][calls["type"] == name] % DAY, edges)[0] / len(chosen)
        for name in workforce.types
    }
    on_duty = np.mean([workforce.mean_on_duty(midnight_of(day) + edges) for day in chosen], axis=0)
    needed = np.transpose([*counts.values()]) >= _SOME_CALLS
    needed[-1] |= np.transpose([*counts.values()]).any(axis=0)
    head_counts = workforce.head_counts(on_duty, needed)[:, :-1]

    patience = patience_by_type(log.calls, _patience_values if service == "empirical" else fit_patience)
    figures, every = line_figures(workforce.served, workforce.lines), step / 60
    types = {
        name: {
            "arrivals": {"every": every, "rates": _rounded(own / every)},
            "patience": _in_minutes(patience[name]),
        }
        for name, own in counts.items()
    }
    pools = {
        pool: {
            "agents": {"every": every, "counts": agents.tolist()},
            "skills": {
                name: {
                    "service": _service_law(figures[name, pool].service / 60, service),
                    "payoff": round(figures[name, pool].payoff, 3),
                }
                for name in names
            },
        }
        for (pool, names), agents in zip(workforce.skills.items(), head_counts, strict=True)
    }
    settings = {
        "name": log.name,
        "horizon": edges[-1] / 60,
        "answer_within": answer_within,
        "report_every": 60,
    }
    scenario = Scenario(time_unit="min", types=types, pools=pools, **settings)  # type: ignore[arg-type]
    return Fitted(scenario, _notes(log, chosen, workforce))


def _usual_days(log: CallLog) -> list[str]:
    """Weekends and holidays would water the profile down."""
    calls = log.calls["day"].value_counts()
    return list(calls.index[calls >= 0.6 * calls.quantile(0.75)])


def _service_law(ordered: Floats, kind: ServiceLaw) -> dict[str, Any]:
    """Each keeps the mean."""
    mean, scv = _rounded(np.array([ordered.mean(), ordered.var() / ordered.mean() ** 2]))
    if scv < 1e-6:
        return {"dist": "fixed", "value": mean}
    if kind == "coxian":
        law = fit_samples(ordered, _PHASES)
        return {
            "dist": kind,
            "rates": _rounded(np.array(law.rates)),
            "go_on": np.round(law.go_on, 4).tolist(),
        }
    if kind == "empirical":  # the means of equally large slices
        slices = min(len(ordered), _VALUES)
        totals = np.interp(
            np.linspace(0, len(ordered), slices + 1), range(len(ordered) + 1), [0, *ordered.cumsum()]
        )
        return {"dist": kind, "values": _rounded(np.diff(totals) * slices / len(ordered))}
    return {"dist": kind, "mean": mean, "scv": scv}


def _patience_values(calls: pd.DataFrame) -> Empirical | None:
    return estimate_patience(calls, _VALUES)


def _in_minutes(law: Distribution | None) -> dict[str, Any] | None:
    if law is None:
        return None
    divisors = {"mean": 60, "values": 60, "scv": 1}
    return {
        key: _rounded(np.divide(value, divisors[key])) if key in divisors else value
        for key, value in law.model_dump().items()
    }


def _rounded(values: Floats) -> Any:
    """To four digits: more would be noise, and harder to edit."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values).tolist()


def _notes(log: CallLog, days: list[str], workforce: Workforce) -> dict[str, str]:
    when = days[0] if len(days) == 1 else f"the mean of {len(days)} days from {days[0]} to {days[-1]}"
    left_out = f" The log's other {len(log.days) - len(days)} days are not in the rates." * (
        len(days) < len(log.days)
    )
    return {
        "": f"A day of {log.name}: {when}.{left_out}\n"
        "Time runs from midnight. Edit any number, and simulate again.",
        "types": "Rates are calls a minute. Patience allows for the callers who were answered in time.",
        "pools": f"Head counts are {workforce.staffing}, from the same days; the last holds on.\n"
        f"Payoff is {log.payoff_meaning}. It is observational: calls did not reach agents at random.",
    }
