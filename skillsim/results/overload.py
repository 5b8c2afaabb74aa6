"""Finds the call types that bring more work than their agents can do, and says when and how much."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.allocation.rate_lp import LPInputs, RateLP
from skillsim.bounds.supply import time_on_duty
from skillsim.engine.replication import PreparedScenario
from skillsim.metrics.groups import reporting_starts
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN, clock_time

_FULL = 1 - 1e-6
# Types are passed over if they have under this share of the calls, and fewer calls than this do not fit.
_SMALL_SHARE, _FEW_CALLS = 0.05, 3
_MOST_NAMED = 5
_BALANCING_ROUNDS = 10


class Overload(NamedTuple):
    """Types whose work over the horizon is `load` times what all the agents with their skills can do."""

    types: tuple[str, ...]
    load: float
    calls: float
    hours: str  # when the load is at or above capacity


def about_load(days: Mapping[str, Scenario], prepared: Callable[[Scenario], PreparedScenario]) -> list[str]:
    """Warn of each set of overloaded types, on its worst day. A peak that clears later does not count."""
    found: dict[tuple[str, ...], dict[str, Overload]] = {}
    for day, scenario in days.items():
        for overload in _overloads(prepared(scenario)):
            found.setdefault(overload.types, {})[day] = overload
    warnings = []
    for types, by_day in list(found.items())[:_MOST_NAMED]:
        day, worst = max(by_day.items(), key=lambda each: each[1].load)
        on = f" on {day}" * bool(day) + f" (the worst of {len(by_day)} days)" * (len(by_day) > 1)
        if worst.load < np.inf:
            size = (
                f"need {worst.load:.0%} of the time of the agents who can serve them, under the best routing"
            )
        else:
            size = "have no agent on duty before the horizon"
        warnings.append(
            f"the load is at or above capacity{on} for type{'s' * (len(types) > 1)} {_listed(types)}, "
            f"{worst.hours}: over the horizon, these {worst.calls:,.0f} calls {size}"
        )
    return warnings


def _overloads(known: PreparedScenario) -> Iterator[Overload]:
    """Yield the most overloaded types, and then those among the types and pools that are left."""
    scenario = known.scenario
    calls = scenario.expected_calls()
    agent_time = time_on_duty(known.shifts, np.array([0, scenario.horizon]))[0]
    if _plainly_fits(known, calls, agent_time) or not _is_overloaded(known, calls, agent_time):
        return
    edges = np.append(reporting_starts(scenario), scenario.horizon)
    center, left = known.center, calls.copy()
    while left.any():
        load, type_weights, pool_weights = _bottleneck(known, left, agent_time)
        types = type_weights * left > 1e-9
        if load < _FULL or not types.any():
            return
        overloaded_calls = left[types].sum()
        if overloaded_calls >= _SMALL_SHARE * calls.sum() or overloaded_calls * (1 - 1 / load) >= _FEW_CALLS:
            work = known.truth.expected_calls(edges) @ (type_weights * types)
            is_full = (work > 0) & (work >= _FULL * (time_on_duty(known.shifts, edges) @ pool_weights))
            names = tuple(name for name, chosen in zip(center.types, types, strict=True) if chosen)
            yield Overload(names, load, overloaded_calls, _spans(scenario, edges, is_full))
        left[types] = agent_time[center.line_pool[types[center.line_type]]] = 0


def _plainly_fits(known: PreparedScenario, calls: Floats, agent_time: Floats) -> bool:
    """Look for a routing within capacity, by moving calls away from the fullest pools. It spares a solver."""
    center, service = known.center, known.truth.mean_service
    shares, time = agent_time[center.line_pool] / service.clip(min=1e-100), agent_time.clip(min=1e-100)
    for _ in range(_BALANCING_ROUNDS):
        totals = np.bincount(center.line_type, shares)
        if (totals[calls > 0] == 0).any():
            return False
        shares = shares / totals.clip(min=1e-300)[center.line_type]
        loads = np.bincount(center.line_pool, calls[center.line_type] * shares * service) / time
        if loads.max() < _FULL:
            return True
        shares /= loads.clip(min=0.1)[center.line_pool]
    return False


def _is_overloaded(known: PreparedScenario, calls: Floats, agent_time: Floats) -> bool:
    """Tell quickly, by the rate plan, whether there is anything to look into."""
    truth, horizon = known.truth, known.scenario.horizon
    unit = truth.mean_service.max() or 1.0  # keeps the solver's numbers near 1
    plan = RateLP(known.center, penalty=1.0)
    plan.solve(
        LPInputs(truth.payoff, truth.mean_service / unit, calls * unit / horizon, agent_time / horizon, _FULL)
    )
    return plan.overloaded


def _bottleneck(known: PreparedScenario, calls: Floats, agent_time: Floats) -> tuple[float, Floats, Floats]:
    """Find the routing that serves the largest equal share of every type's calls. The load is 1 / that share.

    Also return the program's dual values, for a call of each type and for a unit of each pool's time. They
    are above 0 for just the types and pools that hold the share down.
    """
    from scipy.optimize import linprog

    center, lines = known.center, np.arange(len(known.center.lines))
    types, usable = len(calls), agent_time[center.line_pool] > 0
    if (unserved := (calls > 0) & (np.bincount(center.line_type, usable) == 0)).any():
        return np.inf, unserved / calls.clip(min=1e-100), np.zeros(len(agent_time))
    # A line's variable is the share of its type's calls that it serves, and the last is the least such sum.
    rows, time = np.zeros((types + len(agent_time), len(lines) + 1)), np.where(agent_time > 0, agent_time, 1)
    rows[center.line_type, lines], rows[:types, -1] = -1.0 * usable, calls > 0
    work = calls[center.line_type] * known.truth.mean_service
    rows[types + center.line_pool, lines] = (work / time[center.line_pool]).clip(max=1e9)
    limits = np.append(np.zeros(types), np.ones(len(agent_time)))
    solved = linprog(np.append(np.zeros(len(lines)), -1), rows, limits, bounds=(0, 2))
    if not solved.success:
        return 0.0, np.zeros(types), np.zeros(len(agent_time))
    duals = -solved.ineqlin.marginals
    return 1 / max(solved.x[-1], 1e-9), duals[:types] / calls.clip(min=1e-100), duals[types:] / time


def _spans(scenario: Scenario, edges: Floats, chosen: Flags) -> str:
    """Describe the chosen periods, as times of day if the horizon is from an hour to a day."""
    seconds = (edges + scenario.clock_start) * SECONDS_IN[scenario.time_unit]
    if 3600 <= round(seconds[-1] - seconds[0]) <= 86400:
        texts = [clock_time(each if each == 86400 else each % 86400) for each in seconds.round()]
    else:
        texts = [f"{edge:,.6g} {scenario.time_unit}" for edge in edges]
    turns = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return _listed(tuple(f"from {texts[first]} to {texts[end]}" for first, end in turns))


def _listed(names: tuple[str, ...]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more
