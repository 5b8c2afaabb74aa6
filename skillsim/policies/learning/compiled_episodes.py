"""Plans the episodes of the built-in learners, and of `oracle`, without leaving compiled code.

It calls the same functions as the policy's `plan`, in the same order and on the same memory. So either may
make the next plan, and both engines give the same records.

This file is frozen: it serves these five policies, and no other is added to it. It stays because a whole
`benchmark` with them takes several times as long without it (see docs/explanation/speed.md). A new policy,
or a subclass of one of these, plans in Python alone.
"""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.allocation import simplex
from skillsim.allocation.simplex import Simplex
from skillsim.engine.center import Center
from skillsim.engine.compiled.run import Advance
from skillsim.engine.compiled.stages import NEEDS_TABLE, advance
from skillsim.engine.compiled.state import State
from skillsim.engine.jit import bound, compiled, inlined
from skillsim.engine.tables import normalise
from skillsim.engine.truth import ServiceProfile, fill_mean_service
from skillsim.policies.learning.estimates import (
    ArrivalForecast,
    fill_abandonment_rates,
    fill_forecast,
    fill_optimistic_payoffs,
    fill_pooled_service_times,
    fill_service_times,
    fill_upper_bounds,
)
from skillsim.policies.learning.flows import (
    Forest,
    TreeRanks,
    fill_tree_ranks,
    give_every_type_a_line,
    share_backlogs,
)
from skillsim.policies.learning.price_ranks import PriceRanks, Pricing, fill_price_ranks

SPLIT, ALONG_TREES, BY_PRICES, GREEDY = range(4)  # how a policy routes; the last needs no rate plan


class BeliefSources(NamedTuple):
    """Where a policy's beliefs come from. What is left empty here is estimated."""

    forecast: ArrivalForecast = ArrivalForecast.at_start(np.zeros(0, int))
    untried_service: float = 0.0
    earlier_episodes: float = 0.0
    payoff: Floats = np.zeros(0)
    service: ServiceProfile = ServiceProfile(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0), 0.0)
    calls: Floats = np.zeros((0, 0))  # by episode and type


class PlanSettings(NamedTuple):
    """The settings of the rate plan, and how to route by it."""

    routing: int
    episode_length: float = 0.0
    max_load: float = 1.0
    penalty: float = 0.0
    backlog_share: float = 0.0  # of the waiting calls, to add to an episode's forecast
    pricing: Pricing = Pricing()


class _Scratch(NamedTuple):
    payoff: Floats
    work: Floats  # mean service times, in episodes
    limits: Floats  # the types' calls, then the pools' capacities
    solution: Floats  # the lines' flows, then the pools' prices
    basis: Ints


def episodes_in_compiled_code(
    center: Center, sources: BeliefSources, settings: PlanSettings, work: Simplex
) -> Advance:
    """Return a function that does what `advance` does, and makes the plans too."""
    lines, types, pools = len(center.lines), len(center.types), len(center.pools)
    limits, solution = np.zeros(types + pools), np.zeros(lines + pools)
    scratch = _Scratch(np.zeros(lines), np.zeros(lines), limits, solution, work.basis.copy())
    arguments = sources, settings, work, Forest.of(center), scratch
    return lambda state: bound(_run_episodes, state, *arguments)(state, *arguments)


@compiled
def _run_episodes(
    state: State,
    sources: BeliefSources,
    settings: PlanSettings,
    work: Simplex,
    forest: Forest,
    scratch: _Scratch,
) -> int:
    lines, head_counts = state.lines, state.pools["head_count"]
    flows, capacity = scratch.solution[: len(lines)], scratch.limits[len(state.types) :]
    while True:
        reason = advance(state)
        if reason != NEEDS_TABLE:
            return reason
        if settings.routing == GREEDY:
            fill_optimistic_payoffs(scratch.payoff, lines["paid"], lines["finished"])
            _copy(scratch.payoff, lines["on_arrival"])
            _copy(scratch.payoff, lines["on_free"])
            continue
        _fill_beliefs(state, sources, settings, forest.line_type, scratch)
        if not _solve(state, settings, work, forest, scratch):
            return NEEDS_TABLE
        if settings.routing == BY_PRICES:
            _rank_by_prices(state, settings.pricing, forest, scratch)
            continue
        give_every_type_a_line(flows, scratch.payoff, forest.line_type, forest.line_pool, head_counts)
        share_backlogs(
            flows, state.types["waiting"], scratch.work, forest.line_type, forest.line_pool, head_counts
        )
        if settings.routing == ALONG_TREES:
            ranks = TreeRanks(lines["on_arrival"], lines["on_free"], lines["least_wait"])
            fill_tree_ranks(ranks, forest, flows, scratch.payoff, scratch.work, capacity)
        else:
            normalise(flows, forest.line_type, forest.line_pool, head_counts)
            _copy(flows, lines["shares"])


@inlined
def _fill_beliefs(
    state: State, sources: BeliefSources, settings: PlanSettings, line_type: Ints, scratch: _Scratch
) -> None:
    run, lines, types = state.run[0], state.lines, len(state.types)
    if len(sources.payoff):
        _copy(sources.payoff, scratch.payoff)
    elif settings.routing == BY_PRICES:
        fill_optimistic_payoffs(scratch.payoff, lines["paid"], lines["finished"])
    else:
        fill_upper_bounds(
            scratch.payoff, lines["paid"], lines["finished"], sources.earlier_episodes + run.episode
        )
    if len(sources.service.means):
        fill_mean_service(scratch.work, sources.service, line_type, run.now)
    elif settings.routing == BY_PRICES:
        fill_pooled_service_times(scratch.work, lines["worked"], lines["finished"], sources.untried_service)
    else:
        fill_service_times(scratch.work, lines["worked"], lines["finished"], sources.untried_service)
    if len(sources.calls):
        _copy(sources.calls[min(run.episode, len(sources.calls)) - 1], scratch.limits)
    else:
        fill_forecast(scratch.limits[:types], sources.forecast, state.types["arrived"], run.episode)
    for call_type in range(types):
        calls = scratch.limits[call_type] + settings.backlog_share * state.types[call_type].waiting
        scratch.limits[call_type] = calls if run.now < run.horizon or settings.routing == BY_PRICES else 0.0
    for line in range(len(lines)):
        scratch.work[line] /= settings.episode_length
    for pool in range(len(state.pools)):
        scratch.limits[types + pool] = settings.max_load * state.pools[pool].head_count


@inlined
def _solve(state: State, settings: PlanSettings, work: Simplex, forest: Forest, scratch: _Scratch) -> bool:
    """Solve the plan. If it needs HiGHS, return False and leave the simplex as it was."""
    is_priced = settings.routing == BY_PRICES
    if not is_priced and scratch.limits[: len(state.types)].sum() == 0:
        scratch.solution[:] = 0
        return True
    _copy(work.basis, scratch.basis)
    data = scratch.payoff, scratch.work, scratch.limits, settings.penalty
    status = simplex.solve(work, forest.line_type, forest.line_pool, *data, scratch.solution)
    if status == simplex.UNSOLVED or (status == simplex.LEAVES_CALLS and not is_priced):
        _copy(scratch.basis, work.basis)
        return False
    return True


@inlined
def _rank_by_prices(state: State, pricing: Pricing, forest: Forest, scratch: _Scratch) -> None:
    run, lines, rates = state.run[0], state.lines, pricing.abandonment
    for number in range(len(rates)):  # as `View.waited`
        type_state = state.types[number]
        rates[number] = type_state.waited + (run.now - type_state.waited_until) * type_state.waiting
    fill_abandonment_rates(rates, state.types["abandoned"], rates, pricing.prior_wait)
    ranks = PriceRanks(lines["on_arrival"], lines["on_free"], lines["wait_weight"], lines["least_wait"])
    graph = forest.line_type, forest.line_pool, state.pools["head_count"]
    fill_price_ranks(ranks, pricing, scratch.solution, scratch.payoff, scratch.work, *graph)
    run.has_delays = False
    for line in range(len(lines)):
        run.has_delays |= 0 < lines[line].least_wait < np.inf


@inlined
def _copy(source: Floats | Ints, target: Floats | Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
