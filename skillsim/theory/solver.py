"""One sparse solver for every decision problem: policy evaluation, and value iteration to the optimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from skillsim._util.arrays import Floats, Ints
from skillsim.context import current, warn
from skillsim.errors import InputError
from skillsim.theory.states import FORBIDDEN, DecisionProblem, Event, Option

# For each event with several options, the one taken in each state. "moves" has the state that those end in.
Choices = Mapping[str, Ints]

_TOLERANCE = 1e-10  # relative to the largest cost rate
_MAX_ROUNDS = 200
_SWEEPS_PER_ROUND = 20
_SWEEPS_WITH_MOVES = 5  # moves leave few states to evaluate, so that is worth doing more often
_EAGER_SWEEPS = 400
_STEPS_TO_SETTLE = 20_000
_EDGE_WARNING = 1e-4  # a larger share of time at the cap gives a warning
_WIDEST_FOR_ELIMINATION = 130  # states across the box; on a wider one, iterating is quicker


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


def solve_with_shares(problem: DecisionProblem, guess: Floats | None = None) -> tuple[Solution, Floats]:
    """Find the optimum from a `guess` of the values. Also return the long-run share of time in each state."""
    cost, values, made = _iterate(problem, guess)
    shape = problem.box.shape
    solution = Solution(cost, 0.0, values.reshape(shape), {name: made[name].reshape(shape) for name in made})
    return solution, _shares_of_time(_restricted_to(problem, made))


def _restricted_to(problem: DecisionProblem, choices: Choices) -> DecisionProblem:
    """Return the problem with only the chosen option left, in each event that `choices` names."""
    events = dict(problem.events)
    for name in choices.keys() & events.keys():
        (rate, options), choice = events[name], choices[name]
        is_taken = [choice == number for number in range(len(options))]
        target = np.select(is_taken, [option.target for option in options], FORBIDDEN)
        if (target == FORBIDDEN).any():
            raise InputError(f'the policy makes a choice for "{name}" that is not allowed')
        events[name] = Event(rate, [Option(target, np.select(is_taken, [option.cost for option in options]))])
    if "moves" not in choices:
        return problem._replace(events=events)
    for name, (rate, (option,)) in events.items():
        events[name] = Event(rate, [Option(choices["moves"][option.target], option.cost)])
    return problem._replace(events=events, moves=())


def _share_of_time_on_edge(chain: DecisionProblem) -> float:
    """Return the share of time at the cap, as the cost of the chain if only those states cost 1."""
    free = {name: Event(rate, [Option(options[0].target)]) for name, (rate, options) in chain.events.items()}
    cost, _, _ = _iterate(chain._replace(cost_rate=np.asarray(chain.edge, dtype=float), events=free))
    return min(max(cost * (chain.discount_rate or 1), 0), 1)


def _iterate(problem: DecisionProblem, guess: Floats | None = None) -> tuple[float, Floats, Choices]:
    """Run value iteration, and return the cost, the values and the best choices.

    Each sweep sets V ← V + drift / U, where the drift is the right-hand side of the optimality equation and
    U a uniformisation rate. To speed this up, V is replaced every few sweeps by the values of its own best
    choices. The least and largest drift bound the average cost, so the answer does not rely on that step.
    """
    size, discount = problem.box.size, problem.discount_rate
    uniform_rate = 1.05 * float(np.max(sum(event.rate for event in problem.events.values()))) + discount
    values: Floats = np.zeros(size)
    tolerance = _TOLERANCE * np.abs(_sweep(problem, values)[0]).max()
    values = values if guess is None else guess
    per_round = _SWEEPS_WITH_MOVES if problem.moves else _SWEEPS_PER_ROUND
    for sweep in range(_MAX_ROUNDS * _SWEEPS_PER_ROUND):
        drift, choices = _sweep(problem, values)
        rounding = 1e-14 * uniform_rate * np.abs(values).max()
        if np.ptp(drift) <= tolerance + rounding:
            middle = float(drift.min() + drift.max()) / 2
            if discount:
                return values[0] + middle / discount, values + middle / discount, choices
            return middle, values, choices
        values = values + drift / uniform_rate
        if sweep == _EAGER_SWEEPS:  # evaluations do not help here, and each may be slow
            per_round = 5 * _SWEEPS_PER_ROUND
        if sweep % per_round == per_round - 1 or (not choices and sweep < _SWEEPS_PER_ROUND):
            current().check_stop()
            values = _evaluate(_restricted_to(problem, choices), values, tolerance)
        values -= values[0]
    raise InputError(f"value iteration does not settle: its bounds are still {np.ptp(drift):.3g} apart")


def _sweep(problem: DecisionProblem, values: Floats) -> tuple[Floats, Choices]:
    """Return the right-hand side of the optimality equation in each state, and the choices that attain it."""
    ahead = np.append(values, np.inf)  # FORBIDDEN is -1, so it finds this infinite value
    drift, choices = problem.cost_rate - problem.discount_rate * values, {}
    if problem.moves:
        choices["moves"] = _make_best_moves(problem, ahead)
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


def _make_best_moves(problem: DecisionProblem, values: Floats) -> Ints:
    """Lower each value, in place, to the least that moves can reach. Return the states that they end in."""
    ends_in = problem.box.states.copy()
    for source, target in problem.moves:
        is_better = np.flatnonzero(values[target] <= values[source])
        source, target = source[is_better], target[is_better]
        values[source], ends_in[source] = values[target], ends_in[target]
    return ends_in


def _evaluate(chain: DecisionProblem, guess: Floats, tolerance: float) -> Floats:
    """Return the values of a chain without choices, or `guess` if the linear solve does not improve on it."""
    outflow, (drift, _) = _outflow(chain), _sweep(chain, guess)
    # Most states are left at once by a move, so no event leads to them. Their values follow from the rest.
    is_entered = np.bincount(outflow.indices[outflow.data < 0], minlength=len(guess)) > 0
    is_entered |= outflow.diagonal() == 0
    is_entered[0] = True
    entered, excess, step = np.flatnonzero(is_entered), drift - drift.mean(), np.zeros(len(guess))
    with np.errstate(all="ignore"):  # a failed solve is discarded below
        step[entered] = _solution(chain, _with_constant(outflow, entered), excess[entered], tolerance)
        constant, step[0] = step[0], 0
        better = guess + np.where(is_entered, step, (excess - constant - outflow @ step) / outflow.diagonal())
        return better if np.ptp(_sweep(chain, better)[0]) < np.ptp(drift) else guess


def _shares_of_time(chain: DecisionProblem) -> Floats:
    """Return the stationary law of a chain without choices that starts in state 0."""
    outflow, shares = _outflow(chain), np.zeros(chain.box.size)
    reached = np.sort(scipy.sparse.csgraph.breadth_first_order(outflow, 0, return_predecessors=False))
    matrix, total = _with_constant(outflow, reached).T.tocsr(), 1.0 * (reached == 0)
    law = np.full(len(reached), 1 / len(reached))
    with np.errstate(all="ignore"):
        law += _solution(chain, matrix, total - matrix @ law, 0.0, accuracy=1e-11)
    if not np.abs(matrix @ law - total).max() < 1e-8 * matrix.diagonal().max():
        # The chain can end up in parts that never meet, so follow it from its start.
        law, step = total, outflow[reached][:, reached].T / (1.05 * outflow.diagonal().max())
        for _ in range(_STEPS_TO_SETTLE):
            law = law - step @ law
    shares[reached] = law.clip(min=0)
    return shares


def _outflow(chain: DecisionProblem) -> Any:
    """Return the discount rate less the generator of a chain without choices, as a sparse matrix."""
    size, states = chain.box.size, chain.box.states
    targets = [*(option.target for _, (option,) in chain.events.values()), states]
    rates = [np.where(option.target == states, 0.0, -rate) for rate, (option,) in chain.events.values()]
    rates.append(chain.discount_rate - np.sum(rates, axis=0))
    rows = np.arange(size + 1) * len(rates)
    outflow = scipy.sparse.csr_array((np.ravel(rates, "F"), np.ravel(targets, "F"), rows), (size, size))
    outflow.eliminate_zeros()
    return outflow


def _with_constant(outflow: Any, states: Ints) -> Any:
    """Return the matrix of outflow · x + g among these states. As x[0] is 0, g takes its column."""
    return scipy.sparse.hstack([np.ones((len(states), 1)), outflow[states][:, states[1:]]], format="csr")


def _solution(
    chain: DecisionProblem, matrix: Any, right: Floats, tolerance: float, accuracy: float = 1e-7
) -> Floats:
    """Solve a linear system over some of a chain's states. The result may be useless, so check it."""
    try:
        if len(right) / max(chain.box.shape) <= _WIDEST_FOR_ELIMINATION:
            return scipy.sparse.linalg.splu(matrix.tocsc()).solve(right)
        sweeps = _gauss_seidel(matrix)
    except RuntimeError:  # singular: under these choices the chain falls into parts that never meet
        return np.zeros(len(right))
    return scipy.sparse.linalg.bicgstab(matrix, right, rtol=accuracy, atol=tolerance, M=sweeps, maxiter=1000)[
        0
    ]


def _gauss_seidel(matrix: Any) -> Any:
    """Return a sweep up the states and one down, as a preconditioner. Long queues need more than scaling."""
    diagonal = np.where(matrix.diagonal() == 0, 1, matrix.diagonal())
    lower, upper = (
        scipy.sparse.linalg.splu(
            (part + scipy.sparse.diags_array(diagonal)).tocsc(), "NATURAL", 0, relax=1, panel_size=1
        )
        for part in (scipy.sparse.tril(matrix, -1), scipy.sparse.triu(matrix, 1))
    )
    return scipy.sparse.linalg.LinearOperator(matrix.shape, lambda x: upper.solve(diagonal * lower.solve(x)))
