"""Draws the factors by which one replication's arrival rates differ from the scenario's."""

import math

import numpy as np

from skillsim._util.arrays import Floats
from skillsim._util.limits import CALLS
from skillsim.model.arrivals import Arrivals
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams


def draw_day_factor(scenario: Scenario, streams: Streams) -> float:
    """Sample the scenario's `day_factor`, which is 1 if it has none."""
    if scenario.day_factor is None:
        return 1.0
    factor = float(scenario.day_factor.sample(RandomDraws(1, streams, "day factor"))[0])
    CALLS.check(factor * scenario.expected_calls().sum(), "day_factor: a replication of {} calls")
    return factor


def with_drawn_rates(scenario: Scenario, streams: Streams) -> Scenario:
    """Sample the scenario's `variation`, and return a scenario with those factors in its Poisson rates."""
    if not scenario.variation:
        return scenario
    drawn = []
    for number, variation in enumerate(scenario.variation):
        factors = variation.sample(scenario.horizon, streams.generator("variation", number))
        drawn.append((variation.every * np.arange(len(factors)), factors))

    types, calls = dict(scenario.types), 0.0
    steps_at: dict[bytes, tuple[Floats, Floats, list[Floats]]] = {}  # most types' rates change together
    for name, call_type in scenario.types.items():
        if (rate_steps := call_type.arrivals.rate_steps(scenario.horizon)) is not None:
            times, rates = rate_steps
            if times.tobytes() not in steps_at:
                starts = np.unique(np.concatenate([times, *(of_factors for of_factors, _ in drawn)]))
                lengths = np.diff(np.append(starts, scenario.horizon).clip(max=scenario.horizon))
                steps_at[times.tobytes()] = starts, lengths, [_in_force(*each, starts) for each in drawn]
            starts, lengths, in_force = steps_at[times.tobytes()]
            rates = math.prod(in_force, start=_in_force(times, rates, starts))
            calls += rates @ lengths
            arrivals = Arrivals.model_construct(rates=tuple(rates.tolist()), at=tuple(starts.tolist()))
            types[name] = call_type.model_copy(update={"arrivals": arrivals})
    CALLS.check(calls, "variation: a replication of {} calls")  # other calls were counted on loading
    return scenario.model_copy(update={"types": types, "variation": ()})


def _in_force(starts: Floats, values: Floats, times: Floats) -> Floats:
    return values[starts.searchsorted(times, side="right") - 1]
