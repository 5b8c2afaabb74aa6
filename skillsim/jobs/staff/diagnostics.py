"""Warnings about a plan that meets its target on paper, but needs care."""

from collections.abc import Iterator

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.jobs.staff.constraints import Constraints
from skillsim.jobs.staff.feasibility import real_value
from skillsim.jobs.staff.outline import measure_name
from skillsim.jobs.staff.problem import StaffingProblem
from skillsim.jobs.staff.result import StaffingDocument
from skillsim.jobs.staff.start import erlang_agents
from skillsim.metrics.tally import Total
from skillsim.model.scenario import Scenario

_MANY_LOST = 0.1
_MUCH_OVERTIME = 0.05
_SHORT_RUN = 20  # in mean service times
_SHORT_WARMUP = 3


def about_plan(document: StaffingDocument, totals: Floats, constraints: Constraints) -> Iterator[str]:
    """Yield the warnings. `totals` are those from which the document was made."""
    problem = constraints.problem
    if not (document.shortfall and (document.shortfall.hours or document.shortfall.limits)):
        yield from _missed_constraints(totals, problem, constraints)
        yield from _neglected(document, problem)
    yield from _empty_start(document, problem)
    yield from about_totals(document, totals)


def about_totals(document: StaffingDocument, totals: Floats) -> Iterator[str]:
    """Yield the warnings that hold for a plan as a whole, of however many days."""
    lost = document.p_abandon.mean or 0
    if lost > _MANY_LOST and document.target.max_abandon is None and document.meets_target:
        yield (
            f"the plan meets its target while {lost:.0%} of callers hang up; cap that with "
            f"{option('max_abandon')}"
        )
    if document.overtime_hours > _MUCH_OVERTIME * document.paid_hours:
        yield (
            f"the plan leaves {document.overtime_hours:,.1f} of its {document.paid_hours:,.1f} paid hours "
            "for after the horizon, as overtime on the calls that still wait; "
            f"with {option('overtime', 1.5)} it staffs more of that work within the day"
        )
    if unfinished := totals[..., Total.UNFINISHED].sum() / len(totals):
        yield f"{unfinished:.3g} calls in a replication are unfinished: nobody is left to take them"


def _missed_constraints(totals: Floats, problem: StaffingProblem, constraints: Constraints) -> Iterator[str]:
    mean, low, high = constraints.estimates(totals)
    slack = constraints.slack(totals)

    def described(number: int) -> str:
        constraint = constraints.each[number]
        value = real_value(problem, constraint, mean[number])
        return f"the {measure_name(constraint.measure)} is {value}{constraint.place}"

    if (asked_for := np.where(constraints.is_floor, 0, slack)).min() < 0:
        yield (
            "the plan passed its confirmation, but on the last callers "
            f"{described(int(asked_for.argmin()))}, which misses the target; more reps make that less likely"
        )
    bounds = np.array([constraint.bound for constraint in constraints.each])
    if (is_short := constraints.is_floor & (slack < 0) & ((high < bounds) | (low > bounds))).any():
        others = f", and {is_short.sum() - 1} more periods are short too" if is_short.sum() > 1 else ""
        yield (
            f"{described(int(np.where(is_short, slack, 0).argmin()))}, far from the target{others}; "
            "see the pools' most_agents and shut, and the shifts"
        )


def _neglected(document: StaffingDocument, problem: StaffingProblem) -> Iterator[str]:
    target = document.target
    neglected = [
        (measures.arrived.mean or 0, name, level)
        for name, measures in document.types.items()
        if (level := measures.service_level.mean) is not None
        and level < (target.by_type.get(name, target.level) or 0) / 2
    ]
    if neglected:
        calls, name, level = max(neglected)
        others = f", and {len(neglected) - 1} smaller types get under half the target too" * (
            len(neglected) > 1
        )
        yield (
            f'type "{name}" gets a service level of only {level:.0%} on its {calls:,.1f} calls{others}; '
            f"see {option('per_type')}"
        )
    busy = (period for period, is_busy in zip(document.periods, problem.has_traffic, strict=True) if is_busy)
    lowest = min((level for period in busy if (level := period.service_level.mean) is not None), default=1)
    if target.floor < 0.5 and lowest < min(target.levels, default=0) / 2:
        yield (
            f"a period gets a service level of only {lowest:.0%}; see {option('floor')} and "
            f"{option('per_period')}"
        )


def about_shrinkage(scenario: Scenario) -> Iterator[str]:
    """Warn of a type whose only team is one person, who cannot be there every day."""
    for call_type in scenario.types:
        (name, pool), *others = (
            (name, pool) for name, pool in scenario.pools.items() if call_type in pool.skills
        )
        if not others and pool.most_agents and pool.most_agents * (1 - pool.shrinkage) < 1 - 1e-6:
            yield (
                f"{name} is too small to allow for shrinkage, so it is planned as one agent who is always "
                "there; while they are away, nobody serves its own queues"
            )


def _empty_start(document: StaffingDocument, problem: StaffingProblem) -> Iterator[str]:
    """Warn if the run is so short that its first calls, which find every agent free, carry the target."""
    scenario, center, calls = problem.scenario, problem.center, problem.expected_calls
    work = calls @ (np.bincount(center.line_type, problem.truth.mean_service) / np.bincount(center.line_type))
    mean_service = work.sum() / calls.sum()
    length = (problem.edges[-1] - scenario.warmup) / (mean_service or np.inf)
    is_listed = all(call_type.arrivals.listed() is not None for call_type in scenario.types.values())
    if is_listed or not work[0] or length >= _SHORT_RUN or scenario.warmup >= _SHORT_WARMUP * mean_service:
        return
    span, level = problem.edges[1], document.target.usual_level
    steady = erlang_agents(work[0] / span, scenario.answer_within * calls[0].sum() / span, level)
    first = sum(counts[0] for counts in document.pools.values())
    yield (
        f"the plan rests on an empty start: the run lasts only {length:.3g} times as long as a call, with "
        f"too little warmup. A center that is already busy needs about {steady} agents by Erlang C, and the "
        f"plan starts with {first}; give a warmup and a longer horizon"
    )
