"""Whether, when and as what a caller comes back. Both engines run the functions marked `shared`.

A return's luck goes by the caller and the attempt, so it too is the same under every policy. Its times are
those of a spare call, drawn beforehand for about the same time of day.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import shared
from skillsim.engine.records import Outcome
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams

_SLICES = 720  # of the horizon, each with spare calls of its own
_DELAYS = 1 << 14  # drawn for each rule
_ROLLS = 3  # for a call: whether it returns, after how long, and with which spare's times
_RULE = np.dtype([("chance", "f8"), ("type", "i8"), ("delays_from", "i8"), ("keeps_times", "i8")])
_SPARES = np.dtype([("first", "i8"), ("in_a_slice", "i8"), ("slice", "f8")])


class Returns(NamedTuple):
    rules: NDArray[Any]  # by type and outcome; that of SERVED is for a call that did not pay
    spares: NDArray[Any]  # by type
    delays: Floats
    dice: Floats  # empty if nobody ever returns


def spare_moments(scenario: Scenario, name: str) -> Floats:
    """The arrival times for which a type's spare calls are drawn."""
    if not scenario.has_returns or not (sources := scenario.sources_of_returns(name)):
        return np.zeros(0)
    calls = sum(scenario.types[source].expected_before(np.array([scenario.horizon]))[0] for source in sources)
    return np.repeat((np.arange(_SLICES) + 0.5) * scenario.horizon / _SLICES, 8 + math.ceil(calls / _SLICES))


def draw_returns(scenario: Scenario, fresh_types: Ints, streams: Streams) -> Returns:
    names, delays = list(scenario.types), [np.zeros(0)]
    rules, spares = np.zeros((len(names), Outcome.UNFINISHED), _RULE), np.zeros(len(names), _SPARES)
    if not scenario.has_returns:
        return Returns(rules, spares, delays[0], delays[0])
    for number, (name, call_type) in enumerate(scenario.types.items()):
        spares[number] = (
            np.sum(fresh_types == number),
            len(spare_moments(scenario, name)) // _SLICES,
            scenario.horizon / _SLICES,
        )
        if retrial := call_type.retrial:
            outcomes = [Outcome[outcome.upper()] for outcome in retrial.after]
            rules[number, outcomes] = (
                retrial.probability,
                number,
                (len(delays) - 1) * _DELAYS,
                retrial.keeps_times,
            )
            delays.append(
                retrial.delay.sample(RandomDraws(_DELAYS, streams, "retrial", name, spares=_DELAYS))
            )
        if failure := call_type.on_failure:
            rules[number, Outcome.SERVED] = (
                failure.probability,
                names.index(failure.to or name),
                (len(delays) - 1) * _DELAYS,
                0,
            )
            delays.append(
                failure.delay.sample(RandomDraws(_DELAYS, streams, "failure", name, spares=_DELAYS))
            )
    dice = streams.generator("returns").random(2 * _ROLLS * len(fresh_types) + _DELAYS)
    return Returns(rules, spares, np.concatenate(delays), dice)


@shared
def delay_of_return(returns: Returns, call_type: int, outcome: int, caller: int, attempt: int) -> float:
    """For a call that did not pay; infinite if the caller does not come back."""
    rule = returns.rules[call_type, outcome]
    if _roll(returns, caller, attempt, 0) >= rule["chance"]:
        return np.inf
    return returns.delays[rule["delays_from"] + int(_roll(returns, caller, attempt, 1) * _DELAYS)]


@shared
def type_and_place(
    returns: Returns, call_type: int, place: int, outcome: int, caller: int, attempt: int, now: float
) -> tuple[int, int]:
    """Those of the call that follows this one."""
    rule = returns.rules[call_type, outcome]
    spares = returns.spares[rule["type"]]
    spare = int(min(now / spares["slice"], _SLICES - 1)) * spares["in_a_slice"]
    spare += spares["first"] + int(_roll(returns, caller, attempt, 2) * spares["in_a_slice"])
    return rule["type"], place if rule["keeps_times"] else spare


@shared
def _roll(returns: Returns, caller: int, attempt: int, which: int) -> float:
    # A stride of the golden ratio keeps one caller's attempts far apart.
    rows = len(returns.dice) // _ROLLS
    return returns.dice[(caller + int(attempt * 0.6180339887498949 * rows)) % rows * _ROLLS + which]
