"""Moves a fitted scenario towards its log, where the estimates alone leave a gap.

Real agents react to the queue: they step away when it is empty, and come back when it is long. A schedule
cannot do that, so at the same mean wait it answers too many calls at once. Two factors stand in for whatever
is missing. One is on service times, and raises all waits. The other is on the variation of the arrival rates,
and mainly raises the long ones. They are applied only if they help on held-out days: each half of the days
is fitted by itself, and factors found on one half must bring the other's model closer to its log.
"""

from functools import cache

import numpy as np
from scipy.optimize import lsq_linear

from skillsim._util.arrays import Floats
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.estimation.splits import HoldOut, splits_of
from skillsim.estimation.times.laws import ServiceLaw
from skillsim.execution.grid import ONLY_DAY
from skillsim.jobs.fit.check import CheckRuns, days_to_simulate, of_log
from skillsim.jobs.fit.result import Calibration, Checked, FitCheck, HeldOutHalf
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import Factors

_FEWEST_DAYS = 6
_FEWEST_CALLS = 2000
# A gap is counted in units of 10% of the mean wait and of 2 points of service level.
_WAIT_UNIT, _SERVICE_LEVEL_UNIT = 0.1, 0.02
_WORTH_CLOSING = 1.25  # units
_SHORT_WAIT = 2.0  # seconds; it is added to a mean wait, so that the ratio of two tiny ones is no gap
# Logarithms of the two factors: the step that shows their effect, the change that costs as much as a gap of
# one unit, and their bounds.
_STEPS, _USUAL = np.log([1.04, 0.5]), np.log([1.1, 3])
_BOUNDS = np.log([[0.85, 0.2], [1.15, 3]])


class _Model:
    """A scenario beside its log. All runs have the same seed, so that fewer days can tell differences."""

    def __init__(self, scenario: Scenario, log: Checked, runs: CheckRuns) -> None:
        self._scenario, self.log, self._runs = scenario, log, runs
        self.plain = self.measured()

    def measured(self, log_factors: Floats | None = None) -> Checked:
        scenario = self._scenario
        if log_factors is not None:
            scenario = with_factors(scenario, *np.exp(log_factors).tolist())
        return self._runs.overall({ONLY_DAY: scenario}, days_to_simulate(scenario) // 3)

    def factors(self, gap: Floats) -> Floats:
        """Return the logarithms of the factors that best close a gap while staying near 1."""
        effects = np.transpose([_gap(self.measured(step), self.plain) for step in np.diag(_STEPS)]) / _STEPS
        return lsq_linear(np.vstack([effects, np.diag(1 / _USUAL)]), np.append(gap, [0, 0]), _BOUNDS).x


def find_calibration(
    scenario: Scenario,
    day: UsualDay,
    check: FitCheck,
    service: ServiceLaw,
    hold_out: HoldOut,
    runs: CheckRuns,
) -> Calibration | None:
    """Find the factors for a scenario with this `check`. None means no gap worth closing, or no help."""
    gap = _gap(check.log, check.model)
    if np.abs(gap).max() < _WORTH_CLOSING or len(day.days) < _FEWEST_DAYS or len(day.calls) < _FEWEST_CALLS:
        return None

    @cache
    def fitted_to(*days: str) -> _Model:
        half = UsualDay(estimate(day.log, days, day.estimates.method), list(days))
        # A lognormal has the Coxian's mean and variance, and takes no time to fit.
        model = half.scenario("lognormal" if service == "coxian" else service, scenario.answer_within)
        return _Model(model, of_log(half.calls, check.answer_within), runs)

    tests = []
    for split in splits_of(day.days, hold_out):
        training, held_out = fitted_to(*split.training), fitted_to(*split.held_out)
        after = held_out.measured(training.factors(_gap(training.log, training.plain)))
        tests.append(HeldOutHalf(days=split.held_out, log=held_out.log, before=held_out.plain, after=after))
    error_before, error_after = (
        sum(np.sum(_gap(test.log, getattr(test, stage)) ** 2) for test in tests)
        for stage in ("before", "after")
    )
    if error_after >= error_before:
        return None
    service_factor, variation_factor = np.exp(_Model(scenario, check.log, runs).factors(gap)).tolist()
    return Calibration(
        service_factor=round(service_factor, 3),
        variation_factor=round(variation_factor, 2),
        before=check.model,
        held_out=tests,
    )


def with_factors(scenario: Scenario, service_factor: float, variation_factor: float) -> Scenario:
    """Return a copy whose service times, and the variances of whose rates, are multiplied."""
    factors = {"service_factor": Factors(factors=(service_factor,))}
    types = {name: call_type.model_copy(update=factors) for name, call_type in scenario.types.items()}
    variation = tuple(
        each.model_copy(update={"scv": round(each.scv * variation_factor, 4)}) for each in scenario.variation
    )
    return scenario.model_copy(update={"types": types, "variation": variation})


def _gap(wanted: Checked, found: Checked) -> Floats:
    waits = ((wanted.mean_wait or 0) + _SHORT_WAIT) / ((found.mean_wait or 0) + _SHORT_WAIT)
    service_level = (wanted.service_level or 0) - (found.service_level or 0)
    return np.array([np.log(waits) / _WAIT_UNIT, service_level / _SERVICE_LEVEL_UNIT])
