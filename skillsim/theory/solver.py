"""One sparse solver for every decision problem: policy evaluation, and value iteration to the optimum."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from skillsim._util.arrays import Floats, Ints
from skillsim.errors import InputError, SkillsimWarning
from skillsim.theory.states import FORBIDDEN, Event, Option, Problem

Choices = Mapping[str, Ints]  # for each event with several options, the one taken in each state

_TOLERANCE = 1e-10  # of the largest cost rate
_MOST_ROUNDS = 200
_SWEEPS_A_ROUND = 20
_NOTABLE_EDGE = 1e-4
_WIDEST_FOR_ELIMINATION = 300  # states across the box; on a wider one, iterating is quicker


@dataclass(frozen=True)
class Solution:
    """What a policy costs.

    cost: the long-run cost for each unit of time; with discounting, the total from an empty system.
    edge_probability: the share of time spent where the state space was cut off, to about 10⁻¹⁰.
    values: by state; relative to the empty system unless discounted. None for a closed form.
    choices: for each kind of decision, the number of the option taken in each state.
    """

    cost: float
    edge_probability: float = 0.0
    values: Floats | None = field(default=None, repr=False)
    choices: Choices = field(default_factory=dict, repr=False)


def solve(problem: Problem, choices: Choices | None = None) -> Solution:
    """The policy that makes the given choices, and the best ones for any event that has none."""
    cost, values, made = _iterate(_following(problem, choices or {}))
    made = {**made, **(choices or {})}
    edge = 0.0 if problem.edge is None else _share_of_time_on_edge(_following(problem, made))
    if edge > _NOTABLE_EDGE:
        message = f"the system is at its cap {edge:.2%} of the time, so the cost is that of a truncated one"
        warnings.warn(f"{message}; raise cap", SkillsimWarning, stacklevel=3)
    shape = problem.box.shape
    return Solution(cost, edge, values.reshape(shape), {name: made[name].reshape(shape) for name in made})


def _following(problem: Problem, choices: Choices) -> Problem:
    """The problem with only the chosen options left."""
    events = dict(problem.events)
    for name, choice in choices.items():
        rate, options = events[name]
        is_taken = [choice == number for number in range(len(options))]
        target = np.select(is_taken, [option.target for option in options], FORBIDDEN)
        if (target == FORBIDDEN).any():
            raise InputError(f'the policy makes a choice for "{name}" that is not allowed')
        events[name] = Event(rate, [Option(target, np.select(is_taken, [option.cost for option in options]))])
    return problem._replace(events=events)


def _share_of_time_on_edge(chain: Problem) -> float:
    """It is the cost of a chain that pays only for being there."""
    free = {name: Event(rate, [Option(options[0].target)]) for name, (rate, options) in chain.events.items()}
    cost, _, _ = _iterate(chain._replace(cost_rate=np.asarray(chain.edge, dtype=float), events=free))
    return min(max(cost * (chain.discount_rate or 1), 0), 1)


def _iterate(problem: Problem) -> tuple[float, Floats, Choices]:
    """Value iteration, V ← V + e / U, where e is the right-hand side of the optimality equation.

    The least and the largest e bound the average cost, so the answer does not rest on the jumps that speed
    this up: after every few sweeps, V is replaced by the values of the choices that it leads to.
    """
    size, discount = problem.box.size, problem.discount_rate
    uniform_rate = 1.05 * float(np.max(sum(event.rate for event in problem.events.values()))) + discount
    values: Floats = np.zeros(size)
    tolerance = 0.0
    for sweep in range(_MOST_ROUNDS * _SWEEPS_A_ROUND):
        drift, choices = _sweep(problem, values)
        tolerance = tolerance or _TOLERANCE * np.abs(drift).max()
        rounding = 1e-14 * uniform_rate * np.abs(values).max()
        if np.ptp(drift) <= tolerance + rounding:
            middle = float(drift.min() + drift.max()) / 2
            if discount:
                return values[0] + middle / discount, values + middle / discount, choices
            return middle, values, choices
        values = values + drift / uniform_rate
        if sweep % _SWEEPS_A_ROUND == _SWEEPS_A_ROUND - 1 or not choices:
            values = _evaluate(_following(problem, choices), values, tolerance)
        values -= values[0]
    raise InputError(f"value iteration does not settle: its bounds are still {np.ptp(drift):.3g} apart")


def _sweep(problem: Problem, values: Floats) -> tuple[Floats, Choices]:
    ahead = np.append(values, np.inf)  # FORBIDDEN looks up the last
    drift, choices = problem.cost_rate - problem.discount_rate * values, {}
    for name, (rate, options) in problem.events.items():
        best, choice = ahead[options[0].target] + options[0].cost, np.zeros(len(values), dtype=np.int16)
        for number, option in enumerate(options[1:], start=1):
            other = ahead[option.target] + option.cost
            choice[other < best] = number
            best = np.minimum(best, other)
        if len(options) > 1:
            choices[name] = choice
        drift += rate * (best - values)
    return drift, choices


def _evaluate(chain: Problem, guess: Floats, tolerance: float) -> Floats:
    """Values that make e the same in all states, or the guess again if none better are found."""
    size, states = chain.box.size, chain.box.states
    outflow = sparse.eye_array(size, format="csr") * chain.discount_rate
    for rate, (option,) in chain.events.values():
        rates = np.where(option.target == states, 0.0, rate)
        outflow += sparse.diags_array(rates) - sparse.csr_array(
            (rates, (states, option.target)), (size, size)
        )
    drift, _ = _sweep(chain, guess)
    is_narrow = size / max(chain.box.shape) <= _WIDEST_FOR_ELIMINATION
    with np.errstate(all="ignore"):  # a solve that went astray is thrown away
        better = guess + _correction(outflow, drift - drift.mean(), tolerance, is_narrow)
        return better if np.ptp(_sweep(chain, better)[0]) < np.ptp(drift) else guess


def _correction(outflow: Any, drift: Floats, tolerance: float, is_narrow: bool) -> Floats:
    """Solves outflow · x + g = drift for x and a constant g, which takes the place of x[0] = 0."""
    matrix = sparse.hstack([np.ones((len(drift), 1)), outflow[:, 1:]], format="csr")
    try:
        if is_narrow:
            solution = linalg.splu(matrix.tocsc()).solve(drift)
        else:
            scaling = sparse.diags_array(1 / np.where(matrix.diagonal() == 0, 1, matrix.diagonal()))
            solution, _ = linalg.bicgstab(matrix, drift, rtol=1e-7, atol=tolerance, M=scaling, maxiter=3000)
    except RuntimeError:  # singular: under these choices the chain falls into parts that never meet
        return np.zeros(len(drift))
    solution[0] = 0
    return solution
