"""Simulates a fitted scenario, sets it beside its log, and finds the likely cause of a gap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import Advance, option
from skillsim.engine.center import Center
from skillsim.engine.records import Trace
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.replay import apply_estimates
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import ONLY_DAY, Variant, draws_of, run_grid
from skillsim.execution.task import RunSpec
from skillsim.jobs.fit.result import Checked, CheckedHour, FitCheck
from skillsim.logs.call_log import DAY
from skillsim.metrics.groups import ALL_CALLS, Groups, reporting_starts
from skillsim.metrics.intervals import or_none
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.tally import tally_by_period_and_type, tally_by_type
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.results.model_check import MEASURE_NAMES, far_measures, gaps_from_log

# A few bad days make much of the mean wait, so it takes hundreds of days to know it within a few percent.
_MOST_DAYS, _FEWEST_DAYS, _MOST_CALLS = 400, 40, 2_000_000
_REPLAYS = 3
_HOUR = 3600


@dataclass(frozen=True)
class CheckRuns:
    """Simulates models of a log under today's routing."""

    evaluator: Evaluator
    today: RunSpec
    seed: int
    advance: Advance

    def overall(self, days: Mapping[str, Scenario], reps: int) -> Checked:
        """Return the measures of all calls of these days."""
        first = next(iter(days.values()))
        return _of_model(
            self.totals(days, reps, partial(tally_by_type, center=Center(first)))[ALL_CALLS], first
        )

    def totals(
        self, days: Mapping[str, Scenario], reps: int, measure: Callable[[Trace, Scenario], Floats]
    ) -> Floats:
        """Add up what `measure` gives for each day of each replication."""
        variant, draws = Variant(days, (self.today,), measure), draws_of(self.seed, range(reps), days)
        cells = run_grid(self.evaluator, [variant], draws, advance=self.advance)
        return np.sum([runs[self.today.label] for _, runs in cells], axis=0)


def days_to_simulate(scenario: Scenario) -> int:
    return int(np.clip(_MOST_CALLS / scenario.expected_calls().sum(), _FEWEST_DAYS, _MOST_DAYS))


def of_log(calls: pd.DataFrame, answer_within: float) -> Checked:
    waits = calls["wait"][calls["served"]]
    return Checked(
        mean_wait=float(waits.mean()) if len(waits) else None,
        p_abandon=float((~calls["served"] & ~calls["removed"]).mean()),
        service_level=float((waits < answer_within).sum() / len(calls)),
    )


def _of_model(totals: Floats, scenario: Scenario) -> Checked:
    """Return the measures of one group of calls, from its value of each `Total`."""
    values = {
        name: float(MEASURES[name].ratio(totals[None, None]).by_replication()[0, 0])
        for name in Checked.model_fields
    }
    values["mean_wait"] *= SECONDS_IN[scenario.time_unit]
    return Checked(**{name: or_none(value) for name, value in values.items()})


def check_against_log(scenario: Scenario, day: UsualDay, runs: CheckRuns) -> FitCheck:
    """Compare a scenario, in minutes from midnight, with the days that it was fitted to."""
    reps, threshold = days_to_simulate(scenario), round(60 * scenario.answer_within, 6)
    groups = Groups(Center(scenario), reporting_starts(scenario))
    by_hour = runs.totals({ONLY_DAY: scenario}, reps, partial(tally_by_period_and_type, groups=groups)).sum(
        axis=1
    )
    hours = {
        str(int(hour) * _HOUR): CheckedHour(
            calls=len(calls) / len(day.days),
            log=of_log(calls, threshold),
            model=_of_model(by_hour[hour], scenario),
        )
        for hour, calls in day.calls.groupby((day.calls["arrival"] % DAY // _HOUR).astype(int))
    }
    log, model = of_log(day.calls, threshold), _of_model(by_hour.sum(axis=0), scenario)
    return FitCheck(
        policy=runs.today.label,
        simulated_days=reps,
        answer_within=threshold,
        log=log,
        model=model,
        far_apart=bool(_gaps(model, log)),
        hours=hours,
    )


def gap_warning(check: FitCheck, day: UsualDay, runs: CheckRuns) -> str:
    """Say how large the gap of a check that is `far_apart` is, and what probably causes it."""
    return (
        f"the fitted scenario is far from the log: {', and '.join(_gaps(check.model, check.log))}. Staffing "
        f"and what-ifs on it will look {_direction(check.model, check.log)}. "
        f"Likely cause: {_likely_cause(check, day, runs)}"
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


def _likely_cause(check: FitCheck, day: UsualDay, runs: CheckRuns) -> str:
    workforce = day.workforce
    if len(day.calls) < 1000:
        return f"the log's own figures rest on only {len(day.calls):,} calls"
    if workforce.staffing == "hourly":
        return f"hourly head counts take breaks for time on duty; try {option('staffing', 'observed')}"
    method = day.estimates.method
    if method.options.get("most_pools") and workforce.pools.grouping == "skills":
        method = method._replace(options=method.options | {"most_pools": None})
        finer = UsualDay(estimate(day.log, method=method), day.days)
        if (pools := len(finer.workforce.skills)) > len(workforce.skills):
            scenario = finer.scenario("lognormal", f"{check.answer_within}s")
            if not _gaps(runs.overall({ONLY_DAY: scenario}, days_to_simulate(scenario)), check.log):
                return (
                    f"{len(workforce.skills)} teams are too few, since a pool for each set of skills does "
                    f"match the log; give {option('most_pools', pools)}"
                )
            day = finer
    replay = apply_estimates(day.estimates, day.days, answer_within=check.answer_within)
    if not _gaps(runs.overall(replay.scenarios, _REPLAYS), check.log):
        return (
            "a replay of each day with its own calls and agents does match the log, so these days do not "
            f"make one usual day; choose like days with {option('weekday', 'mon')} or "
            f"{option('day', 'YYYY-MM-DD')}"
        )
    if not workforce.names_agents:
        return "the log names no agents, so head counts are only inferred; export it with an agent column"
    return (
        "a replay of each day is off too, so the center does something that the model lacks, such as "
        f"work other than these calls, or priorities that it was not told of with {option('today', 'RULE')}"
    )


def _gaps(model: Checked, log: Checked) -> list[str]:
    return gaps_from_log(dict(model), dict(log))
