"""Turns the replications of a study into its typed results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from skillsim._version import __version__
from skillsim.metrics.groups import ALL_CALLS, reporting_period
from skillsim.metrics.intervals import Estimate, Ratio, estimate, or_none, paired_difference
from skillsim.metrics.measures import MEASURES, OF_AGENTS, OF_CALLERS, estimate_all
from skillsim.metrics.summary import Series
from skillsim.metrics.table import Measures, MeasureTable
from skillsim.metrics.waits import wait_grid
from skillsim.model.scenario import Scenario
from skillsim.results import diagnostics, model_check
from skillsim.results.document import (
    RECORDED,
    RESULTS_FORMAT,
    Breakdown,
    DayResult,
    LogSummary,
    PolicyResult,
    ResultsDocument,
)

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay

_Key = TypeVar("_Key")

# Every pair of policies has these for every type, so all the measures would make the document too large.
_COMPARED_BY_TYPE = (
    "p_abandon",
    "p_block",
    "mean_wait",
    "service_level",
    "payoff",
    "mean_in_system",
    "cost",
)


def build_document(
    days: Mapping[str, Scenario],
    policies: Mapping[str, Series],
    reference: str,
    baseline: str,
    seed: int,
    warnings: list[str],
) -> ResultsDocument:
    """Estimate every measure of `policies`, whose replications each cover all the `days`.

    `reference` and `baseline` are the two policies to which payoffs are relative. `warnings` are those about
    the days.
    """
    longest = max(days.values(), key=lambda scenario: scenario.horizon)
    bases = _bases(policies, reference, baseline)
    results = {label: _policy_result(series, bases) for label, series in policies.items()}
    return ResultsDocument(
        format=RESULTS_FORMAT,
        skillsim=__version__,
        name=longest.name,
        time_unit=longest.time_unit,  # type: ignore[arg-type]
        seed=seed,
        replications=len(policies[reference].replications),
        horizon=longest.horizon,
        period=reporting_period(longest),
        answer_within=longest.answer_within,
        answer_within_by_type={
            name: call_type.answer_within
            for name, call_type in longest.types.items()
            if call_type.answer_within
        },
        pool_labels={name: pool.label for name, pool in longest.pools.items() if pool.label},
        reference=reference,
        baseline=baseline,
        warnings=warnings + diagnostics.about_results(results),
        policies=results,
        differences=_differences(policies, bases),
        differences_by_type=_differences_by_type(policies),
        wait_grid=wait_grid(longest.time_unit).tolist(),
    )


def with_log(
    document: ResultsDocument,
    replay: Replay,
    overall: Mapping[str, Series],
    by_day: Mapping[str, Mapping[str, Series]],
    model: str,
) -> ResultsDocument:
    """Add what only the study of a log has: its summary, each day's measures, and the model check.

    `model` labels the runs of today's routing in `overall` and `by_day`. It need not be among the document's
    policies.
    """
    labels = document.reference, document.baseline or document.reference

    def model_and_log(
        series: Mapping[str, Series], known: Mapping[str, Breakdown]
    ) -> tuple[Breakdown, Breakdown]:
        return known.get(model) or breakdown(series[model], _bases(series, *labels)), known[RECORDED]

    days = {
        day: DayResult(
            policies={label: breakdown(series[label], _bases(series, *labels)) for label in document.policies}
        )
        for day, series in by_day.items()
    }
    check = model_check.model_check(
        replay.today,
        *model_and_log(overall, document.policies),
        {day: model_and_log(series, days[day].policies) for day, series in by_day.items()},
    )
    log = LogSummary.model_validate(replay.log.to_dict() | replay.settings)
    warnings = [*replay.log.warnings, *replay.warnings, *document.warnings]
    warnings += model_check.warnings_about(check, log.paper)
    return document.model_copy(
        update={"name": replay.log.name, "warnings": warnings, "log": log, "days": days, "check": check}
    )


def breakdown(series: Series, bases: Mapping[str, Series]) -> Breakdown:
    """Estimate one policy's measures, for all calls and for every group."""
    groups, center, numbers = series.groups, series.groups.center, estimate_all(series.totals())
    column_of = {name: column for column, name in enumerate(MEASURES)}

    def table(keys: Iterable[_Key], rows: range, measures: tuple[str, ...]) -> MeasureTable[_Key]:
        columns = [column_of[name] for name in measures]
        return MeasureTable(keys, measures, numbers[rows.start : rows.stop, columns])

    overall = {
        name: Estimate.from_numbers(*numbers[ALL_CALLS, column].tolist())
        for name, column in column_of.items()
    }
    for name, base in bases.items():
        overall[name] = estimate(_relative_payoff(series, base)).of_group(ALL_CALLS)
    return Breakdown(
        engine=series.engine,
        overall=overall,
        types=table(center.types, groups.types, OF_CALLERS),
        pools=table(center.pools, groups.pools, OF_AGENTS),
        lines=table(center.lines, groups.lines, OF_AGENTS),
        periods=table(groups.period_names(), groups.periods, (*OF_CALLERS, "occupancy")),
    )


def _bases(policies: Mapping[str, Series], reference: str, baseline: str) -> dict[str, Series]:
    """Return, for each measure that is a share of another policy's payoff, that policy's runs."""
    return {"relative_payoff": policies[reference], "payoff_against_baseline": policies[baseline]}


def _policy_result(series: Series, bases: Mapping[str, Series]) -> PolicyResult:
    by_replication = {
        name: [or_none(value) for value in ratio.by_replication()[:, ALL_CALLS].tolist()]
        for name, ratio in _overall_ratios(series).items()
    }
    groups: dict[str, Any] = dict(breakdown(series, bases))
    return PolicyResult(**groups, by_replication=by_replication, wait_tail=series.wait_tail())


def _differences(
    policies: Mapping[str, Series], bases: Mapping[str, Series]
) -> dict[str, dict[str, Measures]]:
    """Estimate each simulated policy minus each other one, paired by replication."""
    ratios = {
        label: _overall_ratios(series)
        | {name: _relative_payoff(series, base) for name, base in bases.items()}
        for label, series in policies.items()
        if series.engine
    }
    differences: dict[str, dict[str, Measures]] = {}
    for first, second in permutations(ratios, 2):
        differences.setdefault(first, {})[second] = {
            name: paired_difference(ratio, ratios[second][name]).of_group(ALL_CALLS)
            for name, ratio in ratios[first].items()
        }
    return differences


def _differences_by_type(policies: Mapping[str, Series]) -> dict[str, dict[str, MeasureTable[str]]]:
    """Estimate the same for each type."""
    ratios = {}  # by replication, measure and type
    for label, series in policies.items():
        if series.engine:
            totals = series.totals()[:, series.groups.types]
            parts = zip(*(MEASURES[name].ratio(totals) for name in _COMPARED_BY_TYPE), strict=True)
            ratios[label] = Ratio(*(np.stack(part, axis=1) for part in parts))
    differences: dict[str, dict[str, MeasureTable[str]]] = {}
    for first, second in permutations(ratios, 2):
        numbers = np.transpose(paired_difference(ratios[first], ratios[second]))
        types = policies[first].groups.center.types
        differences.setdefault(first, {})[second] = MeasureTable(types, _COMPARED_BY_TYPE, numbers)
    return differences


def _overall_ratios(series: Series) -> dict[str, Ratio]:
    totals = series.overall_totals()
    return {name: measure.ratio(totals) for name, measure in MEASURES.items()}


def _relative_payoff(series: Series, reference: Series) -> Ratio:
    payoff, other = (
        MEASURES["payoff"].ratio(each.overall_totals()).numerator for each in (series, reference)
    )
    # A log happened only once, so it is set against the reference's mean.
    return Ratio(payoff, other if len(payoff) == len(other) else other.mean(axis=0, keepdims=True))
