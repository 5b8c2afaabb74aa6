"""Decides whether a caller returns, when, and as which type. Both engines run the `shared` functions.

Random numbers for a return are indexed by (caller, attempt), so every policy sees the same ones. Its patience
and service time are those of a presampled call: an extra call, sampled before the run for that time of day.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import shared
from skillsim.engine.records import Outcome
from skillsim.engine.ticks import on_tick
from skillsim.model.distributions import Distribution, Fixed
from skillsim.model.scenario import Scenario
from skillsim.model.streams import RandomDraws, Streams

AFTER_TIMEOUT = 3  # the cause of a return is the call's outcome, or this
_SLICES = 720  # equal parts of the horizon, each with presampled calls of its own
_DELAYS = 1 << 14  # the number of delays sampled for each rule
# An attempt uses three uniform numbers: for whether the caller returns, the delay, and the presampled call.
_UNIFORMS_PER_ATTEMPT = 3
_RULE = np.dtype(
    [
        ("probability", "f8"),
        ("type", "i8"),
        ("delays_from", "i8"),
        ("keeps_times", "i8"),
        ("is_transfer", "i8"),
    ]
)
_PRESAMPLED = np.dtype([("first", "i8"), ("per_slice", "i8"), ("slice_length", "f8")])


class Returns(NamedTuple):
    """The scenario's `retrial`, `on_failure` and `max_wait.to` rules, with their random numbers."""

    rules: NDArray[Any]  # by type and cause; the rule for SERVED applies to a call that did not pay
    presampled: NDArray[Any]  # by type: where its presampled calls lie among its variates
    delays: Floats
    uniforms: Floats  # empty if nobody ever returns


def presample_times(scenario: Scenario) -> dict[str, Floats]:
    """Return the arrival times of each type's presampled calls. A type that nobody returns as has none."""
    times = dict.fromkeys(scenario.types, np.zeros(0))
    if not scenario.has_returns:
        return times
    end, midpoints = np.array([scenario.horizon]), (np.arange(_SLICES) + 0.5) * scenario.horizon / _SLICES
    for name in scenario.types:
        if sources := scenario.sources_of_returns(name):
            calls = sum(scenario.types[source].expected_before(end)[0] for source in sources)
            times[name] = np.repeat(midpoints, 8 + math.ceil(round(calls / _SLICES, 9)))
    return times


def no_returns(types: int) -> Returns:
    """Return the rules of a center with this many types, in which nobody returns."""
    rules = np.zeros((types, AFTER_TIMEOUT + 1), _RULE)
    return Returns(rules, np.zeros(types, _PRESAMPLED), np.zeros(0), np.zeros(0))


def draw_returns(
    scenario: Scenario,
    fresh_types: Ints,
    streams: Streams,
    presampled: dict[str, Floats],
    transfers: set[str],
) -> Returns:
    """Tabulate the rules and sample their random numbers. `fresh_types` has the type of each fresh call."""
    names, delays = list(scenario.types), [np.zeros(0)]
    rules, layout, *_ = nobody = no_returns(len(names))
    if not scenario.has_returns:
        return nobody

    def add_delays(delay: Distribution, *purpose: str) -> int:
        """Sample one rule's delays, and return their offset."""
        offset = sum(map(len, delays))
        delays.append(delay.sample(RandomDraws(_DELAYS, streams, *purpose, presampled=_DELAYS)))
        return offset

    for number, (name, call_type) in enumerate(scenario.types.items()):
        fresh_calls, per_slice = np.sum(fresh_types == number), len(presampled[name]) // _SLICES
        layout[number] = (fresh_calls, per_slice, scenario.horizon / _SLICES)
        if retrial := call_type.retrial:
            outcomes = [Outcome[outcome.upper()] for outcome in retrial.after]
            offset = add_delays(retrial.delay, "retrial", name)
            rules[number, outcomes] = (retrial.probability, number, offset, retrial.keeps_times, False)
        if call_type.max_wait and call_type.max_wait.to:
            offset = add_delays(Fixed(value=0), "timeout", name)
            rules[number, AFTER_TIMEOUT] = (1, names.index(call_type.max_wait.to), offset, False, True)
        else:
            rules[number, AFTER_TIMEOUT] = rules[number, Outcome.BLOCKED]
        if failure := call_type.on_failure:
            offset = add_delays(failure.delay, "failure", name)
            to = names.index(failure.to or name)
            rules[number, Outcome.SERVED] = (failure.probability, to, offset, False, name in transfers)
    uniforms = streams.generator("returns").random(2 * _UNIFORMS_PER_ATTEMPT * len(fresh_types) + _DELAYS)
    return Returns(rules, layout, np.concatenate(delays), uniforms)


def transfers_of(scenario: Scenario) -> set[str]:
    """Return the types whose `on_failure` goes on after the horizon: no delay and no endless circle."""
    rules = {
        name: rule
        for name, call_type in scenario.types.items()
        if (rule := call_type.on_failure) and rule.delay.expected() == 0
    }
    may_always_fail = {
        name
        for pool in scenario.pools.values()
        for name, skill in pool.skills.items()
        if name in rules and rules[name].probability == 1 and skill.payoff == 0
    }

    def leads_back(first: str) -> bool:
        name = first
        for _ in may_always_fail:
            if name not in may_always_fail:
                break
            if (name := rules[name].to or name) == first:
                return True
        return False

    return {name for name in rules if not leads_back(name)}


@shared
def time_of_return(
    returns: Returns,
    call_type: int,
    cause: int,
    caller: int,
    attempt: int,
    now: float,
    horizon: float,
    ticks: float,
) -> float:
    """Return when the caller of a call that did not pay, and ends now, calls again, or infinity for never."""
    rule = returns.rules[call_type, cause]
    if _uniform(returns, caller, attempt, 0) >= rule["probability"]:
        return np.inf
    delay = returns.delays[rule["delays_from"] + int(_uniform(returns, caller, attempt, 1) * _DELAYS)]
    time = on_tick(now + delay, ticks)
    return time if time < horizon or rule["is_transfer"] else np.inf


@shared
def next_attempt(
    returns: Returns, call_type: int, variate_index: int, cause: int, caller: int, attempt: int, now: float
) -> tuple[int, int]:
    """Return the type and variate index of a caller's new call at `now`, given those of the previous one."""
    rule = returns.rules[call_type, cause]
    layout = returns.presampled[rule["type"]]
    chosen = int(min(now / layout["slice_length"] + 1e-9, _SLICES - 1)) * layout["per_slice"]
    chosen += layout["first"] + int(_uniform(returns, caller, attempt, 2) * layout["per_slice"])
    return rule["type"], variate_index if rule["keeps_times"] else chosen


@shared
def _uniform(returns: Returns, caller: int, attempt: int, which: int) -> float:
    # A stride of the golden ratio keeps one caller's attempts far apart.
    rows = len(returns.uniforms) // _UNIFORMS_PER_ATTEMPT
    row = (caller + int(attempt * 0.6180339887498949 * rows)) % rows
    return returns.uniforms[row * _UNIFORMS_PER_ATTEMPT + which]
