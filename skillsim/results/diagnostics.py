"""Warnings about a study's scenarios and results."""

from collections.abc import Callable, Iterable, Mapping
from inspect import isfunction

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.policy import Policy
from skillsim.engine.replication import PreparedScenario
from skillsim.metrics.groups import ALL_CALLS
from skillsim.metrics.tally import Total
from skillsim.model.arrivals import Arrivals
from skillsim.model.scenario import Scenario
from skillsim.model.units import JUST_BELOW, SECONDS_IN
from skillsim.results.document import Breakdown
from skillsim.results.overload import about_load

# A drain is long if it is as long as the horizon, or this share of it and answers this share of the calls.
_LONG_DRAIN, _LARGE_BACKLOG = 0.25, 0.05


def about_scenarios(
    days: Mapping[str, Scenario], prepared: Callable[[Scenario], PreparedScenario] = PreparedScenario
) -> list[str]:
    """Warn of days that are overloaded, and of listed calls that arrive past the horizon.

    `prepared` may have the scenarios ready, which saves time on a log.
    """
    warnings = about_load(days, prepared)
    for scenario in days.values():
        for name, call_type in scenario.types.items():
            listed = call_type.arrivals.listed()
            if listed is not None and (late := np.count_nonzero(listed >= scenario.horizon * JUST_BELOW)):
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


def about_routing(scenario: Scenario, policies: Iterable[Policy]) -> list[str]:
    """Warn if the scenario has routing rules of its own, and none of the policies follows them."""
    pools = scenario.pools.values()
    is_given = {
        "type_order": any(pool.type_order for pool in pools),
        "pool_order": any(call_type.pool_order for call_type in scenario.types.values()),
        "overflow_after": any(skill.overflow_after for pool in pools for skill in pool.skills.values()),
    }
    if not any(is_given.values()) or any(map(_reads_written_routing, policies)):
        return []
    keys = " or ".join(key for key, given in is_given.items() if given)
    return [f"no policy in this run uses the scenario's {keys}; to route by that, choose the policy priority"]


def about_drains(days: Mapping[str, Scenario], totals: Mapping[str, Mapping[str, Floats]]) -> list[str]:
    """Warn of each policy whose run goes on long after the horizon, on its worst day.

    `totals` are by policy and day, and then by replication, group and `Total`.
    """
    warnings: dict[str, list[str]] = {}  # policies with the same figures share a warning
    for label, by_day in totals.items():
        long = {}
        for day, day_totals in by_day.items():
            drain, late, calls = day_totals[
                :, ALL_CALLS, [Total.DRAIN, Total.SERVED_LATE, Total.ARRIVED]
            ].mean(axis=0)
            share = drain / days[day].horizon
            if share >= 1 or (share >= _LONG_DRAIN and late >= _LARGE_BACKLOG * calls > 0):
                long[day] = share, drain, late / max(calls, 1)
        if long:
            day, (_, drain, late) = max(long.items(), key=lambda each: each[1])
            on = f"on {day}" * bool(day) + f" (the worst of {len(long)} days)" * (len(long) > 1)
            lengths = (_length(time, days[day]) for time in (drain, days[day].horizon))
            text = "the last call ends {} after the horizon of {}".format(*lengths)
            text += f", and {late:.0%} of the calls are answered in that time" * bool(late)
            warnings.setdefault(f"{on} {text}".lstrip(), []).append(label)
    return [
        f"{', '.join(labels)}: {text}. Payoff and waits count that work, but occupancy and cost do not"
        for text, labels in warnings.items()
    ]


def _length(time: float, scenario: Scenario) -> str:
    seconds = time * SECONDS_IN[scenario.time_unit]
    unit = next((unit for unit in ("d", "h", "min") if seconds >= 2 * SECONDS_IN[unit]), "s")
    return f"{seconds / SECONDS_IN[unit]:.3g} {unit}"


def _reads_written_routing(policy: Policy) -> bool:
    """Return whether a method of the policy mentions `written_routing`, as those of `priority` do."""
    members = (member for kind in type(policy).__mro__ for member in vars(kind).values())
    return any("written_routing" in member.__code__.co_names for member in members if isfunction(member))


def _early_end(arrivals: Arrivals, scenario: Scenario) -> float | None:
    """Return when the last calls arrive, if a profile's closing rate of 0 holds for a whole day or more."""
    if not arrivals.rates or arrivals.repeat or arrivals.rates[-1] or not any(arrivals.rates):
        return None
    end = arrivals.starts(len(arrivals.rates))[np.flatnonzero(arrivals.rates)[-1] + 1]
    return end if (scenario.horizon - end) * SECONDS_IN[scenario.time_unit] >= SECONDS_IN["d"] else None
