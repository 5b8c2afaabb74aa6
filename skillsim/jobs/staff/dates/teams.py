"""The teams of a plan for dates: the log's own, or the user's."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from skillsim._util.text import read_toml
from skillsim.context import Context, option
from skillsim.errors import InputError, suggest
from skillsim.jobs.fit import run as fit
from skillsim.jobs.fit.request import Assumptions, FitRequest
from skillsim.jobs.forecast.result import PastDays
from skillsim.jobs.options import Pooling
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.staff.terms import ModelGap
from skillsim.logs.call_log import DAY, CallLog, on_days
from skillsim.logs.interval_report import IntervalReport
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.validation import explain

RECENT_DAYS = 28  # people come and go, so the teams are those of the history's last weeks

_FEWEST_CALLS = 1000  # with fewer, the log's own service level is too uncertain to show a gap
_WIDE_GAP = 0.08
# What `fit` says of a usual day's rates and head counts, which a plan replaces.
_NOT_FOR_A_PLAN = (
    "the report has no head counts",
    "with fewer than",
    "the days are too unlike",
    "the fitted scenario is far",
)


class Teams(NamedTuple):
    """A scenario whose pools and callers a plan takes over, and how far the log's model is from the log."""

    scenario: Scenario
    gap: ModelGap | None
    warnings: list[str]


def read_teams(given: object) -> Scenario | dict[str, Any] | None:
    """Read the user's teams: a whole scenario, or a file that has only pools."""
    if given is None or isinstance(given, Scenario):
        return given
    fields = read_toml(path := Path(str(given)), "a file of teams")
    if "types" in fields or "horizon" in fields:
        return load_scenario(path)
    pools = fields.get("pools")
    if (
        set(fields) != {"pools"}
        or not isinstance(pools, dict)
        or not all(isinstance(each, dict) for each in pools.values())
    ):
        raise InputError(f"{path}: must be a scenario, or have only a table [pools.NAME] for each team")
    return pools


def teams_for(
    log: CallLog | IntervalReport,
    past: PastDays,
    own: Scenario | dict[str, Any] | None,
    request: StaffRequest,
    context: Context,
) -> Teams:
    """Fit the log's last weeks, unless the user's scenario makes that needless, and put their teams in."""
    if isinstance(own, Scenario):
        own = own.with_changes(answer_within=request.answer_within) if request.answer_within else own
        if not isinstance(log, CallLog) or request.model_gap is not None:
            return Teams(own, None, [])
        threshold = f"{own.answer_within}{own.time_unit}"
        return Teams(own, _fitted(log, past, replace(request, answer_within=threshold), context).gap, [])
    if isinstance(log, IntervalReport) and log.step >= DAY:
        raise InputError(
            f"{log.name}: has only daily totals, and a plan needs the times of day and the handle times; "
            f"give a scenario of a usual day with {option('teams', 'FILE')}, which is then scaled to each "
            "day's forecast"
        )
    teams = _fitted(log, past, request, context)
    if own is None:
        return teams
    warnings = [text for text in teams.warnings if not text.startswith("each queue is taken to have agents")]
    return Teams(_with_pools(teams.scenario, own, request.teams), teams.gap, warnings)


def _fitted(log: CallLog | IntervalReport, past: PastDays, request: StaffRequest, context: Context) -> Teams:
    first = str(date.fromisoformat(past.last) - timedelta(RECENT_DAYS - 1))
    days = [day for day in log.days if first <= day <= past.last]
    days = [day for day in days if day not in (*past.filled, *past.left_out)] or days
    if isinstance(log, CallLog):
        log = replace(on_days(log, days), warnings=[])
    else:
        log = replace(log, periods=log.periods[log.periods["day"].isin(days)], warnings=[])
    settings = request.given(Pooling) | request.given(Assumptions)
    fit_request = FitRequest(
        log,
        **settings,
        today=request.today,
        answer_within=request.answer_within,
        seed=request.seed,
        # The service level gets the whole gap below. Only a calibration can mend waits and abandonment.
        calibrate=request.max_wait is not None or request.max_abandon is not None,
    )
    with replace(context, on_notice=lambda notice: None).active():
        fitted = fit.run(fit_request, context)
    scenario, check, gap = fitted.scenario, fitted.document.check, None
    warnings = [text for text in fitted.warnings if not text.startswith(_NOT_FOR_A_PLAN)]
    if check and fitted.document.calls * len(fitted.document.days) >= _FEWEST_CALLS:
        model, real = check.model.service_level or 0, check.log.service_level or 0
        gap = (
            ModelGap(model=round(model, 4), log=round(real, 4))
            if 0 < min(model, real) <= max(model, real) < 0.9999
            else None
        )
        if abs(model - real) > _WIDE_GAP:
            warnings.append(
                f"the model is far from the log: on the last weeks it gives a service level of {model:.0%}, "
                f"and the log {real:.0%}. The plan allows for that, but is less sure than its intervals say"
            )
    if not isinstance(log, CallLog):
        # The forecast has the handle times by time of day.
        changes: dict[Any, Any] = {("types", name, "service_factor"): None for name in scenario.types}
        scenario = scenario.with_changes(
            changes | {("pools", name, "most_agents"): request.agents for name in scenario.pools}
        )
    return Teams(scenario, gap, warnings)


def _with_pools(fitted: Scenario, pools: dict[str, Any], file: object) -> Scenario:
    """Give the log's callers the user's pools. A skill that is only named takes as long as in the log."""
    largest_first = sorted(fitted.pools.values(), key=lambda pool: -len(pool.members))
    built = {}
    for name, keys in pools.items():
        skills = keys.get("skills", list(fitted.types))
        built[name] = {"agents": 0, **keys}
        if isinstance(skills, list):
            for skill in map(str, skills):
                if skill not in fitted.types:
                    raise InputError(
                        f'{file}: pools.{name}.skills: the last weeks have no type "{skill}"'
                        + suggest(skill, fitted.types)
                    )
            like = {
                skill: next(pool for pool in largest_first if skill in pool.skills)
                for skill in map(str, skills)
            }
            times = {"ring": largest_first[0].ring, "wrap_up": largest_first[0].wrap_up}
            built[name] = (
                times | built[name] | {"skills": {skill: pool.skills[skill] for skill, pool in like.items()}}
            )
        if "most_agents" not in keys and isinstance(keys.get("agents"), int):
            built[name]["most_agents"] = keys["agents"]
    served = {
        skill for pool in built.values() if isinstance(pool.get("skills"), dict) for skill in pool["skills"]
    }
    types = {name: call_type for name, call_type in fitted.types.items() if name in served} or fitted.types
    try:
        return Scenario.model_validate(dict(fitted) | {"types": types, "pools": built})
    except ValidationError as error:
        raise InputError("\n".join(f"{file}: {fault}" for fault in explain(error))) from None
