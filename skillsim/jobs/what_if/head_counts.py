"""Adds agents to a case, or takes them away."""

from dataclasses import replace

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim._util.limits import AGENTS
from skillsim.engine.replication import shifts_of
from skillsim.errors import InputError
from skillsim.jobs.what_if.case import Case
from skillsim.model import HeadCounts, Scenario
from skillsim.model.units import in_unit

_WORTH_A_WARNING = 0.05  # of the hours that a change should take away


def hours_on_duty(case: Case, pool: str) -> float:
    """Return a pool's hours on duty before the horizon, over all days."""
    hours = 0.0
    for scenario in case.days.values():
        starts, counts = np.transpose(scenario.on_duty(pool))
        hours += counts @ _lengths(starts, scenario) / in_unit("1h", scenario.time_unit)
    return hours


def with_agents(case: Case, pool: str | None, number: int) -> Case:
    """Change the head count by `number` whenever somebody is on duty, in one pool or in the whole center.

    The center's change is shared among the pools in proportion to their head counts, and never takes a type's
    last agent. A pool that is empty all day gets its agents whenever the center is open.
    """
    AGENTS.check(abs(number), "a change of {} agents")
    names = list(case.first.pools)
    owed, days, asked, made, peak = np.zeros(len(names)), {}, 0.0, 0.0, 0
    is_always_empty = pool is not None and not hours_on_duty(case, pool)
    for day, scenario in case.days.items():
        starts, before = shifts_of(scenario)
        counts, lengths = before.copy(), _lengths(starts, scenario)
        if pool is None:
            serves = np.array(
                [
                    [type_name in each.skills for type_name in scenario.types]
                    for each in scenario.pools.values()
                ]
            )
            for step in np.flatnonzero(before.any(axis=1)):
                _share_out(number, counts[step], serves, owed, lengths[step] or lengths.mean())
            on_duty = before.sum(axis=1)
        else:
            on_duty = before[:, names.index(pool)]
            counts[:, names.index(pool)] = (
                on_duty + number * (before.any(axis=1) if is_always_empty else on_duty > 0)
            ).clip(min=0)
        asked, made = asked + number * lengths @ (on_duty > 0), made + lengths @ (counts - before).sum(axis=1)
        days[day], peak = _with_head_counts(scenario, starts, counts), max(peak, int(on_duty.max()))
    if -number > peak - (pool is None):
        where = "the center" if pool is None else f'"{pool}"'
        raise InputError(f"{where} has at most {peak} on duty")
    case = replace(case, days=days)
    if number < 0 and made / asked < 1 - _WORTH_A_WARNING:
        cause = "a type would lose its last agent" if pool is None else "fewer than that are on duty"
        return case.warned(f"only {-number * made / asked:.1f} agents go on average, since at times {cause}")
    return case


def _share_out(number: int, counts: Ints, serves: Flags, owed: Floats, length: float) -> None:
    """Change one step's `counts` in place. `owed` carries each pool's rounding error on to the next step."""
    sign, share = np.sign(number), abs(number) * counts / counts.sum()
    whole = (
        np.floor(share).astype(np.int64)
        if sign > 0
        else np.minimum(share.astype(np.int64), (counts - 1).clip(min=0))
    )
    counts += sign * whole
    owed += (share - whole) * length
    for _ in range(abs(number) - whole.sum()):
        is_last = (serves & (counts @ serves == 1)).any(axis=1)
        if not (may_change := (counts > 0) & ((sign > 0) | ~is_last)).any():
            return
        chosen = np.where(may_change, owed, -np.inf).argmax()
        counts[chosen] += sign
        owed[chosen] -= length


def _with_head_counts(scenario: Scenario, starts: Floats, counts: Ints) -> Scenario:
    pools = {}
    for (name, pool), pool_counts in zip(scenario.pools.items(), counts.T, strict=True):
        if pool.must_be_alone and pool_counts.max() > 1:
            raise InputError(f"switch_cost limits pools.{name} to one agent")
        changes = np.diff(pool_counts, prepend=-1) != 0
        agents = HeadCounts(counts=pool_counts[changes].tolist(), at=starts[changes].tolist())
        pools[name] = pool.model_copy(update={"agents": agents})
    return scenario.model_copy(update={"pools": pools})


def _lengths(starts: Floats, scenario: Scenario) -> Floats:
    return np.diff(starts.clip(max=scenario.horizon), append=scenario.horizon)
