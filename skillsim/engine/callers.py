"""Samples the callers of one replication, with all their random times, before any policy runs."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.model.distributions import Distribution
from skillsim.model.parts import CallType
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams

NOT_DRAWN = -1  # in place of an offset: endless patience, a certain payoff, no wrap-up or no ringing
# These names are hashed into seeds, so changing one changes results.
_PURPOSES = ("patience", "balk", "payoff", "service", "wrap-up", "ring")


class VariateOffsets(NamedTuple):
    """The index in `Callers.variates` at which each block of values begins, or NOT_DRAWN.

    The first two arrays have an entry for each type, and the others for each line.
    """

    patience_from: Ints
    payoff_from: Ints  # uniform numbers: a call pays 1 on a line whose payoff is above the call's number
    work_from: Ints  # one agent's service time
    wrap_up_from: Ints
    ring_from: Ints


class Callers(NamedTuple):
    """The fresh calls (first attempts), in order of arrival.

    A call's patience, service time and so on are at `variates[offset + variate_index[call]]`, where
    `offset` comes from `offsets`.
    """

    arrival: Floats
    type: Ints
    variate_index: Ints  # the call's number among the calls of its type
    variates: Floats
    offsets: VariateOffsets


def draw_callers(
    scenario: Scenario, center: Center, streams: Streams, day_factor: float, presampled: dict[str, Floats]
) -> Callers:
    """Sample every call's arrival and times. `presampled` is the result of `presample_times`."""
    arrivals = [
        call_type.sample_arrivals(scenario.horizon, streams, name, day_factor)
        for name, call_type in scenario.types.items()
    ]
    sizes = (len(center.types),) * 2 + (len(center.lines),) * 3
    offsets, buffer = VariateOffsets(*(np.full(size, NOT_DRAWN) for size in sizes)), _VariateBuffer()
    for number, (name, call_type) in enumerate(scenario.types.items()):
        draws = draws_by_purpose(name, arrivals[number], presampled[name], streams)
        skills = {
            line: scenario.pools[center.lines[line][1]].skills[name] for line in center.lines_of_type[number]
        }
        if call_type.patience or call_type.balk:
            offsets.patience_from[number] = buffer.add(_patience(call_type, draws, name))
        if any(0 < skill.payoff < 1 for skill in skills.values()):
            offsets.payoff_from[number] = buffer.add(draws["payoff"].uniform())
        service = _SharedBlocks(buffer, draws["service"], call_type)
        wrap_up, ring = (_SharedBlocks(buffer, draws[purpose]) for purpose in ("wrap-up", "ring"))
        for line, skill in skills.items():
            place, pool = f"pools.{center.lines[line][1]}", scenario.pools[center.lines[line][1]]
            offsets.work_from[line] = service.offset(skill.service, f"{place}.skills.{name}.service")
            offsets.wrap_up_from[line] = (
                wrap_up.offset(skill.wrap_up, f"{place}.skills.{name}.wrap_up")
                if skill.wrap_up
                else wrap_up.offset(pool.wrap_up, f"{place}.wrap_up")
            )
            offsets.ring_from[line] = ring.offset(pool.ring, f"{place}.ring")
    del draws, service, wrap_up, ring  # or a long run would hold every draw twice
    variates = buffer.joined()
    return Callers(*_merged(arrivals), variates, offsets)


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


class _SharedBlocks:
    """Samples one kind of time for the calls of a type. Lines with equal distributions share one block.

    If `call_type` is given, its service factors multiply the times.
    """

    def __init__(self, buffer: _VariateBuffer, draws: RandomDraws, call_type: CallType | None = None) -> None:
        self._buffer, self._draws = buffer, draws
        self._factors = (
            call_type.service_factors(draws.arrival) if call_type and call_type.service_factor else None
        )
        self._sampled: list[tuple[Distribution, int]] = []

    def offset(self, distribution: Distribution | None, place: str) -> int:
        """Return where the distribution's block begins. `place` is its key in the scenario."""
        if distribution is None:
            return NOT_DRAWN
        for other, offset in self._sampled:
            if other == distribution:
                return offset
        times = _sample(distribution, self._draws, place)
        offset = self._buffer.add(times if self._factors is None else times * self._factors)
        self._sampled.append((distribution, offset))
        return offset


def _patience(call_type: CallType, draws: dict[str, RandomDraws], name: str) -> Floats:
    """Sample each caller's patience. A caller who balks has a patience of 0."""
    patience: Floats | float = np.inf
    if call_type.patience:
        patience = _sample(call_type.patience, draws["patience"], f"types.{name}.patience")
    if call_type.balk:
        return np.where(draws["balk"].uniform() < call_type.balk, 0.0, patience)
    return np.asarray(patience)


def _merged(arrivals: list[Floats]) -> tuple[Floats, Ints, Ints]:
    """Merge the types' arrival times, and return each call's time, type and index within its type.

    The list `arrivals` may be emptied, to save memory.
    """
    counts = np.array([len(times) for times in arrivals])
    if len(arrivals) == 1:
        return arrivals[0], np.zeros(counts[0], dtype=np.int32), np.arange(counts[0], dtype=np.int32)
    times = np.concatenate(arrivals)
    arrivals.clear()
    order = times.argsort(kind="stable")
    types = np.repeat(np.arange(len(counts), dtype=np.int32), counts).take(order)
    times = times.take(order)
    order -= (counts.cumsum() - counts).take(types)
    return times, types, order.astype(np.int32)


def _sample(distribution: Distribution, draws: RandomDraws, place: str) -> Floats:
    """Sample the distribution. An error names `place`, its key in the scenario."""
    try:
        return distribution.sample(draws)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
