"""Changes the number of calls, and leaves the callers who are there either way as they are.

Fewer calls are a random part of the original ones, and more calls are all of them and some new ones. Each
original caller keeps their arrival time, patience and service time, so paired differences are precise.
"""

import math
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim._util.spans import within
from skillsim.engine.callers import FreshCalls, ListedArrivals
from skillsim.engine.phases import Phases, draw_phases
from skillsim.engine.records import NO_LINE, Outcome, Records
from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.engine.ticks import round_to_ticks, ticks_in_a_unit
from skillsim.engine.truth import Truth
from skillsim.engine.variation import draw_day_factor, with_drawn_rates
from skillsim.model import Arrivals, CallType, Scenario
from skillsim.model.streams import Streams
from skillsim.model.units import in_unit

_BLUR = "30min"  # how far an added call may lie from the listed one whose time it borrows


_UNCHANGED = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Volume:
    """How the calls of one replication of a day differ from the scenario's.

    Attributes
    ----------
    factors
        For each changed type: the times at which the factor on its calls changes, from 0 on, and its values.
    added
        The calls that join a type's listed ones.
    closed
        A row (from, until) for each time in which callers are turned away. They never reach the engine.
    """

    factors: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    added: dict[str, Floats] = field(default_factory=dict)
    closed: Floats | None = None

    def factor_at(self, name: str, times: Floats) -> Floats:
        starts, factors = self.factors.get(name, _UNCHANGED)
        return factors[starts.searchsorted(times, side="right") - 1]

    def is_closed_at(self, times: Floats) -> Flags:
        if self.closed is None:
            return np.zeros(len(times), dtype=bool)
        return within(self.closed, times)

    def expected_in(self, scenario: Scenario, streams: Streams) -> Scenario:
        """Return the scenario with the changed rates, or with this replication's listed times."""
        types = dict(scenario.types)
        for name, (starts, _) in self.factors.items():
            call_type = types[name]
            if (steps := call_type.arrivals.rate_steps(scenario.horizon)) is not None:
                at = np.unique(np.concatenate([steps[0], starts, np.ravel(self._closed_spans)]))
                rates = steps[1][steps[0].searchsorted(at, side="right") - 1] * self.factor_at(name, at)
                arrivals = Arrivals(rates=(rates * ~self.is_closed_at(at)).tolist(), at=at.tolist())
            elif call_type.arrivals.listed() is not None:
                times = np.append(listed_times(scenario, name), self.added.get(name, ()))
                times = times[self.stay(name, times, streams) & ~self.is_closed_at(times)]
                arrivals = Arrivals.model_construct(times=tuple(times.tolist()))
            else:
                continue
            factors = self.factor_at(name, np.array([each.at for each in call_type.bursts]))
            bursts = tuple(
                each.model_copy(update={"calls": round(each.calls * factor)})
                for each, factor in zip(call_type.bursts, factors.tolist(), strict=True)
            )
            types[name] = call_type.model_copy(update={"arrivals": arrivals, "bursts": bursts})
        return scenario.model_copy(update={"types": types})

    def stay(self, name: str, times: Floats, streams: Streams) -> Flags:
        """Mark which of a type's calls still come."""
        if (factors := self.factor_at(name, times)).min(initial=1) >= 1:
            return np.ones(len(times), dtype=bool)
        return streams.generator("fewer calls", name).random(len(times)) < factors

    def arrivals(self, drawn: Scenario, streams: Streams, day_factor: float, ticks: float) -> list[Floats]:
        """Return, by type, the times of the scenario's own calls and then those of the added ones."""
        by_type = []
        for name, call_type in drawn.types.items():
            own = call_type.sample_arrivals(drawn.horizon, streams, name, day_factor)
            more = _more_calls(call_type, name, self, drawn.horizon, streams, day_factor)
            by_type.append(np.concatenate([own, self.added.get(name, ()), *more]))
            round_to_ticks(by_type[-1], ticks)
        return by_type

    def turned_away(self, scenario: Scenario, streams: Streams) -> Records:
        """Return a record for each call that comes while the center is closed. It is blocked at once."""
        drawn, day_factor = with_drawn_rates(scenario, streams), draw_day_factor(scenario, streams)
        arrivals = self.arrivals(drawn, streams, day_factor, ticks_in_a_unit(scenario))
        by_type = [
            times[self.stay(name, times, streams) & self.is_closed_at(times)]
            for name, times in zip(drawn.types, arrivals, strict=True)
        ]
        arrival = np.concatenate(by_type)
        order, calls = arrival.argsort(kind="stable"), len(arrival)
        return Records(
            arrival=arrival[order],
            type=np.repeat(np.arange(len(by_type), dtype=np.int32), list(map(len, by_type)))[order],
            start=np.full(calls, np.nan),
            end=arrival[order],
            line=np.full(calls, NO_LINE, dtype=np.int32),
            outcome=np.full(calls, Outcome.BLOCKED, dtype=np.int8),
            payoff=np.zeros(calls),
        )

    @property
    def _closed_spans(self) -> Floats:
        return np.zeros((0, 2)) if self.closed is None else self.closed


def listed_times(scenario: Scenario, name: str) -> Floats:
    times = scenario.types[name].arrivals.listed()
    return np.zeros(0) if times is None else times[times < scenario.horizon]


def added_to_listed(
    listed: dict[str, Floats], usual: dict[str, Floats], volume: Volume, unit: str, streams: Streams
) -> Volume:
    """Draw the calls that join a day's `listed` ones. `usual` has the times of all days, by type.

    Added calls borrow their times from all days. The day's own times would repeat its chance peaks, and so
    make the waits too long.
    """
    if not volume.factors:
        return volume
    all_types, longest_blur, added = np.concatenate(list(listed.values())), in_unit(_BLUR, unit), {}
    opens, closes = all_types.min(initial=np.inf), all_types.max(initial=0)
    for name, times in usual.items():
        if not len(listed[name]):
            continue
        starts, factors = volume.factors.get(name, _UNCHANGED)
        rng, parts = streams.generator("more calls", name), []
        for begin, end, factor in zip(starts, [*starts[1:], np.inf], factors, strict=True):
            if factor > 1 and (own := np.count_nonzero((begin <= listed[name]) & (listed[name] < end))):
                first, last = max(opens, begin), min(closes, end)
                calls, blur = rng.poisson((factor - 1) * own), min(longest_blur, (last - first) / 10)
                blurred = rng.choice(times[(first <= times) & (times <= last)], calls)
                blurred += rng.uniform(-blur, blur, calls)
                parts.append(last - np.abs(last - first - np.abs(blurred - first)))  # mirrored at both ends
        if parts:
            added[name] = np.concatenate(parts)
    return replace(volume, added=added)


class ReplicationWithVolume(Replication):
    """A replication with calls left out or added. Each type's original calls get their times first."""

    def __init__(self, prepared: PreparedScenario, streams: Streams, volume: Volume) -> None:
        scenario = prepared.scenario
        drawn, day_factor = with_drawn_rates(scenario, streams), draw_day_factor(scenario, streams)
        self._by_type = by_type = volume.arrivals(drawn, streams, day_factor, prepared.ticks)
        counts, arrival = [len(times) for times in by_type], np.concatenate(by_type)
        self._types = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        index = np.concatenate([np.arange(count, dtype=np.int32) for count in counts])
        order, source = arrival.argsort(kind="stable"), copy(prepared)
        merged = FreshCalls(arrival[order], self._types[order], index[order])
        factors = [
            call_type.service_factors(arrivals)
            for call_type, arrivals in zip(drawn.types.values(), by_type, strict=True)
        ]
        source.listed = ListedArrivals(by_type, merged, factors)
        super().__init__(source, streams)

        stay = ~volume.is_closed_at(arrival) & np.concatenate(
            [volume.stay(name, times, streams) for name, times in zip(drawn.types, by_type, strict=True)]
        )
        kept = order[stay[order]]
        self.callers = self.callers._replace(
            arrival=arrival[kept], type=self._types[kept], variate_index=index[kept]
        )
        self._changed = volume, drawn, day_factor
        del self.truth

    @cached_property
    def truth(self) -> Truth:  # type: ignore[override]
        """The changed rates. Few policies ask for them, and on a log they are slow to work out."""
        volume, drawn, day_factor = self._changed
        return Truth(volume.expected_in(drawn, self.streams), self.center, day_factor)

    @cached_property
    def phases(self) -> Phases:
        in_order_of_draws = self.callers._replace(arrival=np.concatenate(self._by_type), type=self._types)
        return draw_phases(self.scenario, self.center, in_order_of_draws, self.streams)


def _more_calls(
    call_type: CallType, name: str, volume: Volume, horizon: float, streams: Streams, day_factor: float
) -> list[Floats]:
    """Draw the added Poisson calls and bursts, by thinning independent copies of them."""
    if call_type.arrivals.listed() is not None:
        if not call_type.bursts:
            return []
        call_type = call_type.model_copy(update={"arrivals": Arrivals(rate=0)})
    more = []
    for number in range(math.ceil(volume.factors.get(name, _UNCHANGED)[1].max() - 1)):
        copy_streams = replace(streams, sample=f"{streams.sample} more calls {number}")
        times = call_type.sample_arrivals(horizon, copy_streams, name, day_factor)
        share = volume.factor_at(name, times) - 1 - number
        more.append(times[copy_streams.generator("thinning", name).random(len(times)) < share])
    return more
