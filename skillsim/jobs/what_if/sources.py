"""Gives the days that changes are tried on: those of a scenario, a call log or an interval report."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.estimation.scenarios.periods import ReportedType, estimate_types
from skillsim.jobs.days import Days, prepare
from skillsim.jobs.options import Reading, SimulatesLogs
from skillsim.jobs.request import Request
from skillsim.jobs.sources import is_scenario, load_log, paths_in, refuse
from skillsim.logs.call_log import chosen_days
from skillsim.logs.interval_report import IntervalReport
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import NamedPolicy

_SERVICE_SCV = 1.0  # a report has only mean handle times
_FOR_A_REPORT = ("day", "answer_within", "group_by")


def read_source(request: Request[Any], source: object) -> tuple[Request[Any], object]:
    """Read the log or report that paths name. Return the request less its reading options, and that."""
    if not (paths := paths_in(source)) or any(map(is_scenario, paths)):
        return request, source
    return replace(request, **dict.fromkeys(request.given(Reading))), load_log(source, request)


def prepare_days(
    request: Request[Any], source: object, policies: Iterable[NamedPolicy] = (), by_agent: bool = False
) -> Days:
    """Do as `prepare` does, but take an interval report too."""
    if not isinstance(source, IntervalReport):
        return prepare(request, source, policies, by_agent=by_agent)
    if reason := why_no_model(source):
        raise InputError(f"{source.name}: {reason}, so no change can be simulated on it")
    given = request.given(SimulatesLogs)
    unused = [name for name in given if name not in _FOR_A_REPORT]
    if given.get("group_by") not in (None, "skills", "one"):
        unused.append("group_by")
    refuse(unused, f"{source.name}: is an interval report, which names no agents; {{}} is for a call log")
    return _reported_days(source, given)


def why_no_model(report: IntervalReport) -> str | None:
    """Say what keeps the days of a report from being simulated, if anything does."""
    if report.lacks:
        return f"the file has no {' and no '.join(report.lacks)}"
    if report.is_daily:
        return "the file has only each day's totals"
    needed = {"agents": "head counts", "mean_handle": "handle times"}
    lacks = [what for column, what in needed.items() if not (report.periods[column] > 0).any()]
    return f"the report has no {' and no '.join(lacks)}" if lacks else None


def _reported_days(report: IntervalReport, given: dict[str, Any]) -> Days:
    """Give each day its own calls, at random times within their periods, and its own head counts."""
    days = chosen_days(report.name, report.days, given.get("day", ()))
    types = estimate_types(report, days, _SERVICE_SCV, None)
    teams, assumed = _teams(types, given.get("group_by"))
    scenarios, step = {}, report.step
    for number, day in enumerate(days):
        fields = {
            "name": report.name,
            "time_unit": "s",
            "horizon": step * next(iter(types.values())).calls.shape[1],
            "answer_within": given.get("answer_within", "20s"),
            "types": {name: _type_keys(name, each, day, number, step) for name, each in types.items()},
            "pools": {
                pool: _pool_keys({name: types[name] for name in names}, agents[number], step)
                for pool, (names, agents) in teams.items()
            },
        }
        scenarios[day] = Scenario.model_validate(fields)
    assumed.append("the report has no single calls, so the spread of handle times and patience is assumed")
    return Days(scenarios, warnings=(*report.warnings, *assumed))


def _teams(
    types: dict[str, ReportedType], group_by: str | None
) -> tuple[dict[str, tuple[list[str], Floats]], list[str]]:
    """Return each pool's types and its head counts by day and period, and what was assumed."""
    agents = np.array([each.agents for each in types.values()])
    most = agents.max(axis=0)
    is_repeated = len(types) > 1 and bool(((agents == most) | (agents == 0)).all())
    if len(types) == 1 or (is_repeated and group_by != "skills"):
        said = ["every queue shows the same head count, so one team is taken to serve them all"]
        return {"agents": (list(types), most)}, said * is_repeated
    if group_by == "one":
        return {"agents": (list(types), agents.sum(axis=0))}, []
    said = [
        "each queue is taken to have agents of its own; if all agents serve all queues, give "
        f"{option('group_by', 'one')}"
    ]
    return {name: ([name], each.agents) for name, each in types.items()}, said * (not group_by)


def _type_keys(name: str, reported: ReportedType, day: str, number: int, step: float) -> dict[str, Any]:
    periods = np.repeat(np.arange(reported.calls.shape[1]), reported.calls[number].round().astype(int))
    times = step * (periods + Streams(0, 0, day).generator("reported calls", name).random(len(periods)))
    keys: dict[str, Any] = {"arrivals": {"times": times.tolist()}}
    if reported.mean_patience:
        keys["patience"] = {"dist": "exponential", "mean": 60 * reported.mean_patience}
    if reported.factors is not None:
        keys["service_factor"] = {"every": step, "factors": reported.factors.tolist()}
    return keys


def _pool_keys(types: dict[str, ReportedType], agents: Floats, step: float) -> dict[str, Any]:
    counts = np.maximum(agents.round(), agents > 0).astype(int).tolist()
    skills = {
        name: {"service": {"dist": "lognormal", "mean": 60 * each.mean_handle, "scv": _SERVICE_SCV}}
        for name, each in types.items()
    }
    # The step after the last serves whoever is left.
    return {"agents": {"every": step, "counts": [*counts, max(counts[-1], 1)]}, "skills": skills}
