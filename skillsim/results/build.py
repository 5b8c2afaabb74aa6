"""Lays the statistics out as the results' JSON document."""

import math
from itertools import permutations
from typing import Any

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.metrics.groups import Groups
from skillsim.metrics.intervals import Estimate, Ratio, estimate, paired_difference
from skillsim.metrics.measures import OF_AGENTS, OF_CALLERS, OVERALL, SHARES, Summary, measure
from skillsim.metrics.tally import Total

Json = dict[str, Any]


class Series:
    """One policy's replications, of one day or of all days together."""

    def __init__(self, engine: str | None, groups: Groups) -> None:
        self.engine = engine  # None for what a log records
        self.groups = groups
        self.replications: list[Summary] = []


def breakdowns(policies: dict[str, Series], reference: str) -> Json:
    """Each policy's measures, overall and for every group."""
    ratios = {label: measure(series.replications) for label, series in policies.items()}
    entries = {label: _breakdown(series, ratios[label]) for label, series in policies.items()}
    for label, entry in entries.items():
        relative = _relative_payoff(ratios[label], ratios[reference])
        entry["overall"]["relative_payoff"] = _cells(estimate(relative))[0]
    return entries


def comparison(policies: dict[str, Series], reference: str) -> Json:
    """The breakdowns, with each policy's waits and replications, and the differences between policies."""
    entries = breakdowns(policies, reference)
    overall = {}
    for label, series in policies.items():
        ratios = measure(series.replications)
        overall[label] = {name: ratios[name].of_group(0) for name in OVERALL}
        entries[label]["by_replication"] = {
            name: _numbers(ratio.each()[:, 0]) for name, ratio in overall[label].items()
        }
        served = sum(summary.totals[0, Total.SERVED] for summary in series.replications)
        above = np.sum([summary.waits_above for summary in series.replications], axis=0)
        entries[label]["wait_tail"] = (above / served).tolist() if served else None

    simulated = [label for label, series in policies.items() if series.engine]
    for label in simulated:
        overall[label]["relative_payoff"] = _relative_payoff(overall[label], overall[reference])
    differences: Json = {}
    for first, second in permutations(simulated, 2):
        differences.setdefault(first, {})[second] = {
            name: _cells(paired_difference(ratio, overall[second][name]))[0]
            for name, ratio in overall[first].items()
        }
    return {"policies": entries, "differences": differences}


def _relative_payoff(own: dict[str, Ratio], reference: dict[str, Ratio]) -> Ratio:
    above, below = own["payoff"].above[:, :1], reference["payoff"].above[:, :1]
    # A log happened only once, so it is set against the reference's mean.
    return Ratio(above, below if len(above) == len(below) else below.mean(axis=0, keepdims=True))


def _breakdown(series: Series, ratios: dict[str, Ratio]) -> Json:
    groups, center = series.groups, series.groups.center
    cells = {
        name: _cells(estimate(ratio, 1 if name in SHARES else math.inf)) for name, ratio in ratios.items()
    }

    def entries(names: Any, rows: range, measures: tuple[str, ...]) -> dict[Any, Json]:
        return {
            name: {key: cells[key][row] for key in measures} for name, row in zip(names, rows, strict=True)
        }

    lines: Json = {call_type: {} for call_type in center.types}
    for (call_type, pool), entry in entries(center.lines, groups.lines, OF_AGENTS).items():
        lines[call_type][pool] = entry
    return {
        "engine": series.engine,
        "overall": {name: cells[name][0] for name in OVERALL},
        "types": entries(center.types, groups.types, OF_CALLERS),
        "pools": entries(center.pools, groups.pools, OF_AGENTS),
        "lines": lines,
        "periods": entries(groups.period_names(), groups.periods, OF_CALLERS),
    }


def _cells(estimates: Estimate) -> list[Json]:
    columns = map(_numbers, estimates)
    return [{"mean": mean, "low": low, "high": high} for mean, low, high in zip(*columns, strict=True)]


def _numbers(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
