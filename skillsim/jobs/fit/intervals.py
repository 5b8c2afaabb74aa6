"""Fits a scenario of a usual day to an interval report."""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, Literal

import numpy as np

from skillsim._util.limits import AGENTS
from skillsim.context import option, warn
from skillsim.errors import InputError
from skillsim.estimation.scenarios.periods import ReportedType, estimate_types
from skillsim.estimation.scenarios.usual_day import busy_days, variation_keys
from skillsim.estimation.scenarios.variation import FEWEST_DAYS, VariationEstimate, estimate_variation
from skillsim.estimation.times.laws import rounded
from skillsim.jobs.fit.result import FIT_FORMAT, FitDocument, Fitted, fitted
from skillsim.logs.call_log import chosen_days
from skillsim.logs.interval_report import IntervalReport
from skillsim.model.bare_times import Kind, unit_doubt
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.theory.erlang import erlang_c

_SERVICE_LEVEL = 0.8  # that the assumed head counts meet


def fit_intervals(
    report: IntervalReport,
    days: Iterable[str | date] | str | date = (),
    *,
    agents: int | None = None,
    patience: float | str | None = None,
    handle_time: float | str | None = None,
    service_scv: float | None = None,
    group_by: Literal["skills", "one"] | None = None,
    answer_within: float | str = "20s",
) -> Fitted:
    """Fit a scenario of a usual day to an interval report.

    Arrivals are Poisson, at each period's mean rate over the chosen days, and vary at random as much as
    those days did. Service times are lognormal with each queue's mean handle time, which follows the time of
    day if the report clearly shows that. What neither the report nor an argument gives is assumed. Each
    assumption raises a `SkillsimWarning`, and is written in the notes.

    Parameters
    ----------
    report
        A report from `read_intervals`.
    days
        One day or several, as dates or as YYYY-MM-DD. By default, the days that are not unusually quiet.
    agents
        The head count of each pool, in every period with calls. By default it is the report's, or else the
        least with which Erlang C answers 80% of each period's calls in time.
    patience
        The mean of an exponential patience, in minutes or with a unit, such as `"90s"`. By default it is the
        total wait over the number of abandoned calls. If the report lacks either, nobody abandons.
    handle_time
        The mean handle time, in minutes or with a unit, in place of the report's.
    service_scv
        The squared coefficient of variation of handle times. The default is 1.
    group_by
        With `"one"`, a single pool serves all queues. By default, each queue has its own.
    answer_within
        The threshold of the service level, in minutes or with a unit.

    Returns
    -------
    Fitted
        The scenario, in minutes from midnight, and notes to write above its parts.

    Raises
    ------
    InputError
        If the report has no calls on a chosen day, a queue has no handle time, or an argument is not valid.
    """
    _check_arguments(agents, service_scv, group_by, patience=patience, handle_time=handle_time)
    if report.is_daily:
        raise InputError(
            f"{report.name}: has only each day's total, and a scenario needs the calls by time of day. "
            "Export periods of an hour or less; as it is, the file serves inspect and forecast"
        )
    offered = report.periods.groupby("day")["offered"].sum()
    chosen = chosen_days(report.name, report.days, days or busy_days(offered))
    scv, every = service_scv or 1.0, report.step / 60
    types = estimate_types(report, chosen, scv, in_unit(handle_time, "min") if handle_time else None)
    assumed = list(_assumptions(list(types.values()), len(chosen), agents, patience, service_scv, group_by))
    assumed[:0] = unit_doubts(handle_time=handle_time, patience=patience, answer_within=answer_within)
    if patience:
        types = {
            name: call_type._replace(mean_patience=in_unit(patience, "min"))
            for name, call_type in types.items()
        }
    pools = {}
    for pool, names in (
        {"agents": [*types]} if group_by == "one" else {name: [name] for name in types}
    ).items():
        counts = _head_counts([types[name] for name in names], agents, every, in_unit(answer_within, "min"))
        means = {name: rounded(np.array(types[name].mean_handle)) for name in names}
        pools[pool] = {
            "agents": {"every": every, "counts": counts},
            "skills": {
                name: {"service": {"dist": "lognormal", "mean": mean, "scv": scv}}
                for name, mean in means.items()
            },
        }
    settings = {
        "name": report.name,
        "horizon": every * len(counts),
        "answer_within": answer_within,
        "report_every": 60,
        "variation": variation_keys(_variation(list(types.values()), agents), report.step),
        "types": {name: _type_keys(call_type, every) for name, call_type in types.items()},
    }
    scenario = Scenario(time_unit="min", pools=pools, **settings)  # type: ignore[arg-type]
    for message in assumed:
        warn(message)
    quiet = [] if days else [day for day in report.days if day not in chosen]
    return _with_notes(scenario, report, chosen, quiet, [*report.warnings, *assumed])


def unit_doubts(**times: float | str | None) -> list[str]:
    """Doubt the options of `fit` that are bare numbers, and absurd as minutes."""
    kinds: dict[str, Kind] = {"handle_time": "handle", "patience": "patience", "answer_within": "threshold"}
    doubts = (unit_doubt(option(name), time, "min", kinds[name]) for name, time in times.items())
    return [doubt for doubt in doubts if doubt]


def _type_keys(call_type: ReportedType, every: float) -> dict[str, Any]:
    # The last rate holds on, so the 0 keeps a longer horizon from adding calls at night.
    keys = {"arrivals": {"every": every, "rates": [*rounded(call_type.calls.mean(axis=0) / every), 0]}}
    if call_type.mean_patience:
        keys["patience"] = {"dist": "exponential", "mean": rounded(np.array(call_type.mean_patience))}
    if call_type.factors is not None:
        keys["service_factor"] = {"every": every, "factors": rounded(call_type.factors)}
    return keys


def _head_counts(types: list[ReportedType], agents: int | None, every: float, threshold: float) -> list[int]:
    """Return the head counts of a pool that serves these types: the user's, the report's, or Erlang C's."""
    calls = np.sum([call_type.calls.mean(axis=0) for call_type in types], axis=0)
    reported = np.sum([call_type.agents.mean(axis=0) for call_type in types], axis=0)
    if agents:
        counts = [agents if count else 0 for count in calls]
    elif reported.any():
        counts = np.maximum(reported.round(), calls > 0).astype(int).tolist()
    else:
        work = np.sum([call_type.calls.mean(axis=0) * call_type.handle_times for call_type in types], axis=0)
        counts = [
            _erlang_agents(count, minutes, every, threshold)
            for count, minutes in zip(calls, work, strict=True)
        ]
    return [*counts[:-1], max(counts[-1], 1)]  # the last holds on, and must serve whoever is left


def _variation(types: list[ReportedType], agents: int | None) -> VariationEstimate:
    """Without the report's head counts, every day is taken to have the same."""
    work, squares = (
        np.sum([call_type.calls * call_type.handle_times**power for call_type in types], axis=0)
        for power in (1, 2)
    )
    on_duty = np.sum([call_type.agents for call_type in types], axis=0)
    return estimate_variation(work, squares, on_duty if on_duty.any() and not agents else np.ones_like(work))


def _check_arguments(
    agents: int | None, scv: float | None, group_by: str | None, **times: float | str | None
) -> None:
    if group_by not in (None, "skills", "one"):
        raise InputError(
            f'an interval report names no agents or groups, so group_by can be "one" but not "{group_by}"'
        )
    numbers = {"agents": agents, "service_scv": scv} | {
        name: time and in_unit(time, "min") for name, time in times.items()
    }
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, (int, float)) and 0 < number < math.inf):
            raise InputError(f"{name.replace('_', '-')} must be greater than 0, not {number!r}")


def _erlang_agents(calls: float, work: float, length: float, threshold: float) -> int:
    """Return the fewest agents that meet the service level in a period. Times are in minutes."""
    if not calls:
        return 0
    AGENTS.check(work / length, "a load of {} agents")
    agents = math.floor(work / length) + 1
    while (
        erlang_c(calls / length, calls / work, agents, threshold, allow_overload=True).service_level
        < _SERVICE_LEVEL
    ):
        agents += 1
    return agents


def _assumptions(
    types: list[ReportedType],
    days: int,
    agents: int | None,
    patience: object,
    scv: float | None,
    group_by: str | None,
) -> Iterator[str]:
    """Say what neither the report nor the user told, and what stands in for it."""
    if not (agents or all(call_type.agents.any() for call_type in types)):
        yield (
            "the report has no head counts, so they are those with which Erlang C answers "
            f"{_SERVICE_LEVEL:.0%} in time, and not yours; give {option('agents', 'N')} or edit them before "
            "a what-if. staff does not need them"
        )
    if len(types) > 1 and not group_by:
        yield (
            "each queue is taken to have agents of its own; if all agents serve all queues, give "
            f"{option('group_by', 'one')}"
        )
    seconds = sorted(round(60 * call_type.mean_patience) for call_type in types if call_type.mean_patience)
    if not patience and seconds:
        span = " to ".join(map(str, dict.fromkeys((seconds[0], seconds[-1]))))
        yield (
            f"patience is taken to be exponential with a mean of {span} s, the time waited for each "
            f"abandoned call; give {option('patience', 'TIME')} to change that"
        )
    elif not patience:
        yield (
            "the report has too few abandoned calls or no waits, so callers are taken never to hang up; "
            f"give {option('patience', 'TIME')} to change that"
        )
    if scv is None:
        yield (
            "the report has only mean handle times, so their standard deviation is taken to equal the "
            f"mean; give {option('service_scv', 'X')} to change that"
        )
    if lost := sum(call_type.lost_periods for call_type in types):
        yield (
            f"{lost:,} periods that are busy on other days are missing or blank, and are given the mean of "
            f"those days; if the center was closed, choose like days with {option('weekday', 'mon')} or "
            f"{option('day', 'YYYY-MM-DD')}"
        )
    if days < FEWEST_DAYS:
        yield (
            f"with fewer than {FEWEST_DAYS} days, the variation between days cannot be estimated and is "
            "taken as none"
        )


def _with_notes(
    scenario: Scenario, report: IntervalReport, days: list[str], quiet: list[str], caveats: list[str]
) -> Fitted:
    when = days[0] if len(days) == 1 else f"the mean of {len(days)} days from {days[0]} to {days[-1]}"
    top = [
        f"A day of the interval report {report.name}: {when}.",
        "Time runs from midnight. Edit any number, and simulate again.",
    ]
    notes = {
        "": "\n".join([*top, *(f"Warning: {caveat}." for caveat in caveats)]),
        "types": "Rates are calls a minute.",
        "pools": "Service times are handle times, and so include wrap-up. The last head count holds on.",
    }
    document = FitDocument(
        format=FIT_FORMAT,
        name=report.name,
        days=days,
        calls=float(scenario.expected_calls().sum()),
        teams={pool: [] for pool in scenario.pools},
        check=None,
        quiet_days=quiet,
        warnings=caveats,
    )
    return fitted(scenario, notes, document)
