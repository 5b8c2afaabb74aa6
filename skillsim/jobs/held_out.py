"""Compares policies on days or callers that none of them was tuned on. Every job that does so comes here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.truth import Assumed
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import Variant, run_grid, work_of
from skillsim.execution.task import RunSpec
from skillsim.metrics.comparison import (
    COMPARED,
    SAME_MIX,
    Counts,
    Difference,
    PayoffCounts,
    count,
    measure_difference,
    same_mix_difference,
)
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.folds import Fold

_SLOWER = 0.03  # by which all service is slowed, to see how much each measure depends on its speed
_CALLS_SLOWED = 30_000  # a margin needs the slope only roughly
_NORMAL_MARGIN = 1.96


class Comparison(NamedTuple):
    """A policy beside a baseline, on the same callers."""

    policy: Counts
    baseline: Counts
    gains: dict[str, Difference]  # by measure


@dataclass
class FoldRuns:
    """The runs on one fold's held-out days."""

    fold: Fold
    counts: Mapping[str, Counts]  # by label
    slopes: Mapping[str, Floats]  # from `slopes_of_work`

    @cached_property
    def scored_by(self) -> PayoffCounts:
        return PayoffCounts.of_log(self.fold.held_out_calls, self.fold.split.held_out, self.fold.center)


def run_counts(
    evaluator: Evaluator,
    days: Mapping[str, Scenario],
    runs: Iterable[RunSpec],
    draws: Sequence[Streams],
    center: Center,
    assumed: Assumed | None = None,
    with_load: bool = False,
    **grid: Any,
) -> dict[str, Counts]:
    """Return the counts, by replication and day, of each policy that ran on all draws. See `run_grid`."""
    variant = Variant(days, tuple(runs), partial(count, center=center, with_load=with_load), assumed)
    cells = [measured for _, measured in run_grid(evaluator, [variant], draws, **grid)]
    labels = (run.label for run in variant.runs if all(run.label in cell for cell in cells))
    return {label: Counts.stacked([cell[label] for cell in cells], len(days)) for label in labels}


def slopes_of_work(
    evaluator: Evaluator, fold: Fold, today: RunSpec, counts: Counts, draws: Sequence[Streams], **grid: Any
) -> dict[str, Floats]:
    """Return, by measure and group, the change under today's routing for a relative change in the work.

    `counts` are today's on these `draws`. Enough of them are run again with slower service.
    """
    days, work = fold.split.held_out, work_of(fold.scenarios)
    reps, step = (
        min(len(counts.served), math.ceil(_CALLS_SLOWED / work)),
        math.ceil(work / (2 * _CALLS_SLOWED)),
    )
    slowed = fold.slowed(days[::step], 1 + _SLOWER)
    chosen = [streams for streams in draws[: reps * len(days)] if streams.day in slowed]
    slower = run_counts(evaluator, slowed, [today], chosen, fold.center, fold.assumed, **grid)[today.label]
    usual = Counts._make(part[:reps, ::step] for part in counts)
    return {name: np.nan_to_num(measure_difference(name, slower, usual).mean) / _SLOWER for name in COMPARED}


def compare_on_callers(policy: Counts, baseline: Counts, payoffs: Floats, center: Center) -> Comparison:
    """Compare two policies in a scenario, whose chances of success by line are known."""
    same_mix = same_mix_difference(policy, baseline, PayoffCounts.exact(payoffs, baseline, center), center)
    gains = {name: measure_difference(name, policy, baseline) for name in COMPARED}
    return Comparison(policy, baseline, {SAME_MIX: same_mix, **gains})


def compare_on_folds(folds: Sequence[FoldRuns], label: str, baseline_label: str) -> Comparison:
    """Compare two policies on held-out days, with the noise of the log as well as that of the simulation.

    Payoff is scored by each fold's held-out outcomes. The other measures' intervals are widened because each
    line's mean service time is known only from its held-out calls: a policy moves calls between lines, so
    errors in those means add or take away work.
    """
    policy, baseline = (
        Counts.of_days([runs.counts[each] for runs in folds]) for each in (label, baseline_label)
    )
    same_mix, margins = [], []
    for runs in folds:
        fold, counts, slopes, scored_by = runs.fold, runs.counts, runs.slopes, runs.scored_by
        same_mix.append(same_mix_difference(counts[label], counts[baseline_label], scored_by, fold.center))
        error_of_work = fold.error_of_work(
            *(counts[each].served.sum(axis=(0, 1)) for each in (label, baseline_label))
        )
        margins.append([_NORMAL_MARGIN * np.abs(slopes[name]) * error_of_work for name in COMPARED])
    # The folds share data, so their errors are correlated. Average the margins; do not divide by √2.
    weights = [len(runs.fold.held_out_calls) for runs in folds]
    gains = {SAME_MIX: Difference(*np.average(same_mix, axis=0, weights=weights))}
    for name, of_service in zip(COMPARED, np.average(margins, axis=0, weights=weights), strict=True):
        mean, margin = measure_difference(name, policy, baseline)
        gains[name] = Difference(mean, np.hypot(margin, of_service))
    return Comparison(policy, baseline, gains)
