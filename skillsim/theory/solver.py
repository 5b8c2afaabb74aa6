"""One sparse solver for every decision problem: policy evaluation, and value iteration to the optimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from skillsim._util.arrays import Floats, Ints
from skillsim.context import warn
from skillsim.errors import InputError
from skillsim.theory.states import FORBIDDEN, DecisionProblem, Event, Option

Choices = Mapping[str, Ints]  # for each event with several options, the one taken in each state

_TOLERANCE = 1e-10  # relative to the largest cost rate
_MAX_ROUNDS = 200
_SWEEPS_PER_ROUND = 20
_EDGE_WARNING = 1e-4  # a larger share of time at the cap gives a warning
_WIDEST_FOR_ELIMINATION = 300  # states across the box; on a wider one, iterating is quicker


@dataclass(frozen=True)
class Solution:
    """The cost, values and choices of one policy in a decision problem.

    Each problem's class says what its states and options are. The method that computes a solution raises
    `InputError` if the states need more than half of this machine's memory, or value iteration does not
    converge.

    Attributes
    ----------
    cost
        The long-run average cost for each unit of time. With discounting, it is the total cost from an empty
        system.
    edge_probability
        The share of time spent in states where a queue is cut off at `cap`, accurate to about 10⁻¹⁰. Above
        10⁻⁴ a `SkillsimWarning` is given, because the cost is then that of the truncated system.
    values
        The value of each state, with an axis for each of its coordinates. Without discounting, values are
        relative to the empty system. It is None where only the cost was computed.
    choices
        For each kind of decision, an array with the number of the option taken in each state.
    """

    cost: float
    edge_probability: float = 0.0
    values: Floats | None = field(default=None, repr=False)
    choices: Choices = field(default_factory=dict, repr=False)


def solve(problem: DecisionProblem, choices: Choices | None = None) -> Solution:
    """Evaluate the policy that makes the given choices, and chooses optimally at all other events."""
    cost, values, made = _iterate(_restricted_to(problem, choices or {}))
    made = {**made, **(choices or {})}
    edge = 0.0 if problem.edge is None else _share_of_time_on_edge(_restricted_to(problem, made))
    if edge > _EDGE_WARNING:
        message = f"the system is at its cap {edge:.2%} of the time, so the cost is that of a truncated one"
        warn(f"{message}; raise cap")
    shape = problem.box.shape
    return Solution(cost, edge, values.reshape(shape), {name: made[name].reshape(shape) for name in made})


def _restricted_to(problem: DecisionProblem, choices: Choices) -> DecisionProblem:
    """Return the problem with only the chosen option left, in each event that `choices` names."""
    events = dict(problem.events)
    for name, choice in choices.items():
        rate, options = events[name]
        is_taken = [choice == number for number in range(len(options))]
        target = np.select(is_taken, [option.target for option in options], FORBIDDEN)
        if (target == FORBIDDEN).any():
            raise InputError(f'the policy makes a choice for "{name}" that is not allowed')
        events[name] = Event(rate, [Option(target, np.select(is_taken, [option.cost for option in options]))])
    return problem._replace(events=events)


def _share_of_time_on_edge(chain: DecisionProblem) -> float:
    """Return the share of time at the cap, as the cost of the chain if only those states cost 1."""
    free = {name: Event(rate, [Option(options[0].target)]) for name, (rate, options) in chain.events.items()}
    cost, _, _ = _iterate(chain._replace(cost_rate=np.asarray(chain.edge, dtype=float), events=free))
    return min(max(cost * (chain.discount_rate or 1), 0), 1)


def _iterate(problem: DecisionProblem) -> tuple[float, Floats, Choices]:
    """Run value iteration, and return the cost, the values and the best choices.

    Each sweep sets V ← V + drift / U, where the drift is the right-hand side of the optimality equation and
    U a uniformisation rate. To speed this up, V is replaced every few sweeps by the values of its own best
    choices. The least and largest drift bound the average cost, so the answer does not rely on that step.
    """
    size, discount = problem.box.size, problem.discount_rate
    uniform_rate = 1.05 * float(np.max(sum(event.rate for event in problem.events.values()))) + discount
    values: Floats = np.zeros(size)
    tolerance = 0.0
    for sweep in range(_MAX_ROUNDS * _SWEEPS_PER_ROUND):
        drift, choices = _sweep(problem, values)
        tolerance = tolerance or _TOLERANCE * np.abs(drift).max()
        rounding = 1e-14 * uniform_rate * np.abs(values).max()
        if np.ptp(drift) <= tolerance + rounding:
            middle = float(drift.min() + drift.max()) / 2
            if discount:
                return values[0] + middle / discount, values + middle / discount, choices
            return middle, values, choices
        values = values + drift / uniform_rate
        if sweep % _SWEEPS_PER_ROUND == _SWEEPS_PER_ROUND - 1 or not choices:
            values = _evaluate(_restricted_to(problem, choices), values, tolerance)
        values -= values[0]
    raise InputError(f"value iteration does not settle: its bounds are still {np.ptp(drift):.3g} apart")


def _sweep(problem: DecisionProblem, values: Floats) -> tuple[Floats, Choices]:
    """Return the right-hand side of the optimality equation in each state, and the choices that attain it."""
    ahead = np.append(values, np.inf)  # FORBIDDEN is -1, so it finds this infinite value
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


def _evaluate(chain: DecisionProblem, guess: Floats, tolerance: float) -> Floats:
    """Return the values of a chain without choices, or `guess` if the linear solve does not improve on it."""
    size, states = chain.box.size, chain.box.states
    outflow = scipy.sparse.eye_array(size, format="csr") * chain.discount_rate
    for rate, (option,) in chain.events.values():
        rates = np.where(option.target == states, 0.0, rate)
        outflow += scipy.sparse.diags_array(rates) - scipy.sparse.csr_array(
            (rates, (states, option.target)), (size, size)
        )
    drift, _ = _sweep(chain, guess)
    is_narrow = size / max(chain.box.shape) <= _WIDEST_FOR_ELIMINATION
    with np.errstate(all="ignore"):  # a failed solve is discarded below
        better = guess + _correction(outflow, drift - drift.mean(), tolerance, is_narrow)
        return better if np.ptp(_sweep(chain, better)[0]) < np.ptp(drift) else guess


def _correction(outflow: Any, drift: Floats, tolerance: float, is_narrow: bool) -> Floats:
    """Solve outflow · x + g = drift for x and a constant g. As x[0] is 0, g takes its column."""
    matrix = scipy.sparse.hstack([np.ones((len(drift), 1)), outflow[:, 1:]], format="csr")
    try:
        if is_narrow:
            solution = scipy.sparse.linalg.splu(matrix.tocsc()).solve(drift)
        else:
            scaling = scipy.sparse.diags_array(1 / np.where(matrix.diagonal() == 0, 1, matrix.diagonal()))
            solution, _ = scipy.sparse.linalg.bicgstab(
                matrix, drift, rtol=1e-7, atol=tolerance, M=scaling, maxiter=3000
            )
    except RuntimeError:  # singular: under these choices the chain falls into parts that never meet
        return np.zeros(len(drift))
    solution[0] = 0
    return solution
