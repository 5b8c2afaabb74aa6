"""Compares two policies, with the noise of the simulation, of the days, and of the logged outcomes.

Payoff at the same mix is the sum, over types, of the type's share of today's served calls times its payoff
per served call. Unlike total payoff, it does not reward a policy for letting the hard calls hang up.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import stdtrit

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.records import NO_LINE, Outcome, Trace
from skillsim.metrics.intervals import Intervals, Ratio, linearised
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.occupancy import load_by_pool
from skillsim.metrics.table import Measures
from skillsim.metrics.tally import tally_by_type
from skillsim.model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

SAME_MIX = "payoff_at_same_mix"
COMPARED = ("mean_wait", "service_level", "p_abandon", "cost")

FEWEST_DAYS = 5  # with fewer days or replications, the spread between them is too uncertain to use


class Counts(NamedTuple):
    """What a comparison takes from a run. Several runs are stacked by replication and day in front."""

    totals: Floats  # by group (all calls, then each type) and `Total`
    served: Floats  # by line
    load: Floats = np.zeros((2, 0))  # the busy time and the staffed time of each pool, where it was asked for

    @staticmethod
    def stacked(runs: Sequence[Counts], days: int) -> Counts:
        """Stack runs that are in order of replication, and within that of day."""
        parts = (np.array(part) for part in zip(*runs, strict=True))
        return Counts._make(part.reshape(len(runs) // days, days, *part.shape[1:]) for part in parts)

    def value(self, measure: str) -> Floats:
        """Return a ratio over all the runs, for all calls and then for each type. A ratio of nothing is 0."""
        totals = self.totals.sum(axis=(0, 1))[None]
        return np.nan_to_num(MEASURES[measure].ratio(totals).by_replication()[0])

    def occupancy(self) -> Floats:
        """Return each pool's occupancy over all the runs."""
        busy, staffed = self.load.sum(axis=(0, 1))
        return busy / staffed.clip(min=1e-12)

    @staticmethod
    def of_days(parts: Sequence[Counts]) -> Counts:
        """Join stacks of as many replications each, but of other days."""
        return Counts._make(np.concatenate(part, axis=1) for part in zip(*parts, strict=True))


def count(trace: Trace, scenario: Scenario, center: Center, with_load: bool = False) -> Counts:
    """Measure a run for a comparison."""
    records = trace.records
    first = records.arrival.searchsorted(scenario.warmup)
    line = np.where(records.outcome[first:] == Outcome.SERVED, records.line[first:], NO_LINE)
    counts = Counts(
        tally_by_type(trace, scenario, center), np.bincount(line + 1, minlength=len(center.lines) + 1)[1:]
    )
    return counts._replace(load=load_by_pool(trace, center, scenario.warmup)) if with_load else counts


class Difference(NamedTuple):
    """One policy less another, for all calls and then for each type."""

    mean: Floats
    margin: Floats  # half the width of the 95% interval; NaN if there is none

    def estimates(self) -> Intervals:
        return Intervals(self.mean, self.mean - self.margin, self.mean + self.margin)


class PayoffCounts(NamedTuple):
    """What calls are scored by: the successes and the calls with a known outcome, by day and line."""

    successes: Floats
    calls: Floats
    mix: Floats  # by type: its share of the served calls
    is_exact: bool = False  # the chances are a scenario's, and have no noise

    @staticmethod
    def of_log(served: pd.DataFrame, days: list[str], center: Center) -> PayoffCounts:
        """Count served calls that have a `line`, which is -1 outside the skills."""
        known, lines = served[served["payoff"].notna() & (served["line"] >= 0)], len(center.lines)
        place = known["day"].map({day: place for place, day in enumerate(days)}).to_numpy(dtype=int)
        cell = place * lines + known["line"].to_numpy()
        successes, calls = (
            np.bincount(cell, weights, len(days) * lines).reshape(-1, lines).astype(float)
            for weights in (known["payoff"], None)
        )
        mix = served["type"].value_counts(normalize=True).reindex(center.types, fill_value=0)
        return PayoffCounts(successes, calls, mix.to_numpy())

    @staticmethod
    def exact(payoffs: Floats, today: Counts, center: Center) -> PayoffCounts:
        """Score by known chances of success, at the mix that is served under `today`."""
        served = np.bincount(center.line_type, today.served.sum(axis=(0, 1)))
        return PayoffCounts(payoffs[None], np.ones((1, len(payoffs))), served / max(served.sum(), 1), True)


def measure_difference(name: str, policy: Counts, baseline: Counts) -> Difference:
    """Estimate a measure's difference. The interval is the wider of those over replications and over days."""
    return _ratio_difference(lambda runs, axis: MEASURES[name].ratio(runs.totals.sum(axis)), policy, baseline)


def occupancy_difference(policy: Counts, baseline: Counts) -> Difference:
    """Estimate the difference of each pool's occupancy, as `measure_difference` does."""
    return _ratio_difference(lambda runs, axis: Ratio(*runs.load.sum(axis).swapaxes(0, 1)), policy, baseline)


def _ratio_difference(ratio: Callable[[Counts, int], Ratio], policy: Counts, baseline: Counts) -> Difference:
    margins = []
    for axis in _axes_to_sum(policy):
        (first, first_errors), (second, second_errors) = (
            linearised(ratio(each, axis)) for each in (policy, baseline)
        )
        errors = first_errors - second_errors
        margins.append(
            _margin(errors.var(axis=0, ddof=1) / len(errors), len(errors))
            if len(errors) > 1
            else first * np.nan
        )
    return Difference(first - second, np.fmax.reduce(margins))


def widening_for(choices: int, days: int) -> float:
    """Return the factor on a margin that lets it hold for whichever of so many is chosen (Bonferroni)."""
    freedom = days - 1 if days >= FEWEST_DAYS else 1e6  # with fewer days, the margins are normal ones
    return float(stdtrit(freedom, 1 - 0.025 / choices) / stdtrit(freedom, 0.975))


def same_mix_difference(
    policy: Counts, baseline: Counts, outcomes: PayoffCounts, center: Center
) -> Difference:
    """Estimate the difference of payoff at the same mix. For a type it is that of payoff per served call.

    The interval is the wider of two. One adds the binomial noise of the outcomes to that between
    replications. The other is a jackknife over days, which also catches whatever a day's calls have in
    common.
    """
    served = np.array([policy.served, baseline.served], dtype=float)
    successes, calls = outcomes.successes.sum(axis=0), outcomes.calls.sum(axis=0)
    total, reps, days = served.sum(axis=(1, 2)), served.shape[1], served.shape[2]

    def gain(served: Floats, successes: Floats, calls: Floats) -> Floats:
        by_type = np.bincount(center.line_type, _shift(served, center) * _chances(successes, calls, center))
        return np.append(outcomes.mix @ by_type, by_type)

    mean = gain(total, successes, calls)
    margin = (
        np.zeros(len(mean))
        if outcomes.is_exact
        else _margin(_outcome_variance(total, outcomes, center), np.inf)
    )
    runs = served.sum(axis=2) if reps >= FEWEST_DAYS else served.reshape(2, reps * days, -1)
    if runs.shape[1] > 1:
        without_each = [gain(total - run, successes, calls) for run in runs.swapaxes(0, 1)]
        margin = np.hypot(margin, _jackknife(without_each))
    elif outcomes.is_exact:
        margin += np.nan
    if days >= FEWEST_DAYS and not outcomes.is_exact:
        without_each = [
            gain(
                total - served[:, :, day].sum(axis=1),
                successes - outcomes.successes[day],
                calls - outcomes.calls[day],
            )
            for day in range(days)
        ]
        margin = np.maximum(margin, _jackknife(without_each))
    return Difference(mean, margin)


def by_group(differences: Mapping[str, Difference], center: Center) -> tuple[Measures, dict[str, Measures]]:
    """Turn the differences of several measures into the estimates for all calls, and those for each type."""
    estimates = {name: each.estimates() for name, each in differences.items()}
    overall, *types = (
        {name: each.of_group(group) for name, each in estimates.items()}
        for group in range(1 + len(center.types))
    )
    return overall, dict(zip(center.types, types, strict=True))


def _axes_to_sum(counts: Counts) -> list[int]:
    reps, days = counts.served.shape[:2]
    return [1] if days < FEWEST_DAYS else [0] if reps < FEWEST_DAYS else [0, 1]


def _shift(served: Floats, center: Center) -> Floats:
    """Return by how much the first policy raises each line's share of its type, over the second."""
    of_type = np.add.reduceat(served, center.first_lines, axis=1)[:, center.line_type]
    shares = served / of_type.clip(min=1)
    return (shares[0] - shares[1]) * of_type.all(axis=0)


def _chances(successes: Floats, calls: Floats, center: Center) -> Floats:
    """Return each line's plain share of successes, or its type's if it has no calls."""
    of_type = np.bincount(center.line_type, successes) / np.bincount(center.line_type, calls).clip(min=1)
    return np.where(calls > 0, successes / calls.clip(min=1), of_type[center.line_type])


def _outcome_variance(served: Floats, outcomes: PayoffCounts, center: Center) -> Floats:
    calls, line_type = outcomes.calls.sum(axis=0), center.line_type
    of_type = np.bincount(line_type, calls)
    chance = (np.bincount(line_type, outcomes.successes.sum(axis=0)) + 0.5) / (of_type + 1)
    shift = _shift(served, center)
    # A line without calls borrows from the others of its type, so its weight falls on them.
    borrowed = np.bincount(line_type, shift * (calls == 0)) / of_type.clip(min=1)
    weight_of_call = shift / calls.clip(min=1) + borrowed[line_type]
    by_type = np.bincount(line_type, calls * weight_of_call**2) * chance * (1 - chance)
    return np.append(outcomes.mix**2 @ by_type, by_type)


def _jackknife(without_each: list[Floats]) -> Floats:
    return _margin((len(without_each) - 1) * np.var(without_each, axis=0), len(without_each))


def _margin(variance: Floats, samples: float) -> Floats:
    return stdtrit(min(samples - 1, 1e6), 0.975) * np.sqrt(variance)
