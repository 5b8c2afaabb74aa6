"""Fits a scenario of a usual day to a log."""

import warnings
from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Any, NamedTuple, Unpack, get_args

from skillsim.errors import InputError, SkillsimWarning, suggest
from skillsim.estimation.agents.workforce import WorkforceOptions
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.usual_day import UsualDay, working_days
from skillsim.estimation.times.laws import VALUES, ServiceLaw
from skillsim.estimation.times.patience import fit_patience, kaplan_meier
from skillsim.jobs.fit.calibration import find_calibration, with_factors
from skillsim.jobs.fit.check import check_against_log, gap_warning
from skillsim.jobs.fit.document import FIT_FORMAT, Calibration, FitCheck, FitDocument
from skillsim.jobs.fit.notes import notes_on
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario

_MOST_POOLS = 8  # more would make a file too long to edit


class _ScenarioAndNotes(NamedTuple):
    scenario: Scenario
    notes: dict[str, str]


class Fitted(_ScenarioAndNotes):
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

    _document: FitDocument
    _day: UsualDay

    def to_dict(self) -> dict[str, Any]:
        """Return what `skillsim fit --json` prints: the check against the log, the teams and the warnings."""
        return self._document.model_dump()


def parts_of(fitted: Fitted) -> tuple[FitDocument, UsualDay]:
    """Return what a report of a fit is made from."""
    return fitted._document, fitted._day


def fit(
    log: CallLog,
    days: Iterable[str | date] | str | date = (),
    *,
    service: ServiceLaw = "lognormal",
    answer_within: float | str = "20s",
    check: bool = True,
    calibrate: bool = True,
    **options: Unpack[WorkforceOptions],
) -> Fitted:
    """Fit a scenario of a usual day to a call log.

    Arrivals are Poisson. Their rates and the head counts are means over the chosen days, for each half hour,
    or for each hour with `staffing="hourly"`. The rates vary at random, from day to day and from one half
    hour to the next, as much as the balance of work and agents did. Pools, skills, service times, payoffs,
    patience, ringing and wrap-up are estimated from the whole log. Numbers are rounded to four digits.

    The scenario is then simulated and compared with the log. A gap, unlike days, and anything that the log
    is too short to tell each raise a `SkillsimWarning`, and are written in the notes.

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
    check
        Whether to simulate the scenario and compare it with the log.
    calibrate
        Whether a gap that the check finds may be closed by a factor on service times and one on the
        variation. The notes give them, and how well they do on days that they were not found from.
    staffing
        How head counts are found: `"observed"` (the default) or `"hourly"`. See `replay`.
    group_by
        What makes a pool: `"group"`, `"skills"`, `"agent"` or `"one"`. See `replay`.
    least_calls
        How many calls of a type an agent or a group must have served to have that skill. See `replay`.
    most_pools
        The greatest number of pools when grouping by `"skills"`. The default is 8, and None is no limit.
        `replay` forms the same teams from the same number.

    Returns
    -------
    Fitted
        The scenario, notes to write above its parts, and the outcome of the check.

    Raises
    ------
    InputError
        If the log has no calls on a chosen day, no call in it was served, or an option is not valid.
    """
    if service not in get_args(ServiceLaw):
        raise InputError(f'no service law "{service}"{suggest(service, get_args(ServiceLaw))}')
    options["most_pools"] = options.get("most_pools", _MOST_POOLS)
    patience = partial(kaplan_meier, quantiles=VALUES) if service == "empirical" else fit_patience
    chosen = log.chosen_days(days or working_days(log))
    day = UsualDay(estimate(log, options=options, patience=patience), log, chosen)
    scenario, checked, calibration = day.scenario(service, answer_within), None, None
    if check:
        checked = check_against_log(scenario, day)
        if calibrate and (calibration := find_calibration(scenario, day, checked, service)):
            scenario = with_factors(scenario, calibration.service_factor, calibration.variation_factor)
            checked = check_against_log(scenario, day, seed=2)  # on callers that played no part in it
    document = _document(day, scenario, checked, calibration)
    for message in document.warnings[len(log.warnings) :]:  # `read_log` has raised the log's own
        warnings.warn(message, SkillsimWarning, stacklevel=2)
    fitted = Fitted(scenario, notes_on(day, document))
    fitted._document, fitted._day = document, day
    return fitted


def _document(
    day: UsualDay, scenario: Scenario, check: FitCheck | None, calibration: Calibration | None
) -> FitDocument:
    gaps = [gap_warning(check, day)] if check and check.far_apart else []
    return FitDocument(
        format=FIT_FORMAT,
        name=scenario.name,
        days=day.days,
        calls=len(day.calls) / len(day.days),
        mean_ring=float(day.workforce.ringing.time.mean),
        mean_wrap_up=float(day.estimates.wrap_up.overall.mean),
        teams=day.workforce.members,
        check=check,
        calibration=calibration,
        warnings=[*day.log.warnings, *gaps, *day.warnings(), *day.workforce.warnings()],
    )
