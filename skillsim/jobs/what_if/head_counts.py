"""Adds agents to a case, or takes them away."""

from dataclasses import replace

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim._util.limits import AGENTS
from skillsim._util.spans import within
from skillsim.engine.records import Shifts
from skillsim.errors import InputError
from skillsim.jobs.what_if.case import Case
from skillsim.jobs.what_if.opening_hours import has_calls
from skillsim.jobs.what_if.windows import ALWAYS, Window
from skillsim.model import Scenario
from skillsim.model.units import in_unit

_WORTH_A_WARNING = 0.05  # of the hours that a change should take away


def hours_on_duty(case: Case) -> dict[str, float]:
    """Return each pool's hours on duty before the horizon, over all days."""
    hours = np.zeros(len(case.first.pools))
    for day, scenario in case.days.items():
        starts, counts = case.shifts_on(day)
        hours += _lengths(starts, scenario) @ counts / in_unit("1h", scenario.time_unit)
    return dict(zip(case.first.pools, hours.tolist(), strict=True))


def with_agents(case: Case, pool: str | None, number: int, window: Window = ALWAYS) -> Case:
    """Change the head count by `number` whenever somebody is on duty, in one pool or in the whole center.

    The center's change is shared among the pools in proportion to their head counts, and never takes a type's
    last agent. A pool that is empty all day, or is given hours, gets its agents whenever the center is open.
    """
    AGENTS.check(abs(number), "a change of {} agents")
    pools = case.first.pools
    serves = np.array([[name in each.skills for name in case.first.types] for each in pools.values()])
    owed, shifts, asked, made, peak = np.zeros(len(pools)), dict(case.shifts), 0.0, 0.0, 0
    may_open = pool is not None and bool(window.hours or not hours_on_duty(case)[pool])
    for day in filter(window.has_day, case.days):
        scenario, spans = case.days[day], window.spans(day, case.days[day])
        starts, before = _cut_at(case.shifts_on(day), spans)
        counts, lengths, inside = before.copy(), _lengths(starts, scenario), within(spans, starts)
        if pool is None:
            on_duty = before.sum(axis=1) * inside
            for step in np.flatnonzero(on_duty):
                _share_out(number, counts[step], serves, owed, lengths[step] or lengths.mean())
        else:
            column = list(pools).index(pool)
            on_duty, is_open = before[:, column] * inside, before.any(axis=1)
            if window.hours and not case.is_a_log:
                is_open |= has_calls(scenario, np.append(starts, np.inf))
            is_changed = is_open & inside if may_open else on_duty > 0
            counts[:, column] = (before[:, column] + number * is_changed).clip(min=0)
        asked, made = asked + number * lengths @ (on_duty > 0), made + lengths @ (counts - before).sum(axis=1)
        shifts[day], peak = Shifts(starts, counts), max(peak, int(on_duty.max()))
    if -number > peak - (pool is None):
        where = "the center" if pool is None else f'"{pool}"'
        raise InputError(f"{where} has at most {peak} on duty{' then' * (window != ALWAYS)}")
    if number > 0 and not made and window.hours:
        raise InputError(
            "nobody is on duty then, so name the pool that the agents join, as in agents.POOL=+2"
        )
    for column, (name, each) in enumerate(pools.items()):
        if each.must_be_alone and any(day.head_counts[:, column].max() > 1 for day in shifts.values()):
            raise InputError(f"switch_cost limits pools.{name} to one agent")
    case = replace(case, shifts=shifts)
    if number < 0 and asked and made / asked < 1 - _WORTH_A_WARNING:
        cause = "a type would lose its last agent" if pool is None else "fewer than that are on duty"
        return case.warned(f"only {-number * made / asked:.1f} agents go on average, since at times {cause}")
    return case


def _cut_at(shifts: Shifts, spans: Floats) -> Shifts:
    """Return the same head counts, with a step that starts at each end of each span."""
    starts = np.unique(np.append(shifts.times, spans[np.isfinite(spans)]))
    return Shifts(starts, shifts.head_counts[shifts.times.searchsorted(starts, side="right") - 1])


def _share_out(number: int, counts: Ints, serves: Flags, owed: Floats, length: float) -> None:
    """Change one step's `counts` in place. `owed` carries each pool's rounding error on to the next step."""
    sign, share = (1 if number > 0 else -1), abs(number) * counts / counts.sum()
    whole = share.astype(np.int64)
    if sign < 0:
        whole = np.minimum(whole, (counts - 1).clip(min=0))
    counts += sign * whole
    owed += (share - whole) * length
    for _ in range(abs(number) - whole.sum()):
        may_change = counts > 0
        if sign < 0:
            may_change &= ~serves[:, counts @ serves == 1].any(axis=1)
        if not may_change[chosen := np.where(may_change, owed, -np.inf).argmax()]:
            return
        counts[chosen] += sign
        owed[chosen] -= length


def _lengths(starts: Floats, scenario: Scenario) -> Floats:
    return np.diff(starts.clip(max=scenario.horizon), append=scenario.horizon)
