"""Samples the callers of one replication, with all their random times, before any policy runs."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled, either, index
from skillsim.engine.line_times import LineTimes, ObservedTimes
from skillsim.engine.ticks import on_tick, round_to_ticks, ticks_in_a_unit
from skillsim.errors import InputError
from skillsim.model.distributions import Distribution
from skillsim.model.parts import CallType
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams

NOT_DRAWN = -1  # in place of an offset: endless patience, a certain payoff, no factor, wrap-up or ringing
# These names are hashed into seeds, so changing one changes results.
_PURPOSES = ("patience", "balk", "payoff", "service", "wrap-up", "ring", "callback")
# With few types and many calls, a compiled merge is three times as quick as sorting.
_MOST_TYPES_TO_SCAN, _FEWEST_CALLS_TO_SCAN = 16, 50_000
_AFTER_ALL = np.iinfo(np.int64).max


class VariateOffsets(NamedTuple):
    """The index in `Callers.variates` at which each block of values begins, or NOT_DRAWN.

    The first four arrays have an entry for each type, and the others for each line.
    """

    patience_from: Ints
    payoff_from: Ints  # uniform numbers: a call pays 1 on a line whose payoff is above the call's number
    factor_from: Ints  # the `service_factor` at the call's arrival
    callback_from: Ints  # the wait after which the caller accepts a callback, or infinity
    work_from: Ints  # one agent's service time, or the uniform number that picks one of `ObservedTimes`
    wrap_up_from: Ints
    ring_from: Ints


class FreshCalls(NamedTuple):
    """The fresh calls (first attempts), in order of arrival."""

    arrival: Floats
    type: Ints
    variate_index: Ints  # the call's number among the calls of its type


class Callers(NamedTuple):
    """The `FreshCalls`, with their times.

    A call's patience, service time and so on are at `variates[offset + variate_index[call]]`, where
    `offset` comes from `offsets`.
    """

    arrival: Floats
    type: Ints
    variate_index: Ints
    variates: Floats
    offsets: VariateOffsets
    observed: ObservedTimes


class ListedArrivals(NamedTuple):
    """Arrivals that are the same in every replication, as those of a replayed day are."""

    by_type: list[Floats]
    merged: FreshCalls
    service_factors: list[Floats]  # by type


def listed_arrivals(scenario: Scenario) -> ListedArrivals | None:
    """Return the arrivals if the scenario lists them all, or None if some are random."""
    if any(call_type.arrivals.times is None or call_type.bursts for call_type in scenario.types.values()):
        return None
    by_type = _sample_arrivals(scenario, Streams(0, 0), 1.0)
    factors = [
        call_type.service_factors(times)
        for call_type, times in zip(scenario.types.values(), by_type, strict=True)
    ]
    return ListedArrivals(by_type, _merged(list(by_type)), factors)


def draw_callers(
    scenario: Scenario,
    line_times: LineTimes,
    listed: ListedArrivals | None,
    streams: Streams,
    day_factor: float,
    presampled: dict[str, Floats],
) -> Callers:
    """Sample every call's times, and its arrival unless `listed`. `presampled` is from `presample_times`."""
    arrivals = listed.by_type if listed else _sample_arrivals(scenario, streams, day_factor)
    patience_from, payoff_from, factor_from, callback_from = np.full((4, len(arrivals)), NOT_DRAWN)
    buffer, block_from = _VariateBuffer(), []
    for number, (name, call_type) in enumerate(scenario.types.items()):
        draws = draws_by_purpose(name, arrivals[number], presampled[name], streams)
        if call_type.patience or call_type.balk:
            patience_from[number] = buffer.add(_patience(call_type, draws, name))
        if line_times.pays_by_chance[number]:
            payoff_from[number] = buffer.add(draws["payoff"].uniform())
        if call_type.service_factor:
            factor_from[number] = buffer.add(
                listed.service_factors[number]
                if listed and not len(presampled[name])
                else call_type.service_factors(draws["service"].arrival)
            )
        if offer := call_type.callback:
            accepts = draws["callback"].uniform() < offer.accept
            callback_from[number] = buffer.add(np.where(accepts, offer.after, np.inf))
        for purpose, law, place in line_times.blocks[number]:
            purpose_draws = draws[purpose]
            block_from.append(
                buffer.add(purpose_draws.uniform() if law is None else _sample(law, purpose_draws, place))
            )
    del draws, purpose_draws  # or a long run would hold every draw twice
    variates = buffer.joined()
    by_line = np.array([*block_from, NOT_DRAWN])[line_times.block_of_line]  # NO_BLOCK picks the last
    offsets = VariateOffsets(patience_from, payoff_from, factor_from, callback_from, *by_line)
    return Callers(*(listed.merged if listed else _merged(arrivals)), variates, offsets, line_times.observed)


def draws_by_purpose(
    name: str, arrival: Floats, presampled: Floats, streams: Streams
) -> dict[str, RandomDraws]:
    """Return the random numbers of the type `name`: for its fresh calls, followed by its presampled ones.

    `arrival` and `presampled` are the arrival times of the two groups.
    """
    times = np.append(arrival, presampled) if len(presampled) else arrival
    return {
        purpose: RandomDraws(len(times), streams, purpose, name, arrival=times, presampled=len(presampled))
        for purpose in _PURPOSES
    }


class _VariateBuffer:
    """Collects blocks of sampled values, and joins them into one array."""

    def __init__(self) -> None:
        self._parts: list[Floats] = []
        self._size = 0

    def add(self, numbers: Floats) -> int:
        """Append a block, and return its offset."""
        self._parts.append(numbers)
        self._size += len(numbers)
        return self._size - len(numbers)

    def joined(self) -> Floats:
        """Return all blocks as one array. Each is freed as soon as it is copied, to save memory."""
        if len(self._parts) == 1:
            return self._parts.pop()
        whole, end = np.empty(self._size), self._size
        while self._parts:
            part = self._parts.pop()
            whole[end - len(part) : end], end = part, end - len(part)
        return whole


def _sample_arrivals(scenario: Scenario, streams: Streams, day_factor: float) -> list[Floats]:
    ticks, by_type = ticks_in_a_unit(scenario), []
    for name, call_type in scenario.types.items():
        times = call_type.sample_arrivals(scenario.horizon, streams, name, day_factor)
        round_to_ticks(times, ticks)
        by_type.append(times[: times.searchsorted(on_tick(scenario.horizon, ticks))])
    return by_type


def _patience(call_type: CallType, draws: dict[str, RandomDraws], name: str) -> Floats:
    """Sample each caller's patience. A caller who balks has a patience of 0."""
    patience: Floats | float = np.inf
    if call_type.patience:
        patience = _sample(call_type.patience, draws["patience"], f"types.{name}.patience")
    if call_type.balk:
        return np.where(draws["balk"].uniform() < call_type.balk, 0.0, patience)
    return np.asarray(patience)


def _merged(arrivals: list[Floats]) -> FreshCalls:
    """Merge the types' arrival times into one list of calls.

    The list `arrivals` may be emptied, to save memory.
    """
    counts = np.array([len(times) for times in arrivals])
    if len(arrivals) == 1:
        return FreshCalls(arrivals[0], np.zeros(counts[0], np.int32), np.arange(counts[0], dtype=np.int32))
    times = np.concatenate(arrivals)
    arrivals.clear()
    if len(counts) <= _MOST_TYPES_TO_SCAN and len(times) >= _FEWEST_CALLS_TO_SCAN:
        merged, ends = FreshCalls(np.empty(len(times)), *np.empty((2, len(times)), np.int32)), counts.cumsum()
        _merge(times, ends - counts, ends, ends - counts, np.empty(len(counts), np.int64), merged)
        return merged
    order = times.argsort(kind="stable")
    types = np.repeat(np.arange(len(counts), dtype=np.int32), counts).take(order)
    times = times.take(order)
    order -= (counts.cumsum() - counts).take(types)
    return FreshCalls(times, types, order.astype(np.int32))


@compiled
def _merge(times: Floats, firsts: Ints, ends: Ints, places: Ints, heads: Ints, merged: FreshCalls) -> None:
    """Take the earliest of the types' next times, again and again. Those are in `heads`, as their bits."""
    bits = times.view(np.int64)
    for number in range(len(heads)):
        heads[number] = bits[places[number]] if places[number] < ends[number] else _AFTER_ALL
    for call in range(len(times)):
        earliest, first = heads[0], 0
        for number in range(1, len(heads)):
            is_earlier = heads[number] < earliest
            earliest, first = either(is_earlier, heads[number], earliest), either(is_earlier, number, first)
        first = index(first)
        place = index(places[first])
        merged.arrival[call], merged.type[call] = times[place], first
        merged.variate_index[call], places[first] = place - firsts[first], place + 1
        heads[first] = bits[place + 1] if place + 1 < ends[first] else _AFTER_ALL


def _sample(distribution: Distribution, draws: RandomDraws, place: str) -> Floats:
    """Sample the distribution. An error names `place`, its key in the scenario."""
    try:
        return distribution.sample(draws)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
