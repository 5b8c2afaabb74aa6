"""Warnings about a study's scenarios and results."""

from collections.abc import Mapping

import numpy as np

from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.evaluation.kept_callers import prepared
from skillsim.model.arrivals import Arrivals
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.results.document import Breakdown


def about_scenarios(days: Mapping[str, Scenario]) -> list[str]:
    """Warn of days that are overloaded, and of listed calls that arrive past the horizon."""
    warnings = []
    if overloaded := [day for day, scenario in days.items() if _is_overloaded(scenario)]:
        when = f" on {', '.join(overloaded)}" if any(overloaded) else ""
        warnings.append(
            f"the load is at or above capacity{when}: "
            "under no routing can the agents on duty serve all calls within the horizon"
        )
    for scenario in days.values():
        for name, call_type in scenario.types.items():
            listed = call_type.arrivals.listed()
            if listed is not None and (late := np.count_nonzero(listed >= scenario.horizon)):
                warnings.append(
                    f"types.{name}.arrivals: {late} of the times are not before the horizon, and are left out"
                )
            if (end := _early_end(call_type.arrivals, scenario)) is not None:
                warnings.append(
                    f"types.{name}.arrivals: no calls arrive after {end:g} {scenario.time_unit}, so whole "
                    'days are empty. To repeat a profile each day, add repeat = "1d" to it and to the agents'
                )
            for number, burst in enumerate(call_type.bursts):
                if round((burst.at + burst.duration) / scenario.horizon, 9) > 1:
                    warnings.append(f"types.{name}.bursts[{number}]: its calls past the horizon are left out")
    return warnings


def about_results(policies: Mapping[str, Breakdown]) -> list[str]:
    """Warn of each policy that leaves calls unfinished."""
    return [
        f"{label}: {unfinished:,.6g} calls in a replication are unfinished: nobody will ever take them, "
        "and their waits are not in mean_wait"
        for label, entry in policies.items()
        if (unfinished := entry.overall["unfinished"].mean)
    ]


def _early_end(arrivals: Arrivals, scenario: Scenario) -> float | None:
    """Return when the last calls arrive, if a profile's closing rate of 0 holds for a whole day or more."""
    if not arrivals.rates or arrivals.repeat or arrivals.rates[-1] or not any(arrivals.rates):
        return None
    end = arrivals.starts(len(arrivals.rates))[np.flatnonzero(arrivals.rates)[-1] + 1]
    return end if (scenario.horizon - end) * SECONDS_IN[scenario.time_unit] >= SECONDS_IN["d"] else None


def _is_overloaded(scenario: Scenario) -> bool:
    """Return True if no routing can serve the offered load with the agents' time within the horizon.

    A peak that clears later does not count.
    """
    known = prepared(scenario)
    center, shifts, truth = known.center, known.shifts, known.truth
    lengths = np.diff(shifts.times.clip(max=scenario.horizon), append=scenario.horizon)
    agents = lengths @ shifts.head_counts / scenario.horizon
    unit = truth.mean_service.max() or 1.0  # keeps the solver's numbers near 1
    rates = scenario.expected_calls() * unit / scenario.horizon
    plan = RateLP(center, penalty=1.0)
    plan.solve(LPInputs(truth.payoff, truth.mean_service / unit, rates, agents, max_load=1 - 1e-6))
    return plan.overloaded
