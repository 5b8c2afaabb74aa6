"""Solves a center with its queues cut off, and lengthens them until the cut no longer matters.

A call that finds its queue at the cut is dropped, and charged about what it would have cost. If it were
free, the optimum would let queues run into the cut on purpose.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim._util.limits import STATES
from skillsim.errors import InputError
from skillsim.exact.markov_center import MarkovCenter
from skillsim.exact.states import CenterStates, shape_of
from skillsim.theory.solver import Solution, solve_with_shares
from skillsim.theory.states import DecisionProblem

_WANTED_EFFECT = 1e-4  # as a share of the cost
NOTABLE_EFFECT = 1e-3
_LARGEST_EFFECT = 1e-2  # with more, a cost is not given out as exact
_FIRST_TAIL = 1e-2  # the first cut is at a length that is guessed to be this rare
_LEAST_SPARE = 0.05  # of a type's arrival rate, for one that need not all be served
_SHORT_CUT = 30  # a type with priority needs no more, even where the others need hundreds
_LONGEST_CUT = 20_000

# From the states, and the charge by type for a call at the cut.
ProblemBuilder = Callable[[CenterStates, Floats], DecisionProblem]


class Solved(NamedTuple):
    """A policy's solution on a grid of states."""

    states: CenterStates
    solution: Solution
    shares: Floats  # of time, by state
    at_cut: Floats  # by type: the share of its calls that find the queue at the cut
    effects: Floats  # by type: the part of the cost that is charged for calls at the cut

    @property
    def is_free(self) -> bool:
        """Whether the cost is 0, as far as the solver can tell."""
        return bool(self.solution.cost <= 1e-9 * max(self.states.cost_rate.max(), 1e-3))

    @property
    def cut_effect(self) -> float:
        """The share of the cost that rests on the charge at the cuts."""
        return 0.0 if self.is_free else float(self.effects.sum() / self.solution.cost)


def solve_with_cuts(center: MarkovCenter, build: ProblemBuilder, cuts: Ints | None = None) -> Solved:
    """Solve at the given cuts, or at cuts that are long enough. Raise `InputError` if that is too large."""
    if not center.arrival_rate.any():
        raise InputError("types: no calls arrive, so there is nothing to route")
    spare = _spare_rates(center)
    if cuts is not None:
        return _solve_at(center, build, cuts, spare)
    cuts = np.minimum(_first_cuts(center, spare), center.longest_queue).astype(int)
    _check_size(center, cuts)
    solved = _solve_at(
        center, build, np.where(center.cost_of_waiting > 0, cuts.clip(max=_SHORT_CUT), cuts), spare
    )
    while solved.cut_effect > _WANTED_EFFECT:
        cuts, longer = solved.states.cuts, _longer_cuts(solved)
        while (longer > cuts).any() and math.prod(shape_of(center, longer)) > STATES.most:
            longer = (cuts + longer) // 2
        if (longer == cuts).all():
            break
        earlier, solved = solved, _solve_at(center, build, longer, spare, solved)
        # Even at a load of exactly 1, twice the cut is reached half as often.
        is_endless = (center.abandonment_rate == 0) & np.isinf(center.longest_queue)
        if (
            is_endless
            & (longer >= 2 * cuts.clip(min=_SHORT_CUT))
            & (solved.at_cut > 0.75 * earlier.at_cut)
            & (solved.effects > _LARGEST_EFFECT * solved.solution.cost)
        ).any():
            break
    if solved.cut_effect > _LARGEST_EFFECT:
        worst = solved.effects.argmax()
        raise InputError(
            f"types.{center.types[worst]}: its queue is too long for an exact cost, and may be unstable. "
            f"Cut at {solved.states.cuts[worst]:,} calls, with {solved.states.box.size:,} states, "
            f"{solved.cut_effect:.0%} of the cost still rests on the cut"
        )
    return solved


def _solve_at(
    center: MarkovCenter, build: ProblemBuilder, cuts: Ints, spare: Floats, earlier: Solved | None = None
) -> Solved:
    cuts = np.minimum(cuts, center.longest_queue).astype(int)
    _check_size(center, cuts)
    states, charges = CenterStates(center, cuts), _charges(center, cuts, spare)
    guess = None if earlier is None else _extended(earlier, cuts, charges)
    solution, shares = solve_with_shares(build(states, charges), guess)
    at_cut = [shares[(states.waiting[k] == cut) & states.may_wait(k)].sum() for k, cut in enumerate(cuts)]
    return Solved(states, solution, shares, np.array(at_cut), center.arrival_rate * charges * at_cut)


def _check_size(center: MarkovCenter, cuts: Ints) -> None:
    size = math.prod(shape_of(center, cuts))
    if size > 2**31:
        raise InputError(
            f"too large for an exact optimum: its model has about 10^{math.log10(size):.0f} states"
        )
    STATES.check(size, "too large for an exact optimum: a model of {} states")


def _spare_rates(center: MarkovCenter) -> Floats:
    """Return by type how much faster than it arrives it can be served, if all types get the same margin."""
    is_unbounded = np.isinf(center.longest_queue) & np.isinf(center.blocking_cost)
    must_be_served = is_unbounded & (center.abandonment_rate == 0) & (center.cost_of_waiting > 0)
    if (load := center.load(must_be_served)) >= 1 - 1e-9:
        names = ", ".join(np.array(center.types)[must_be_served])
        need = f"need {load:.0%} of their agents' time" if load < np.inf else "do not all have an agent"
        raise InputError(f"no routing has a finite cost: the calls that never hang up ({names}) {need}")
    least = np.where(must_be_served, min(1 / max(load, 1e-9) - 1, _LEAST_SPARE), _LEAST_SPARE)
    return center.arrival_rate * least.clip(min=1 / center.load(center.arrival_rate > 0) - 1)


def _charges(center: MarkovCenter, cuts: Ints, spare: Floats) -> Floats:
    """Estimate by type what a call at the cut would add: its cost of waiting until the queue has drained."""
    draining = (cuts + 1) / (spare + (cuts + 1) * center.abandonment_rate).clip(min=1e-100)
    service = np.full(len(cuts), np.inf)
    np.minimum.at(service, center.line_type, center.mean_service)
    cost = center.cost_of_waiting * draining + center.holding_cost * service
    if_ignored = center.cost_of_waiting / center.abandonment_rate.clip(min=1e-100)
    return np.min([cost, if_ignored, center.blocking_cost], axis=0)


def _first_cuts(center: MarkovCenter, spare: Floats) -> Ints:
    rates = center.arrival_rate.clip(min=1e-100)
    served = np.minimum(rates + spare, rates / min(center.load(center.arrival_rate > 0), 1e9))
    served = np.where(center.abandonment_rate > 0, served, rates + spare)
    cuts = [
        _calls_to_fall(rate, leaving, hang_ups, _FIRST_TAIL) if cost else 1
        for rate, leaving, hang_ups, cost in zip(
            rates, served, center.abandonment_rate, center.cost_of_waiting, strict=True
        )
    ]
    # A priced call is refused before its own wait costs more than that.
    capacity = np.bincount(center.line_type, center.servers[center.line_pool] / center.mean_service)
    worth_waiting = center.blocking_cost * capacity.clip(min=1e-100) / center.cost_of_waiting.clip(min=1e-100)
    # A call that is free to wait has no charge at the cut, yet under a limit it takes another's place.
    takes_a_place = (center.cost_of_waiting == 0) & np.isfinite(center.longest_queue)
    return np.where(takes_a_place, center.longest_queue, np.minimum(cuts, worth_waiting + 2)).astype(int)


def _longer_cuts(solved: Solved) -> Ints:
    """Extend each queue's tail to where its effect should be small enough."""
    states, center, cuts = solved.states, solved.states.center, solved.states.cuts.copy()
    wanted = 0.7 * _WANTED_EFFECT * solved.solution.cost / len(cuts)
    for k in np.flatnonzero(solved.effects > wanted):
        # The policy avoids the very end of the queue, so the tail is read a little before it.
        law, before = np.bincount(states.waiting[k], solved.shares) + 1e-300, max(3 * cuts[k] // 4, 1)
        rate, ratio = center.arrival_rate[k], np.clip(law[before] / law[before - 1], 0.1, 1)
        more = _calls_to_fall(rate, rate / ratio, center.abandonment_rate[k], wanted / solved.effects[k])
        cuts[k] = min(cuts[k] + min(more, 2 * cuts[k] + 4), _LONGEST_CUT)
    return cuts


def _calls_to_fall(arrival_rate: float, leaving: float, abandonment_rate: float, factor: float) -> int:
    """Return after how many more calls the chance of a queue's length is down by `factor` from its peak."""
    calls = np.arange(1, _LONGEST_CUT + 1)
    falls = np.log(arrival_rate / (leaving + calls * abandonment_rate)).clip(max=0).cumsum()
    return min(int(np.count_nonzero(falls > math.log(factor))) + 1, _LONGEST_CUT)


def _extended(earlier: Solved, cuts: Ints, charges: Floats) -> Floats:
    """Return earlier values on a grid with longer queues, as a first guess."""
    values = np.asarray(earlier.solution.values)
    for axis, (old, new) in enumerate(zip(earlier.states.cuts, cuts, strict=True)):
        lengths = np.arange(new + 1)
        beyond = (lengths - old).clip(min=0).reshape(-1, *[1] * (values.ndim - axis - 1))
        values = values.take(lengths.clip(max=old), axis) + charges[axis] * beyond
    return values.ravel()
