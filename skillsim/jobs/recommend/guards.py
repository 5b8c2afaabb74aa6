"""What the guards allow in a center, and whether a rule stays within that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.names import quoted_queue
from skillsim.engine.center import Center
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.result import GuardCheck, GuardName, Guards
from skillsim.metrics.comparison import SAME_MIX, Counts, Difference, occupancy_difference
from skillsim.metrics.tally import Total
from skillsim.model.units import SECONDS_IN

# At the default shares, the wait may always rise by a second, and a type may always lose one more call a day.
# A tighter share lowers that floor in proportion.
_USUAL_WAIT_RISE, _USUAL_ABANDON_RISE = 0.02, 0.005
OCCUPANCY_RISE = 0.03  # that is allowed even above the ceiling
_SHIFT = 8 * 3600  # seconds on duty; with fewer, an agent's occupancy says more of the hours than of the rule
_QUIET_DAY = 0.1  # of the mean day's calls; a day with fewer is no working day


class Limits(NamedTuple):
    """The most that each guarded measure may rise. Infinity stands for no guard."""

    wait: float  # in the center's unit of time
    abandonment: Floats  # by type
    occupancy: Floats  # by pool
    payoff_fall: float


def working_days(today: Counts, center: Center) -> float:
    """Return the days that one replication covers. A scenario of up to 24 hours is one."""
    totals = today.totals[:, :, 0].mean(axis=0)
    days = np.ceil(totals[:, Total.SPAN] * SECONDS_IN[center.time_unit] / SECONDS_IN["d"]).clip(min=1)
    calls = totals[:, Total.ARRIVED]
    return float(days[calls >= _QUIET_DAY * calls.mean()].sum())


def limits_of(guards: Guards, today: Counts, center: Center) -> Limits:
    """Work out the limits from the counts of today's routing."""
    seconds = SECONDS_IN[center.time_unit]
    wait = max(
        guards.max_wait_rise * today.value("mean_wait")[0],
        min(guards.max_wait_rise / _USUAL_WAIT_RISE, 1) / seconds,
    )
    calls_a_day = today.totals[..., 1:, Total.ARRIVED].mean(axis=0).sum(axis=0) / working_days(today, center)
    abandonment = np.maximum(
        guards.max_abandon_rise,
        min(guards.max_abandon_rise / _USUAL_ABANDON_RISE, 1) / calls_a_day.clip(min=1e-9),
    )
    on_duty = today.load[:, :, 1].mean(axis=0).sum(axis=0) * seconds
    enough = min(_SHIFT, np.median(on_duty[on_duty > 0]) / 2) if on_duty.any() else _SHIFT
    occupancy = np.where(on_duty >= enough, allowed_rise(guards, today.occupancy()), np.inf)
    fall = np.inf if guards.max_payoff_fall is None else guards.max_payoff_fall
    return Limits(float(wait), abandonment, occupancy, fall)


def allowed_rise(guards: Guards, occupancy: Floats) -> Floats:
    """Return by how much each of today's occupancies may rise."""
    return np.maximum((guards.max_occupancy or 1) - occupancy, OCCUPANCY_RISE)


def check_guards(comparison: Comparison, guards: Guards | None, center: Center) -> list[GuardCheck]:
    """Say of each guard whether it holds, is not shown to, or is broken."""
    if guards is None:
        return []
    today, gains = comparison.baseline, comparison.gains
    limits = limits_of(guards, today, center)
    wait, payoff = (Difference(*(part[:1] for part in gains[name])) for name in ("mean_wait", SAME_MIX))
    checks = [_checked("wait", wait, np.array([limits.wait]), today.value("mean_wait"))]
    if (abandoned := today.value("p_abandon"))[0] or gains["p_abandon"].mean[0]:
        rise = Difference(*(part[1:] for part in gains["p_abandon"]))
        checks.append(_checked("abandonment", rise, limits.abandonment, abandoned[1:], center.types))
    if np.isfinite(limits.occupancy).any():
        rise = occupancy_difference(comparison.policy, today)
        checks.append(_checked("occupancy", rise, limits.occupancy, today.occupancy(), center.pools))
    if guards.max_payoff_fall is not None:
        fall = Difference(-payoff.mean, payoff.margin)
        checks.append(
            _checked("payoff", fall, np.array([limits.payoff_fall]), today.value("payoff_per_call"))
        )
    return checks


def _checked(
    guard: GuardName, harm: Difference, limits: Floats, today: Floats, names: Sequence[str] = ()
) -> GuardCheck:
    """Check one guard for several types or pools, and describe the one that decides its state."""
    mean, margin = np.nan_to_num(harm.mean), np.nan_to_num(harm.margin)
    low, estimate, high = (mean + side * margin - limits for side in (-1, 0, 1))
    deciding = next((excess for excess in (low, estimate) if excess.max() > 0), high)
    worst = int(deciding.argmax())
    is_shown = high.max() <= 0 and not np.isnan(harm.margin).all()
    return GuardCheck(
        guard=guard,
        state="broken" if low.max() > 0 else "holds" if is_shown else "not shown",
        passes=bool(estimate.max() <= 0),
        who=names[worst] if names else None,
        today=float(today[worst]),
        harm=Difference(mean, harm.margin).estimates().of_group(worst),
        limit=float(limits[worst]),
    )


def harm_in_words(check: GuardCheck, time_unit: str) -> str:
    """Say what a guard's measure does, and what is allowed. It names no agent."""
    harm, limit = (amount(check, value, time_unit) for value in (check.harm.mean or 0, check.limit))
    rise = {
        "wait": f"the mean wait rises by {harm}",
        "abandonment": f"abandonment rises by {harm} in {quoted_queue(str(check.who))}",
        "occupancy": f"an agent's occupancy rises by {harm} from {check.today:.0%}",
        "payoff": f"payoff falls by {harm}",
    }
    return f"{rise[check.guard]}, where the guard allows {limit}"


def amount(check: GuardCheck, value: float, time_unit: str, sign: str = "") -> str:
    """Write a change of a guard's measure with its unit. With `sign` as "+", a rise has that sign."""
    if check.guard == "wait":
        return f"{value * SECONDS_IN[time_unit]:{sign}z,.1f} s"
    return f"{100 * value:{sign}z.{1 if check.guard == 'occupancy' else 2}f} points"
