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
from skillsim.engine.callers import FreshCalls, ListedArrivals
from skillsim.engine.phases import Phases, draw_phases
from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.engine.ticks import round_to_ticks
from skillsim.engine.truth import Truth
from skillsim.engine.variation import draw_day_factor, with_drawn_rates
from skillsim.model import Arrivals, CallType, Scenario
from skillsim.model.streams import Streams
from skillsim.model.units import in_unit

_BLUR = "30min"  # how far an added call may lie from the listed one whose time it borrows


@dataclass(frozen=True)
class Volume:
    """The factor on each changed type's calls, and in one replication the calls added to listed ones."""

    factors: dict[str, float] = field(default_factory=dict)
    added: dict[str, Floats] = field(default_factory=dict)

    def expected_in(self, scenario: Scenario, streams: Streams) -> Scenario:
        """Return the scenario with the changed rates, or with this replication's listed times."""
        types = dict(scenario.types)
        for name, factor in self.factors.items():
            call_type = types[name]
            if (steps := call_type.arrivals.rate_steps(scenario.horizon)) is not None:
                arrivals = Arrivals(rates=(steps[1] * factor).tolist(), at=steps[0].tolist())
            else:
                times = np.append(listed_times(scenario, name), self.added.get(name, ()))
                arrivals = Arrivals(times=times[self.stay(name, len(times), streams)].tolist())
            bursts = tuple(
                each.model_copy(update={"calls": round(each.calls * factor)}) for each in call_type.bursts
            )
            types[name] = call_type.model_copy(update={"arrivals": arrivals, "bursts": bursts})
        return scenario.model_copy(update={"types": types})

    def stay(self, name: str, calls: int, streams: Streams) -> Flags:
        """Mark which of a type's calls still come."""
        return streams.generator("fewer calls", name).random(calls) < self.factors.get(name, 1)


def listed_times(scenario: Scenario, name: str) -> Floats:
    times = scenario.types[name].arrivals.listed()
    return np.zeros(0) if times is None else times[times < scenario.horizon]


def added_to_listed(scenario: Scenario, volume: Volume, usual: dict[str, Floats], streams: Streams) -> Volume:
    """Draw the calls that join a day's listed ones. `usual` has each such type's times on all days.

    Added calls borrow their times from all days. The day's own times would repeat its chance peaks, and so
    make the waits too long.
    """
    listed, added = {name: listed_times(scenario, name) for name in scenario.types}, {}
    all_types = np.concatenate(list(listed.values()))
    for name, times in usual.items():
        if len(listed[name]):
            first, last, rng = all_types.min(), all_types.max(), streams.generator("more calls", name)
            calls = rng.poisson((volume.factors[name] - 1) * len(listed[name]))
            blur = min(in_unit(_BLUR, scenario.time_unit), (last - first) / 10)
            blurred = rng.choice(times[(first <= times) & (times <= last)], calls) + rng.uniform(
                -blur, blur, calls
            )
            added[name] = last - np.abs(last - first - np.abs(blurred - first))  # mirrored at both ends
    return replace(volume, added=added)


class ReplicationWithVolume(Replication):
    """A replication with calls left out or added. Each type's original calls get their times first."""

    def __init__(self, prepared: PreparedScenario, streams: Streams, volume: Volume) -> None:
        scenario = prepared.scenario
        drawn, day_factor = with_drawn_rates(scenario, streams), draw_day_factor(scenario, streams)
        self._by_type = by_type = [
            np.concatenate(
                [
                    call_type.sample_arrivals(scenario.horizon, streams, name, day_factor),
                    volume.added.get(name, ()),
                    *_more_calls(
                        call_type,
                        name,
                        volume.factors.get(name, 1) - 1,
                        scenario.horizon,
                        streams,
                        day_factor,
                    ),
                ]
            )
            for name, call_type in drawn.types.items()
        ]
        for times in by_type:
            round_to_ticks(times, prepared.ticks)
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

        stay = np.concatenate(
            [volume.stay(name, count, streams) for name, count in zip(drawn.types, counts, strict=True)]
        )
        kept = order[stay[order]]
        self.callers = self.callers._replace(
            arrival=arrival[kept], type=self._types[kept], variate_index=index[kept]
        )
        self.truth = Truth(volume.expected_in(drawn, streams), self.center, day_factor)

    @cached_property
    def phases(self) -> Phases:
        in_order_of_draws = self.callers._replace(arrival=np.concatenate(self._by_type), type=self._types)
        return draw_phases(self.scenario, self.center, in_order_of_draws, self.streams)


def _more_calls(
    call_type: CallType, name: str, share: float, horizon: float, streams: Streams, day_factor: float
) -> list[Floats]:
    """Draw `share` times as many Poisson calls and bursts again, by thinning independent copies of them."""
    if call_type.arrivals.listed() is not None:
        call_type = call_type.model_copy(update={"arrivals": Arrivals(rate=0)})
    more = []
    for number in range(math.ceil(share)):
        copy_streams = replace(streams, sample=f"{streams.sample} more calls {number}")
        times = call_type.sample_arrivals(horizon, copy_streams, name, day_factor)
        more.append(times[copy_streams.generator("thinning", name).random(len(times)) < share - number])
    return more
