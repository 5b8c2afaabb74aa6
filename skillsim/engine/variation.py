"""Draws the factors by which one replication's arrival rates differ from the scenario's."""

import numpy as np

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

    types = dict(scenario.types)
    for name, call_type in scenario.types.items():
        if (rate_steps := call_type.arrivals.rate_steps(scenario.horizon)) is not None:
            starts = np.unique(np.concatenate([rate_steps[0], *(times for times, _ in drawn)]))
            in_force = [
                values[times.searchsorted(starts, side="right") - 1] for times, values in (rate_steps, *drawn)
            ]
            rates = np.prod(in_force, axis=0)
            arrivals = Arrivals.model_construct(rates=tuple(rates.tolist()), at=tuple(starts.tolist()))
            types[name] = call_type.model_copy(update={"arrivals": arrivals})
    varied = scenario.model_copy(update={"types": types, "variation": ()})
    CALLS.check(varied.expected_calls().sum(), "variation: a replication of {} calls")
    return varied
