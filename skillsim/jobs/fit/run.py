"""Answers a request for `fit`."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, get_args

from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.method import method_for
from skillsim.estimation.scenarios.usual_day import UsualDay, working_days
from skillsim.estimation.times.laws import VALUES, ServiceLaw
from skillsim.estimation.times.patience import fit_patience, kaplan_meier
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import run_spec
from skillsim.jobs.days import about_rules, hold_out_of
from skillsim.jobs.fit.calibration import find_calibration, with_factors
from skillsim.jobs.fit.check import CheckRuns, check_against_log, gap_warning
from skillsim.jobs.fit.intervals import fit_intervals, unit_doubts
from skillsim.jobs.fit.notes import calibration_warning, notes_on
from skillsim.jobs.fit.request import Assumptions, FitRequest
from skillsim.jobs.fit.result import FIT_FORMAT, FitDocument, Fitted, fitted
from skillsim.jobs.options import HoldsDaysOut, Pooling
from skillsim.jobs.request import one_of
from skillsim.jobs.sources import load_log, refuse
from skillsim.logs.call_log import CallLog

_MOST_POOLS = 8  # more make a file long to edit, so they must be needed


def run(request: FitRequest, context: Context) -> Fitted:
    one_of("service law", request.service, get_args(ServiceLaw))
    if request.days and request.day:
        raise InputError(f"give the days once, as {option('days')} or as {option('day')}")
    log, days = load_log(request.log, request), request.days or request.day or ()
    if isinstance(log, CallLog):
        refuse(
            request.given(Assumptions), f"{log.name}: has a row for each call; {{}} is for an interval report"
        )
        return _fit_calls(log, days, request, context)
    for_calls = [
        name
        for name in ("staffing", "least_calls", "most_pools", "today", "hold_out")
        if name in request.given(HoldsDaysOut)
    ]
    refuse(
        for_calls + ["service"] * (request.service != "lognormal"),
        f"{log.name}: is an interval report; {{}} needs a row for each call",
    )
    group_by: Any = request.group_by
    return fit_intervals(
        log,
        days,
        group_by=group_by,
        answer_within=request.answer_within or "20s",
        **request.given(Assumptions),
    )


def _fit_calls(
    log: CallLog, days: Iterable[str | date] | str | date, request: FitRequest, context: Context
) -> Fitted:
    service, hold_out, chosen = (
        request.service,
        hold_out_of(request),
        log.chosen_days(days or working_days(log)),
    )
    patience = partial(kaplan_meier, quantiles=VALUES) if service == "empirical" else fit_patience
    options: Any = request.given(Pooling)
    method = method_for(log, options, request.today, usual_most_pools=_MOST_POOLS, patience=patience)
    day = UsualDay(estimate(log, method=method), chosen)
    scenario, check, calibration = day.scenario(service, request.answer_within or "20s"), None, None
    about_today, about_check = (
        [*method.warnings, *about_rules(scenario, method.today)],
        unit_doubts(answer_within=request.answer_within),
    )
    if request.check:
        with start_evaluator(request.jobs, request.executor) as evaluator:
            runs = CheckRuns(
                evaluator, run_spec(method.today), request.seed, context.stage("Checking the fit")
            )
            check = check_against_log(scenario, day, runs)
            if request.calibrate and (
                calibration := find_calibration(scenario, day, check, service, hold_out, runs)
            ):
                scenario = with_factors(scenario, calibration.service_factor, calibration.variation_factor)
                # On callers that played no part in the calibration.
                check = check_against_log(scenario, day, replace(runs, seed=request.seed + 1))
                about_check.append(calibration_warning(calibration, check.log))
            if check.far_apart:
                about_check.append(gap_warning(check, day, runs))
    document = FitDocument(
        format=FIT_FORMAT,
        name=scenario.name,
        days=day.days,
        calls=len(day.calls) / len(day.days),
        mean_ring=float(day.workforce.ringing.time.mean),
        mean_wrap_up=float(day.estimates.wrap_up.overall.mean),
        teams=day.workforce.members,
        check=check,
        calibration=calibration,
        quiet_days=[] if days else [each for each in log.days if each not in chosen],
        warnings=[*log.warnings, *about_check, *day.warnings(), *day.workforce.warnings(), *about_today],
    )
    return fitted(scenario, notes_on(day, document), document, day)
