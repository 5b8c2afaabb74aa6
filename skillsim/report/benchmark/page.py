"""The files of a study's report."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from skillsim.policies.registry import BUILT_IN, is_rule_file, split_label
from skillsim.report.benchmark import captions, grid_page, tables
from skillsim.report.benchmark.gap import gap_sentences
from skillsim.report.benchmark.held_out import held_out_table
from skillsim.report.benchmark.summary import summary_sentences
from skillsim.report.columns import compared_measures
from skillsim.report.display import as_title, shown_name
from skillsim.report.findings import has_payoffs, overall_means, simulated_policies
from skillsim.report.html.frame import Picture, embedded, render_page
from skillsim.report.parts import ReportParts
from skillsim.report.plots import comparison
from skillsim.report.plots.rendering import image_of
from skillsim.report.plots.skill_graph import skill_graph
from skillsim.report.table import ReportTable
from skillsim.results.document import RECORDED, ResultsDocument
from skillsim.results.estimates import Policies, chosen_policies
from skillsim.results.grid import Grid
from skillsim.results.grid_document import value_text
from skillsim.results.results import Results

_MEASURES_FILE = "measures.csv"
_MOST_GRAPHS = 8
_BYTES_FOR_GRAPHS = 1_500_000
_PLOTS: dict[str, Callable[..., Axes]] = {
    "payoff-against-wait": comparison.payoff_against_wait,
    "wait-over-time": comparison.wait_over_time,
    "service-level-over-time": comparison.service_level_over_time,
    "wait-distribution": comparison.wait_distribution,
    "cumulative-payoff": comparison.cumulative_payoff,
    "cumulative-payoff-difference": partial(comparison.cumulative_payoff, relative=True),
    "relative-payoff": comparison.relative_payoff,
    "calls-on-lines": comparison.calls_on_lines,
}
_PLOTS_OF_A_LOG: dict[str, Callable[..., Axes]] = {
    "model-by-hour": comparison.model_against_log,
    "model-by-day": partial(comparison.model_against_log, by_day=True),
}
PLOT_NAMES = (*_PLOTS, "skill-graph", *_PLOTS_OF_A_LOG, *grid_page.PLOT_NAMES)


def plots_of(
    results: Results | Grid, policies: Policies = None, width: float | None = None
) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that suits the results, and yield it with its file's name, less the suffix."""
    if isinstance(results, Grid):
        yield from grid_page.plots_of(results, policies, width)
        return
    for name, plot in _PLOTS.items():
        yield name, plot(results, policies=policies, width=width)
    first = next(iter(chosen_policies(results.document.policies, policies)))
    yield "skill-graph", skill_graph(results, policy=first, width=width)
    for name, plot in _PLOTS_OF_A_LOG.items() if results.document.check else ():
        yield name, plot(results, width=width)


def page(results: Results | Grid, pictures: Mapping[str, bytes]) -> str:
    """Return the report's HTML. `pictures` holds each plot as PNG, by its name in `PLOT_NAMES`."""
    if isinstance(results, Grid):
        return grid_page.page(results, pictures)
    document = results.document
    return render_page(
        "report.html",
        as_title(document.name, document.days),
        pictures,
        document=document,
        command=results.command,
        summary=[*gap_sentences(document), *summary_sentences(document)],
        captions=captions,
        tables=tables,
        measure_tables=_measure_tables(document),
        has_waits=overall_means(document, "mean_wait").any(),
        has_payoffs=has_payoffs(document),
        graphs=_graphs(results, pictures["skill-graph"]),
        python_call=_python_call(document),
    )


def _measure_tables(document: ResultsDocument) -> Iterator[ReportTable]:
    """Yield the policies side by side, and then their differences, or a single policy's types and pools."""
    first, *others = simulated_policies(document)
    measures = ["payoff"] * has_payoffs(document) + compared_measures(document)
    if (held_out := held_out_table(document)).rows:
        yield held_out
    yield tables.policies_table(document, measures)
    if others:
        yield tables.differences_table(document, measures)
    else:
        yield tables.types_table(document, first)
        yield tables.pools_table(document, first)


def _graphs(results: Results, first_graph: bytes) -> dict[str, Picture]:
    """Draw each policy's skill graph, given that of the first as PNG.

    If they would be too many or too large, keep the first, the log's own, and those with the most payoff.
    """
    document = results.document
    first, *others = document.policies
    payoff = {label: policy.overall["payoff"].mean or 0 for label, policy in document.policies.items()}
    most = min(max(_BYTES_FOR_GRAPHS // len(first_graph), 2), _MOST_GRAPHS)
    chosen = sorted(others, key=lambda label: (label != RECORDED, -payoff[label]))[: most - 1]
    drawn = {label: image_of(skill_graph(results, policy=label)) for label in others if label in chosen}
    return {shown_name(label): embedded(png) for label, png in {first: first_graph, **drawn}.items()}


def _python_call(document: ResultsDocument) -> str:
    """Write the call that repeats a study. A policy that only has a label of the user's appears as `...`."""
    labels = simulated_policies(document)
    if all(map(_names_a_policy, labels)):
        policies = repr(labels)
    else:
        pairs = (f"{label!r}: {repr(label) if _names_a_policy(label) else '...'}" for label in labels)
        policies = "{" + ", ".join(pairs) + "}"
    source = "log" if document.log else "scenario"
    options = f"reps={document.replications}, seed={document.seed}" + ", gap=True" * bool(document.best)
    return f"skillsim.benchmark({source}, {policies}, {options})"


def _names_a_policy(label: str) -> bool:
    name, _ = split_label(label)
    return name in BUILT_IN or ".py:" in name or is_rule_file(name)


def _long_table(results: Results | Grid) -> pd.DataFrame:
    """Join the tables into one, with a row for each policy, group and measure."""
    if isinstance(results, Grid):
        frame = results.to_frame(["overall", "types", "pools", "lines"])
        # A key's values can be both numbers and text, as 2 and "30s" are.
        return frame.assign(**{key: frame[key].map(value_text) for key in results.document.vary})
    parts = []
    for by in ("overall", "types", "pools", "lines", "periods", "days"):
        tables = {value: results.table(by, value) for value in ("mean", "low", "high")}
        if len(tables["mean"]):
            columns = {
                value: table.rename_axis(columns="measure").stack(future_stack=True)
                for value, table in tables.items()
            }
            parts.append(pd.DataFrame(columns).reset_index())
    return pd.concat(parts).reindex(
        columns=["policy", "type", "pool", "period", "day", "measure", "mean", "low", "high"]
    )


REPORT = ReportParts(
    page,
    plots_of,
    PLOT_NAMES,
    lambda results: {_MEASURES_FILE: _long_table(results)},
    lambda request: [_MEASURES_FILE],
)
