"""The fine grid on which all events happen, so that those which should coincide do so in any `time_unit`.

In minutes, 10/60 + 40/60 is not quite 50/60. So each event's time is rounded to a tick: a fraction of a
second that is far above such errors, and far below anything that matters. For a day it is 5 nanoseconds.
"""

from functools import lru_cache
from itertools import chain, repeat

from skillsim._util.arrays import Floats
from skillsim.engine.jit import compiled_when_it_pays, shared
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN

# The ticks of a second are a product of these, so that thirds, tenths and milliseconds are whole ticks.
_FACTORS = (2, 5, 3, 2, 5, 2, 5, 3, 2, 7, 5, 5, 5, 2, 2, 3, 11, 13)
_MOST_TICKS_IN_A_SPAN = 2.0**44  # floats have 53 bits, which leaves room for the errors of a sum
LAST_TICK = 2.0**50  # a later time is not rounded
ROUNDER = 1.5 * 2**52  # adding and subtracting this rounds a float to a whole number


def ticks_in_a_unit(scenario: Scenario) -> float:
    """Return the number of ticks in the scenario's `time_unit`. A tick is the same time in every unit."""
    seconds = SECONDS_IN[scenario.time_unit]
    return seconds * _ticks_in_a_second(scenario.horizon * seconds)


@shared
def on_tick(time: float, ticks: float) -> float:
    """Round a time to the nearest tick. `ticks` is from `ticks_in_a_unit`."""
    count = time * ticks
    return (count + ROUNDER - ROUNDER) / ticks if count < LAST_TICK else time


@compiled_when_it_pays
def round_to_ticks(times: Floats, ticks: float) -> None:
    """Apply `on_tick` to an array, in place."""
    for index in range(len(times)):
        times[index] = on_tick(times[index], ticks)


def on_ticks(times: Floats, ticks: float) -> Floats:
    """Return a copy of the times, rounded to ticks."""
    rounded = times.astype(float, order="C")
    round_to_ticks(rounded, ticks)
    return rounded


def slack(ticks: float) -> float:
    """Return most of a tick. Taking it from a sum lets that be compared with a tick without rounding it."""
    return 0.75 / ticks


@lru_cache
def _ticks_in_a_second(horizon: float) -> float:
    span = max(horizon, min(1000 * horizon, SECONDS_IN["d"]), 1e-100)  # a short run may have a long drain
    ticks, factors = 1.0, chain(_FACTORS, repeat(2))
    while (finer := ticks * next(factors)) * span <= _MOST_TICKS_IN_A_SPAN:
        ticks = finer
    return ticks
