"""Runs a plan's head counts against the arrivals of a later log."""

from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import Context, option
from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.grid import Variant, draws_of, run_grid
from skillsim.execution.task import run_spec
from skillsim.jobs.check.forecast.run import real_days, scored
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.check.result import CHECK_FORMAT
from skillsim.jobs.check.staff.replays import Steps, steps_of
from skillsim.jobs.check.staff.result import FromForecast, PlanCheck, PlanCheckDocument, PlanOutcome
from skillsim.jobs.forecast.result import prediction_of
from skillsim.jobs.forecast.run import load_dated
from skillsim.jobs.sources import refuse
from skillsim.jobs.staff.measures import measures_of
from skillsim.jobs.staff.result import Staffing
from skillsim.logs.call_log import CallLog, demand
from skillsim.metrics.groups import ALL_CALLS
from skillsim.metrics.tally import Total, tally_by_type
from skillsim.model.units import SECONDS_IN
from skillsim.policies.choices import named_policy

_USUAL_REPS = 10
_MANY_UNPLANNED = 0.005


def run(answer: Staffing, folder: Path | None, request: CheckRequest, context: Context) -> PlanCheck:
    plan = answer.document
    if plan.forecast is None or plan.days is None:
        raise InputError(
            f"{folder or 'the plan'}: is a plan for a scenario, which has no dates to check; plan from a "
            f"log with {option('start', 'DATE')}"
        )
    refuse(["clock_shift"] * bool(request.clock_shift), "{} is only for the check of a trial")
    refuse(
        [name for name in ("answer_within", "calls") if getattr(request, name)],
        "{} is not for the check of a plan",
    )
    scenario, forecast = answer.scenario, prediction_of(plan.forecast)
    spec, reps = (
        run_spec(named_policy(request.today or plan.policy), request.engine, on=scenario),
        request.reps or _USUAL_REPS,
    )
    log = load_dated(request.log, request)
    real = real_days(log, forecast, request)
    calls = demand(log) if isinstance(log, CallLog) else None

    # By day, step, replication and `Total`. A call that the plan has no place for is turned away.
    totals, unplanned, steps = (
        np.zeros((len(real.days), len(Steps._fields), reps, len(Total))),
        real.totals.copy(),
        {},
    )
    for number, day in enumerate(real.days):
        if str(day) in plan.days:
            own = None if calls is None else calls[calls["day"] == str(day)]
            steps[str(day)], unplanned[number] = steps_of(answer, forecast, day, real.on([day]), own)
        totals[number, 2 if str(day) in steps else 1 :, :, [Total.ARRIVED, Total.BLOCKED]] = unplanned[number]
    measure, draws = (
        partial(tally_by_type, center=Center(scenario)),
        draws_of(request.seed, range(reps), steps),
    )
    with start_evaluator(request.jobs, request.executor) as evaluator:
        advance = context.stage("Replaying", len(Steps._fields) * len(draws))
        for step in range(len(Steps._fields)):
            variant = Variant({day: each[step] for day, each in steps.items()}, (spec,), measure)
            for streams, runs in run_grid(evaluator, [variant], draws, advance=advance):
                number = real.days.index(date.fromisoformat(streams.day))
                totals[number, step, streams.replication] += runs[spec.label][ALL_CALLS]

    days, score = list(map(str, real.days)), scored(plan.forecast, forecast, real, log.name)
    warnings = [*log.warnings, *score.warnings]
    if unplanned.sum() > _MANY_UNPLANNED * real.totals.sum():
        warnings.append(
            f"{unplanned.sum():,.0f} calls came while the plan has the center closed, or for a queue that it "
            "lacks; they count as not answered"
        )
    return PlanCheck(
        PlanCheckDocument(
            format=CHECK_FORMAT,
            checked="staff",
            name=log.name,
            warnings=warnings,
            **dict(_outcome(answer, days, totals.sum(axis=0), calls)),
            target=plan.target.level,
            time_unit=plan.time_unit,
            paid_hours=float(sum(plan.days[day].paid_hours for day in steps)),
            days={day: _outcome(answer, [day], each, calls) for day, each in zip(days, totals, strict=True)},
            error=score.error,
            model_gap=plan.model_gap,
            seed=request.seed,
            replications=reps,
        )
    )


def _outcome(answer: Staffing, days: list[str], totals: Floats, calls: pd.DataFrame | None) -> PlanOutcome:
    """Describe some days, from their totals by step, replication and `Total`."""
    plan = answer.document
    measures = measures_of(totals.swapaxes(0, 1), plan.target.measure, plan.model_gap)
    as_forecast, real_total, real, with_handle = (each.service_level.mean for each in measures)
    planned = [day for name, day in (plan.days or {}).items() if name in days and day.arrived.mean]
    weights, logged = [day.arrived.mean or 0 for day in planned], None
    if calls is not None and plan.target.measure == "service_level":
        calls, threshold = (
            calls[calls["day"].isin(days)],
            answer.scenario.answer_within * SECONDS_IN[plan.time_unit],
        )
        logged = float((calls["served"] & (calls["wait"] < round(threshold, 6))).mean())
    parts = None
    if as_forecast is not None and real_total is not None and real is not None:
        parts = FromForecast(
            service_level=real - as_forecast,
            daily_totals=real_total - as_forecast,
            within_days=real - real_total,
        )
    return PlanOutcome(
        **dict(measures[2]),
        forecast_calls=float(sum(plan.forecast.days[day].calls.mean or 0 for day in days if plan.forecast)),
        promised=float(np.average([day.service_level.mean or 0 for day in planned], weights=weights))
        if planned
        else None,
        as_forecast=as_forecast,
        from_forecast=parts,
        with_real_handle_times=with_handle,
        logged=logged,
    )
