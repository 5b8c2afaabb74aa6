"""Makes each kind of change to a case."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skillsim._util.limits import CALLS
from skillsim.errors import InputError
from skillsim.jobs.what_if import call_times
from skillsim.jobs.what_if.case import Case, VolumeChange
from skillsim.jobs.what_if.changes import Amount, Change
from skillsim.jobs.what_if.head_counts import hours_on_duty, with_agents
from skillsim.jobs.what_if.opening_hours import check_window, with_closing, with_outage
from skillsim.jobs.what_if.windows import ALWAYS, Window
from skillsim.model import Arrivals, CallType, Skill
from skillsim.model.editing import scaled
from skillsim.model.units import SECONDS_IN
from skillsim.model.waiting import Callback, MaxWait
from skillsim.policies.choices import named_policy


class Assumptions(NamedTuple):
    """What neither a log nor a change tells.

    `handle` and `payoff` are how a pool does on a new skill, against the mean of the agents who have it.
    """

    handle: Amount = Amount(0, "%")
    payoff: Amount = Amount(0, "%")
    callback_accept: float = 0.5  # the share of callers who take an offered callback


def changed(case: Case, changes: Iterable[Change], assumed: Assumptions) -> Case:
    """Return the case with these changes made, in order."""
    for change in changes:
        try:
            case = _with_change(check_window(case, change.window), change, assumed)
        except InputError as error:
            raise InputError(f'"{change.text}": {error}') from None
    return case


def _with_change(case: Case, change: Change, assumed: Assumptions) -> Case:
    name, amount, window = change.name, change.amount, change.window
    types = list(case.first.types) if name is None else [name]
    time = amount.number / SECONDS_IN[case.first.time_unit]
    match change.kind:
        case "volume":
            return _with_volume(case, types, 1 + amount.number / 100, window)
        case "handle" if window == ALWAYS:
            return call_times.with_handle(case, types, amount)
        case "handle":
            return call_times.with_handle_at_times(case, types, amount, window)
        case "ring":
            return call_times.with_ringing(case, list(case.first.pools) if name is None else [name], amount)
        case "wrap-up":
            return call_times.with_wrap_up(case, types, amount)
        case "agents":
            return with_agents(case, name, int(amount.number), window)
        case "outage":
            return with_outage(case, name, window)
        case "shut":
            return with_closing(case, window) if name is None else with_outage(case, name, window)
        case "max-wait":
            return case.with_types(
                types,
                lambda _, each: {
                    "max_wait": MaxWait(after=time, to=each.max_wait.to if each.max_wait else None)
                },
            )
        case "callback":
            offer = Callback(after=time, accept=assumed.callback_accept)
            return case.with_types(types, lambda *_: {"callback": offer})
        case "routing":
            return replace(case, policy=named_policy(change.names[0]))
        case "merge":
            return _merged(case, change.names, assumed)
    if change.names[0] in case.first.pools[name or ""].skills:
        raise InputError(f'"{name}" already serves "{change.names[0]}"')
    return _with_skill(case, [name or ""], change.names[0], assumed)


def _with_volume(case: Case, types: list[str], factor: float, window: Window) -> Case:
    if factor > 1:
        CALLS.check(factor * max(case.calls.values()), "a day of {} calls")

    def with_other_gaps(_: str, call_type: CallType) -> dict[str, Any]:
        gaps = call_type.arrivals.gaps
        arrivals = Arrivals(gaps=scaled(gaps, 1 / factor)) if gaps and factor else Arrivals(rate=0)
        bursts = tuple(
            burst.model_copy(update={"calls": round(burst.calls * factor)}) for burst in call_type.bursts
        )
        return {"arrivals": arrivals, "bursts": bursts}

    # Leaving calls out of a renewal process, or adding some, would change how regular it is.
    arrivals = {name: case.first.types[name].arrivals for name in types}
    renewals = [name for name, process in arrivals.items() if process.gaps and process.listed() is None]
    if renewals and window != ALWAYS:
        raise InputError(f'the arrivals of "{renewals[0]}" are given by gaps, which cannot vary over the day')
    others = VolumeChange(tuple(name for name in types if name not in renewals), factor, window)
    return replace(case.with_types(renewals, with_other_gaps), volume=(*case.volume, others))


def _merged(case: Case, types: tuple[str, ...], assumed: Assumptions) -> Case:
    """Let every pool that serves one of the types serve them all."""
    teams = {key: pool.skills for key, pool in case.first.pools.items() if set(types) & set(pool.skills)}
    lacking = {name: [key for key, skills in teams.items() if name not in skills] for name in types}
    if not any(lacking.values()):
        raise InputError("the same agents already serve all of these")
    for name, pools in lacking.items():
        case = _with_skill(case, pools, name, assumed)
    return case


def _with_skill(case: Case, pools: list[str], name: str, assumed: Assumptions) -> Case:
    """Give pools the mean speed and payoff of those that have the skill, weighted by their time on duty."""
    scenario, hours = case.first, hours_on_duty(case)
    skills = {key: each.skills[name] for key, each in scenario.pools.items() if name in each.skills}
    weights = [hours[key] or 1e-100 for key in skills]
    mean, payoff = np.average(
        [(each.service.expected(), each.payoff) for each in skills.values()], 0, weights
    )
    model = list(skills.values())[int(np.argmax(weights))]
    factor = assumed.handle.factor(mean * call_times.mean_service_factor(case, name), scenario.time_unit)
    if factor <= 0:
        raise InputError("the trained handle time takes off as much as the calls last, or more")
    skill = Skill(
        service=scaled(model.service, float(factor * mean / (model.service.expected() or 1))),
        payoff=float(min(payoff * (1 + assumed.payoff.number / 100), 1)),
        wrap_up=model.wrap_up,
    )
    return case.with_pools(pools, lambda _, trained: {"skills": trained.skills | {name: skill}})
