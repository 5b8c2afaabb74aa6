"""Simulates a fitted scenario, sets it beside its log, and finds the likely cause of a gap."""

from skillsim.estimation.scenarios.replay import apply_estimates
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.jobs.fit.document import Checked, CheckedHour, FitCheck
from skillsim.jobs.fit.measuring import days_to_simulate, of_log, of_model, simulated
from skillsim.logs.call_log import DAY
from skillsim.model.scenario import Scenario
from skillsim.results.model_check import CHECK_POLICY, MEASURE_NAMES, far_measures, gaps_from_log

_REPLAYS = 3
_HOUR = 3600


def check_against_log(scenario: Scenario, day: UsualDay, seed: int = 1) -> FitCheck:
    """Compare a scenario, in minutes from midnight, with the days that it was fitted to."""
    reps = days_to_simulate(scenario)
    result, threshold = simulated(scenario, reps, seed), round(60 * scenario.answer_within, 6)
    periods = {round(60 * float(start)): measures for start, measures in result.periods.items()}
    hours = {
        str(start): CheckedHour(
            calls=len(calls) / len(day.days),
            log=of_log(calls, threshold),
            model=of_model(periods[start], 60),
        )
        for start, calls in day.calls.groupby((day.calls["arrival"] % DAY // _HOUR * _HOUR).astype(int))
    }
    log, model = of_log(day.calls, threshold), of_model(result.overall, 60)
    return FitCheck(
        policy=CHECK_POLICY,
        simulated_days=reps,
        answer_within=threshold,
        log=log,
        model=model,
        far_apart=bool(_gaps(model, log)),
        hours=hours,
    )


def gap_warning(check: FitCheck, day: UsualDay) -> str:
    """Say how large the gap of a check that is `far_apart` is, and what probably causes it."""
    return (
        f"the fitted scenario is far from the log: {', and '.join(_gaps(check.model, check.log))}. Staffing "
        f"and what-ifs on it will look {_direction(check.model, check.log)}. "
        f"Likely cause: {_likely_cause(check, day)}"
    )


def _direction(model: Checked, log: Checked) -> str:
    """Say which way the model errs. Its far-off measures need not agree."""
    better: list[str] = []
    worse: list[str] = []
    for measure in far_measures(dict(model), dict(log)):
        is_lower = (getattr(model, measure) or 0) < (getattr(log, measure) or 0)
        (better if is_lower != (measure == "service_level") else worse).append(MEASURE_NAMES[measure])
    if better and worse:
        return f"too good in {' and '.join(better)}, and too bad in {' and '.join(worse)}"
    return "too good" if better else "too bad"


def _likely_cause(check: FitCheck, day: UsualDay) -> str:
    workforce = day.workforce
    if len(day.calls) < 1000:
        return f"the log's own figures rest on only {len(day.calls):,} calls"
    if workforce.staffing == "hourly":
        return "hourly head counts take breaks for time on duty; try --staffing observed"
    replay = apply_estimates(day.estimates, day.log, day.days, answer_within=check.answer_within)
    if not _gaps(of_model(simulated(replay, _REPLAYS).overall, 1), check.log):
        return (
            "a replay of each day with its own calls and agents does match the log, so these days do not "
            "make one usual day; choose like days with --weekday or --day"
        )
    if not workforce.names_agents:
        return "the log names no agents, so head counts are only inferred; export it with an agent column"
    return (
        "a replay of each day is off too, so the center does something that the model lacks, such as "
        "priorities among callers, or work other than these calls"
    )


def _gaps(model: Checked, log: Checked) -> list[str]:
    return gaps_from_log(dict(model), dict(log))
