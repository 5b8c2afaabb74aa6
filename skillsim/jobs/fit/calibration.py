"""Moves a fitted scenario towards its log, where the estimates alone leave a gap.

Real agents react to the queue: they step away when it is empty, and come back when it is long. A schedule
cannot do that, so at the same mean wait it answers too many calls at once. Two factors stand in for whatever
is missing. One is on service times, and raises all waits. The other is on the variation of the arrival rates,
and mainly raises the long ones. A gap that points in opposite directions on the two halves of the days is
taken for chance, and left. Each half also tests the factors that the other half gives.
"""

import numpy as np
from scipy.optimize import lsq_linear

from skillsim._util.arrays import Floats
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.estimation.times.laws import ServiceLaw
from skillsim.jobs.fit.document import Calibration, Checked, FitCheck, HeldOutHalf
from skillsim.jobs.fit.measuring import days_to_simulate, of_log, of_model, simulated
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


def find_calibration(
    scenario: Scenario, day: UsualDay, check: FitCheck, service: ServiceLaw
) -> Calibration | None:
    """Find the factors for a scenario with this `check`, or None if it has no gap worth closing."""
    gap = _gap(check.log, check.model)
    if np.abs(gap).max() < _WORTH_CLOSING or len(day.days) < _FEWEST_DAYS or len(day.calls) < _FEWEST_CALLS:
        return None
    before = _measured(scenario)
    effects = np.transpose([_gap(_measured(scenario, step), before) for step in np.diag(_STEPS)]) / _STEPS

    halves = [UsualDay(day.estimates, day.log, day.days[first::2]) for first in (0, 1)]
    # A lognormal has the Coxian's mean and variance, and takes no time to fit.
    law: ServiceLaw = "lognormal" if service == "coxian" else service
    variation = {"variation": scenario.variation}  # it is not found from waits, and half the days give little
    models = [half.scenario(law, scenario.answer_within).model_copy(update=variation) for half in halves]
    logs, plain = [of_log(half.calls, check.answer_within) for half in halves], [*map(_measured, models)]
    gaps = [_gap(log, model) for log, model in zip(logs, plain, strict=True)]
    if gaps[0] @ gaps[1] <= 0:
        return None
    found = [_closing(own, effects) for own in gaps]
    held_out = [
        HeldOutHalf(days=half.days, log=log, before=own, after=_measured(model, of_other_half))
        for half, log, own, model, of_other_half in zip(halves, logs, plain, models, found[::-1], strict=True)
    ]
    service_factor, variation_factor = np.exp(_closing(gap, effects)).tolist()
    return Calibration(
        service_factor=round(service_factor, 3),
        variation_factor=round(variation_factor, 2),
        before=check.model,
        held_out=held_out,
    )


def with_factors(scenario: Scenario, service_factor: float, variation_factor: float) -> Scenario:
    """Return a copy whose service times, and the variances of whose rates, are multiplied."""
    factors = {"service_factor": Factors(factors=(service_factor,))}
    types = {name: call_type.model_copy(update=factors) for name, call_type in scenario.types.items()}
    variation = tuple(
        each.model_copy(update={"scv": round(each.scv * variation_factor, 4)}) for each in scenario.variation
    )
    return scenario.model_copy(update={"types": types, "variation": variation})


def _measured(scenario: Scenario, log_factors: Floats | None = None) -> Checked:
    """Simulate with the same seed every time, so that fewer days are enough to tell differences."""
    if log_factors is not None:
        scenario = with_factors(scenario, *np.exp(log_factors).tolist())
    return of_model(simulated(scenario, days_to_simulate(scenario) // 3).overall, 60)


def _gap(wanted: Checked, found: Checked) -> Floats:
    waits = ((wanted.mean_wait or 0) + _SHORT_WAIT) / ((found.mean_wait or 0) + _SHORT_WAIT)
    service_level = (wanted.service_level or 0) - (found.service_level or 0)
    return np.array([np.log(waits) / _WAIT_UNIT, service_level / _SERVICE_LEVEL_UNIT])


def _closing(gap: Floats, effects: Floats) -> Floats:
    """Return the logarithms of the factors that best close a gap while staying near 1."""
    return lsq_linear(np.vstack([effects, np.diag(1 / _USUAL)]), np.append(gap, [0, 0]), _BOUNDS).x
