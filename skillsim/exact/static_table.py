"""The exact cost of routing a Markov center by one `Ranked` table."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.tables import Ranked
from skillsim.errors import InputError
from skillsim.exact.cuts import Solved, solve_with_cuts
from skillsim.exact.markov_center import MarkovCenter
from skillsim.exact.states import CenterStates
from skillsim.theory.states import DecisionProblem, Event, Option

_NO_TIMES = "and the states of the exact model hold no times"


def solve_table(center: MarkovCenter, table: Ranked) -> Solved:
    """Evaluate a checked table. Raise `InputError` if it routes by how long calls or agents have waited."""
    uses_times = {
        "wait_weight": np.any(table.wait_weight),
        "idle_weight": np.any(table.idle_weight),
        "least_wait": table.has_delays(),
    }
    for field in filter(uses_times.get, uses_times):
        raise InputError(f"the table has a {field}, {_NO_TIMES}; simulate it instead")
    return solve_with_cuts(center, partial(_chain, table))


def _chain(table: Ranked, states: CenterStates, charges: Floats) -> DecisionProblem:
    center, box, events = states.center, states.box, {}
    for number, rate in enumerate(center.arrival_rate):
        left, may_wait = np.ones(box.size), states.may_wait(number)
        for line, share in _shares_of_new_call(table, states, number):
            target = np.where(share > 0, states.after_new_call_starts(line), box.states)
            events[f"arrival on {line}"], left = Event(rate * share, [Option(target)]), left - share
        price = np.nan_to_num(center.blocking_cost[number], posinf=0)
        cost = np.where(may_wait, charges[number] * (states.waiting[number] == states.cuts[number]), price)
        target = np.where(may_wait, box.moved_within(number, 1), box.states)
        events[f"arrival {number}"] = Event(rate * (left > 0.5), [Option(target, cost)])

    takes = [list(_shares_of_free_agent(table, states, pool)) for pool in range(len(center.pools))]
    for name, rates, reached, pool in states.changes():
        left = np.ones(box.size)
        for line, share in () if pool is None else takes[pool]:
            target = np.where(share[reached] > 0, states.after_waiting_call_starts(line)[reached], reached)
            events[f"{name} then {line}"] = Event(rates * share[reached], [Option(target)])
            left -= share[reached]
        events[name] = Event(rates * (left > 0.5), [Option(reached)])
    return DecisionProblem(box, states.cost_rate, events)


def _shares_of_new_call(table: Ranked, states: CenterStates, call_type: int) -> Iterator[tuple[int, Floats]]:
    center = states.center
    lines = np.flatnonzero(center.line_type == call_type)
    scores = np.asarray(table.on_arrival)[lines, None]
    idle = (center.servers[:, None] - states.busy)[center.line_pool[lines]]
    is_open = _is_open(table, states, lines) & states.has_trunk
    weights = idle if table.ties == "any-agent" else 1
    return _shares(center, lines, scores, is_open, weights, table.ties != "longest")


def _shares_of_free_agent(table: Ranked, states: CenterStates, pool: int) -> Iterator[tuple[int, Floats]]:
    center = states.center
    lines = np.flatnonzero(center.line_pool == pool)
    waiting = states.waiting[center.line_type[lines]]
    scores = np.asarray(table.on_free)[lines, None] + np.asarray(table.queue_weight)[lines, None] * waiting
    is_open = _is_open(table, states, lines) & (waiting > 0)
    return _shares(center, lines, scores, is_open, 1, table.ties == "chance")


def _is_open(table: Ranked, states: CenterStates, lines: Ints) -> Flags:
    """Return by line and state whether the pool has an idle agent whom the table lets the line use."""
    pools = states.center.line_pool[lines]
    idle, reserve = states.center.servers[pools, None] - states.busy[pools], np.asarray(table.reserve)
    is_reserved = (idle - 1 < reserve[lines, None]) & (states.busy[pools] > 0)
    return (idle > 0) & ~is_reserved & (np.asarray(table.least_wait)[lines, None] == 0)


def _shares(
    center: MarkovCenter, lines: Ints, scores: Floats, is_open: Flags, weights: Ints | int, by_chance: bool
) -> Iterator[tuple[int, Floats]]:
    """Yield each line with the chance, by state, that it is the open line that is taken."""
    is_best = is_open & (scores == np.where(is_open, scores, -np.inf).max(axis=0))
    if not by_chance and (tied := is_best.sum(axis=0)).max() > 1:
        names = [
            f"{center.types[center.line_type[line]]} at {center.pools[center.line_pool[line]]}"
            for line in lines[is_best[:, tied.argmax()]]
        ]
        raise InputError(
            f"the table breaks the tie between {' and '.join(names)} by the longest wait or idle time, "
            f'{_NO_TIMES}; rank them apart, or use ties="chance"'
        )
    chances = is_best * weights
    yield from zip(lines.tolist(), chances / chances.sum(axis=0).clip(min=1), strict=True)
