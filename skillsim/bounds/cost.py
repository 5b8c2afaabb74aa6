"""A lower bound on the expected cost of a day, under any routing.

In each period, a call starts on a line, hangs up, is blocked, or is left for the next period. The mean
numbers of these must fit the agents' time under every policy, so the cheapest that fit are a bound. Means
know nothing of chance peaks: where the agents suffice on average, the program has nobody wait.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from skillsim._util.arrays import Floats
from skillsim.bounds.supply import average_truth, supply_of
from skillsim.engine.replication import PreparedScenario
from skillsim.engine.truth import Truth
from skillsim.model.distributions import ByPeriod, Empirical, Exponential, Sequence
from skillsim.model.parts import CallType
from skillsim.model.streams import RandomDraws, Streams

_PERIODS = 24
_LAGS = 0.5 ** np.arange(10)  # as shares of a period
_SLOPES = (0.1, 0.25, 0.5, 0.75, 1, 1.5)  # as multiples of the mean patience
_SAMPLES = 100_000

# The variables. Each has an entry for each period and line, type or pool.
_NAMES = "started", "started_late", "abandoned", "blocked", "left", "waited", "in_hand"
_Rows = tuple[dict[str, Any], Floats]  # the coefficients of some variables, and the right-hand side


def least_total_cost(known: PreparedScenario) -> float:
    """Return a bound on the expected cost of one replication, from the end of its warm-up to its horizon."""
    scenario, center, truth = known.scenario, known.center, average_truth(known)
    edges = np.unique(np.linspace(0, scenario.horizon, _PERIODS + 1).clip(min=scenario.warmup))
    supply, calls, periods = supply_of(known, edges), truth.expected_calls(edges), len(edges) - 1
    unit = truth.mean_service.max() or 1.0  # keeps the solver's numbers near 1, in any unit of time
    talk = {"started": supply.talk / unit, "started_late": np.minimum.accumulate(supply.talk) / unit}

    fastest = center.speeds(known.shifts.head_counts.max(axis=0)).clip(min=1)[center.line_pool]
    holding = unit * center.holding_cost[center.line_type] / fastest
    past_horizon = np.zeros(supply.in_hand.shape)  # work that is done then costs nothing
    np.maximum.at(past_horizon[-1], center.line_pool, holding)
    costs = {name: holding * times for name, times in talk.items()} | {
        "abandoned": center.abandonment_cost + 0 * calls,
        "blocked": center.cost_of_blocked_call + 0 * calls,
        "left": 0 * calls,
        "waited": unit * (center.holding_cost + center.waiting_cost) + 0 * calls,
        "in_hand": -past_horizon,
    }
    most = {name: np.full(each.shape, np.inf) for name, each in costs.items()}
    most["in_hand"] = supply.in_hand / unit
    has_limit = min(center.queue_limit, center.line_limit) < np.inf
    may_block = has_limit | np.isfinite(center.blocking_cost) | np.isfinite(known.capacity.of_type)
    may_block |= np.bincount(center.line_type, np.isfinite(center.pool_queue_limit)[center.line_pool]) > 0
    may_block |= [call_type.max_wait is not None for call_type in scenario.types.values()]
    most["blocked"][~(may_block | (edges[1:, None] >= known.closes_at))] = 0

    each_period, before = sparse.eye_array(periods), sparse.eye_array(periods, k=-1)
    of_type, of_pool = (
        sparse.kron(each_period, _members(group)) for group in (center.line_type, center.line_pool)
    )
    same, earlier = (sparse.kron(part, sparse.eye_array(len(center.types))) for part in (each_period, before))
    fates = dict.fromkeys(talk, of_type) | {"abandoned": same, "blocked": same, "left": same - earlier}
    work = {name: of_pool * (times + supply.ring_and_wrap_up / unit).ravel() for name, times in talk.items()}
    carried = sparse.kron(before - each_period, sparse.eye_array(len(center.pools)))
    limits: list[_Rows] = [
        (work | {"in_hand": carried}, supply.time / unit),
        ({"started": of_type}, calls),
        ({"started_late": of_type, "left": -earlier}, 0 * calls),
        *_backlog_waits(truth, edges, unit),
    ]
    for number, call_type in enumerate(scenario.types.values()):
        total = np.tile(np.eye(len(center.types))[number], (1, periods))
        for abandoned, waited, per_call in _patience_limits(call_type):
            rows = {"abandoned": abandoned * total, "waited": waited * unit * total}
            limits.append((rows, per_call * calls[:, number].sum(keepdims=True)))

    def stacked(parts: list[_Rows]) -> tuple[Any, Floats]:
        blocks = [
            [sparse.coo_array(rows.get(name, (right.size, costs[name].size))) for name in _NAMES]
            for rows, right in parts
        ]
        return sparse.block_array(blocks), np.concatenate([right.ravel() for _, right in parts])

    cost, upper = (np.concatenate([each[name].ravel() for name in _NAMES]) for each in (costs, most))
    scale = np.abs(cost).max() or 1.0
    plan = linprog(
        cost / scale, *stacked(limits), *stacked([(fates, calls)]), np.column_stack([0 * cost, upper])
    )
    return plan.fun * scale if plan.success and plan.fun > 1e-9 else 0.0


def _members(group_of_line: Any) -> Any:
    """Return the matrix that adds up the lines of each type or pool."""
    return sparse.csr_array((np.ones(len(group_of_line)), (group_of_line, np.arange(len(group_of_line)))))


def _backlog_waits(truth: Truth, edges: Floats, unit: float) -> Iterator[_Rows]:
    """Yield the least time waited by the calls left at a period's end: at best they came last."""
    lags = np.diff(edges)[:, None] * np.append(_LAGS, 0)  # by period, falling
    pieces = truth.expected_calls((edges[1:, None] - lags).ravel())
    pieces = np.append(pieces, pieces[:1], axis=0).reshape(*lags.shape, -1)[:, :-1]
    since = np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1]  # the calls within each lag of the end
    not_yet_there = np.cumsum((since * -np.diff(lags)[:, :, None])[:, ::-1], axis=1)[:, ::-1]
    for k in range(len(_LAGS)):
        lag = sparse.diags_array(np.repeat(lags[:, k], since.shape[2]) / unit)
        yield {"left": lag, "waited": -sparse.eye_array(lag.shape[0])}, not_yet_there[:, k] / unit


def _patience_limits(call_type: CallType) -> Iterator[tuple[float, float, float]]:
    """Yield (a, b, c) such that a × hang-ups + b × time waited ≤ c × calls, since patience is not seen."""
    law, balk = call_type.patience, call_type.balk
    if law is None:
        yield 1, 0, balk
    elif isinstance(law, Exponential):
        yield 1, -1 / law.mean, balk
        if not call_type.callback:  # a caller who is to be called back waits without hanging up
            yield -1, 1 / law.mean, 0
    elif not isinstance(law, ByPeriod | Sequence) and (mean := law.expected()):
        draws = RandomDraws(_SAMPLES, Streams(0, 0), "bound")
        patience = np.sort(law.values if isinstance(law, Empirical) else law.sample(draws))
        # If every call were offered a wait of just over one of these times:
        gone = np.arange(1, len(patience) + 1) / len(patience)
        waited = patience.cumsum() / len(patience) + (1 - gone) * patience
        for slope in mean * np.array(_SLOPES):
            yield 1, -1 / slope, balk + (1 - balk) * max((gone - waited / slope).max(), 0)
