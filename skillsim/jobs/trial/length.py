"""How long a trial must run, from the noise in a log of the center."""

import math
from typing import NamedTuple

import numpy as np

from skillsim.jobs.request import one_of
from skillsim.jobs.trial.hours import usual_week
from skillsim.jobs.trial.outcomes import MEASURES, Outcome, adjusted, outcomes_of
from skillsim.jobs.trial.schedule import Schedule, as_fraction, draw_schedule
from skillsim.logs.call_log import DAY, CallLog

FEWEST_DAYS = 5  # so that a trial meets most days of the week
# A gain of this many standard errors gives a 95% interval above 0 four times in five.
ERRORS_TO_SHOW = 1.96 + 0.84

_FEWEST_DRAWS = 4


class Noise(NamedTuple):
    """The standard error of an effect after one open day. It falls with the square root of the days."""

    of_one_day: float

    def shown_in(self, days: int) -> float:
        """Return the smallest change that so many days show four times in five."""
        return ERRORS_TO_SHOW * self.of_one_day / math.sqrt(days)

    def days_for(self, gain: float) -> int | None:
        """Return the open days that show a change of this size four times in five, or None if none do."""
        ratio = self.shown_in(1) / abs(gain) if gain else math.inf
        return max(math.ceil(ratio**2), FEWEST_DAYS) if ratio < 1e6 else None


def days_needed(
    log: CallLog, measure: str, gain: float, block: int = 1800, share: float = 0.5, answer_within: float = 20
) -> int | None:
    """Return the open days in which a trial shows a gain four times in five.

    Parameters
    ----------
    log
        Recent calls of the center.
    measure
        "payoff_at_same_mix", "mean_wait", "service_level" or "p_abandon".
    gain
        Its size, in seconds for the wait and otherwise as a share. The sign does not matter.
    block, share
        The seconds in a block, and the share of the blocks that the rule gets.
    answer_within
        The service level's threshold, in seconds.

    Returns
    -------
    int or None
        At least `FEWEST_DAYS`. None if the gain is 0, or the log is too short or lacks the measure.
    """
    one_of("measure", measure, MEASURES)
    noise = noise_in(log, block, share, answer_within).get(measure)
    return noise.days_for(gain) if noise else None


def carry_over(log: CallLog, block: int) -> float:
    """Return roughly the share of an effect on waiting that is lost at the starts of blocks.

    Agents are then still busy with calls of the block before. The factor is that of generated centers.
    """
    served = log.calls[log.calls["served"]]
    stay = float((served["wait"] + served["service"]).mean()) if len(served) else 0.0
    return min(0.75 * stay / block, 1.0)


def noise_in(log: CallLog, block: int, share: float, answer_within: float) -> dict[str, Noise]:
    """Return the noise of each measure that the log can tell it for, by laying blocks over its own days."""
    arrival = log.calls["arrival"].to_numpy(float)
    days = np.unique(arrival // DAY).astype(int).tolist()
    blocks = draw_schedule(usual_week(arrival), days, block, share, seed=0)
    found = {
        measure: _noise(adjusted(measure, outcome), blocks, share)
        for measure, outcome in outcomes_of(log, answer_within).items()
    }
    return {measure: noise for measure, noise in found.items() if noise}


def _noise(outcome: Outcome, blocks: Schedule, share: float) -> Noise | None:
    """Work out the spread of the measured effect over all schedules, if the rule changes nothing."""
    calls = blocks.totals(outcome.arrival, np.ones(len(outcome.value)))
    if len(np.unique(blocks.draw[calls > 0])) < _FEWEST_DRAWS or not np.ptp(outcome.value):
        return None
    totals = blocks.totals(outcome.arrival, outcome.value)
    excess = totals - calls * totals.sum() / calls.sum()
    excess -= (np.bincount(blocks.draw, excess) / np.bincount(blocks.draw))[blocks.draw]
    size = as_fraction(share).denominator
    variance = (excess**2).sum() * size / (size - 1) / (share * (1 - share) * calls.sum() ** 2)
    return Noise(math.sqrt(variance * len(np.unique(blocks.day[calls > 0]))))
