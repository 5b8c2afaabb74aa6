"""The callers of one replication, with all their luck drawn before any policy runs."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.returns import spare_moments
from skillsim.errors import InputError
from skillsim.model.distributions import Distribution
from skillsim.model.parts import CallType
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams

NOT_DRAWN = -1  # in place of an offset: endless patience, a certain payoff, or no wrap-up


class Offsets(NamedTuple):
    """Where each run of numbers begins in `luck`. The first two are by type, and the others by line."""

    patience_from: Ints
    payoff_from: Ints  # a call pays 1 on a line whose payoff is above its number
    work_from: Ints  # one agent's service time
    wrap_up_from: Ints


class Callers(NamedTuple):
    """The fresh calls in order of arrival. A call's numbers are at `luck[offset + place]`."""

    arrival: Floats
    type: Ints
    place: Ints
    luck: Floats
    offsets: Offsets


def draw_callers(scenario: Scenario, center: Center, streams: Streams, day_factor: float) -> Callers:
    arrivals = [
        kind.sample_arrivals(scenario.horizon, streams, name, day_factor)
        for name, kind in scenario.types.items()
    ]
    sizes = (len(center.types),) * 2 + (len(center.lines),) * 2
    offsets, drawn = Offsets(*(np.full(size, NOT_DRAWN) for size in sizes)), _Drawn()
    for number, (name, call_type) in enumerate(scenario.types.items()):
        lucks = {
            purpose: luck_of(scenario, name, arrivals[number], streams, purpose) for purpose in _PURPOSES
        }
        skills = {
            line: scenario.pools[center.lines[line][1]].skills[name] for line in center.lines_of_type[number]
        }
        if call_type.patience or call_type.balk:
            offsets.patience_from[number] = drawn.add(_patience(call_type, lucks, name))
        if any(0 < skill.payoff < 1 for skill in skills.values()):
            offsets.payoff_from[number] = drawn.add(lucks["payoff"].uniform())
        seen: list[tuple[Distribution, int]] = []  # lines with the same law share their times
        for line, skill in skills.items():
            place = f"pools.{center.lines[line][1]}.skills.{name}"
            if (offset := next((at for law, at in seen if law == skill.service), None)) is None:
                work = _sample(skill.service, lucks["service"], f"{place}.service")
                if call_type.service_factor:
                    work = work * call_type.service_factors(lucks["service"].arrival)
                seen.append((skill.service, offset := drawn.add(work)))
            offsets.work_from[line] = offset
            if skill.wrap_up:
                offsets.wrap_up_from[line] = drawn.add(
                    _sample(skill.wrap_up, lucks["wrap-up"], f"{place}.wrap_up")
                )
    del lucks  # or a long run would hold every draw twice
    luck = drawn.joined()
    return Callers(*_merged(arrivals), luck, offsets)


def luck_of(scenario: Scenario, name: str, arrival: Floats, streams: Streams, purpose: str) -> RandomDraws:
    """For the type's fresh calls, and then the spare ones that returning callers take their luck from."""
    spares = spare_moments(scenario, name)
    moments = np.append(arrival, spares) if len(spares) else arrival
    return RandomDraws(len(moments), streams, purpose, name, arrival=moments, spares=len(spares))


_PURPOSES = ("patience", "balk", "payoff", "service", "wrap-up")


class _Drawn:
    def __init__(self) -> None:
        self._parts: list[Floats] = []
        self._size = 0

    def add(self, numbers: Floats) -> int:
        self._parts.append(numbers)
        self._size += len(numbers)
        return self._size - len(numbers)

    def joined(self) -> Floats:
        """Lets each part go once it is copied."""
        if len(self._parts) == 1:
            return self._parts.pop()
        whole, end = np.empty(self._size), self._size
        while self._parts:
            part = self._parts.pop()
            whole[end - len(part) : end], end = part, end - len(part)
        return whole


def _patience(call_type: CallType, lucks: dict[str, RandomDraws], name: str) -> Floats:
    """A caller who balks has none at all."""
    law = call_type.patience
    patience = _sample(law, lucks["patience"], f"types.{name}.patience") if law else np.inf
    return (
        np.where(lucks["balk"].uniform() < call_type.balk, 0.0, patience)
        if call_type.balk
        else np.asarray(patience)
    )


def _merged(arrivals: list[Floats]) -> tuple[Floats, Ints, Ints]:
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


def _sample(distribution: Distribution, luck: RandomDraws, place: str) -> Floats:
    try:
        return distribution.sample(luck)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
