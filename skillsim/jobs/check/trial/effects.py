"""The difference between a trial's two arms. Draws are the unit of chance, and not calls."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads `special` on first use

from skillsim._util.arrays import Floats
from skillsim.jobs.trial.outcomes import Outcome
from skillsim.jobs.trial.schedule import Schedule
from skillsim.metrics.intervals import Estimate, Ratio, paired_difference

_FEWEST_DRAWS = 5  # with calls, in each arm, for an interval


class Effect(NamedTuple):
    """The mean of an outcome in the rule's blocks less that in today's. NaN stands for unknown."""

    today: float
    mean: float
    margin: float  # half the 95% interval
    draws: int

    @property
    def estimate(self) -> Estimate:
        return Estimate.from_numbers(self.mean, self.mean - self.margin, self.mean + self.margin)

    @property
    def error(self) -> float:
        """The standard error."""
        return self.margin / scipy.special.stdtrit(self.draws - 1, 0.975)

    def margin_at(self, score: float) -> float:
        """Return the margin that chance exceeds as rarely as a standard normal number exceeds `score`."""
        return -self.error * scipy.special.stdtrit(self.draws - 1, scipy.special.ndtr(-score))


class BlockTotals(NamedTuple):
    """An outcome by block: the sum of its values, and the number of its calls."""

    values: Floats
    calls: Floats

    @classmethod
    def of(cls, outcome: Outcome, schedule: Schedule) -> "BlockTotals":
        ones = np.ones(len(outcome.value))
        return cls(schedule.totals(outcome.arrival, outcome.value), schedule.totals(outcome.arrival, ones))

    def effect(self, schedule: Schedule, until: float = math.inf) -> Effect:
        """Compare the arms, over the blocks that begin before `until`."""
        used = (self.calls > 0) & (schedule.start < until)
        draws, draw = np.unique(schedule.draw[used], return_inverse=True)
        rule, today = (
            Ratio(*(np.bincount(draw, (each * is_in_arm)[used], len(draws))[:, None] for each in self))
            for is_in_arm in (schedule.is_rule, ~schedule.is_rule)
        )
        if not (fewest := min(np.count_nonzero(arm.denominator) for arm in (rule, today))):
            return Effect(math.nan, math.nan, math.nan, len(draws))
        mean, _, high = (float(each[0]) for each in paired_difference(rule, today))
        level = float(today.numerator.sum() / today.denominator.sum())
        return Effect(level, mean, high - mean if fewest >= _FEWEST_DRAWS else math.nan, len(draws))


def effect_on(outcome: Outcome, schedule: Schedule) -> Effect:
    return BlockTotals.of(outcome, schedule).effect(schedule)
