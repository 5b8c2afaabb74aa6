"""Builds the `report.html` of a study."""

from collections.abc import Iterator, Mapping

from skillsim.policies.registry import BUILT_IN, is_rule_file, split_label
from skillsim.report.benchmark import captions, tables
from skillsim.report.benchmark.held_out import held_out_table
from skillsim.report.benchmark.summary import summary_sentences
from skillsim.report.columns import compared_measures
from skillsim.report.display import shown_name
from skillsim.report.findings import has_payoffs, overall_means, simulated_policies
from skillsim.report.html.frame import Picture, embedded, render_page
from skillsim.report.plots.rendering import render
from skillsim.report.plots.skill_graph import skill_graph
from skillsim.report.table import ReportTable
from skillsim.results.document import RECORDED, ResultsDocument
from skillsim.results.results import Results, document_of

_MOST_GRAPHS = 8
_BYTES_FOR_GRAPHS = 1_500_000


def page(results: Results, pictures: Mapping[str, bytes]) -> str:
    """Return the report's HTML. `pictures` holds each plot as PNG, by its name in `PLOT_NAMES`."""
    document = document_of(results)
    return render_page(
        "report.html",
        document.name,
        pictures,
        document=document,
        command=results.command,
        summary=summary_sentences(document),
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
    document = document_of(results)
    first, *others = document.policies
    payoff = {label: policy.overall["payoff"].mean or 0 for label, policy in document.policies.items()}
    most = min(max(_BYTES_FOR_GRAPHS // len(first_graph), 2), _MOST_GRAPHS)
    chosen = sorted(others, key=lambda label: (label != RECORDED, -payoff[label]))[: most - 1]
    drawn = {label: render(skill_graph(results, policy=label)) for label in others if label in chosen}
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
    return f"skillsim.benchmark({source}, {policies}, reps={document.replications}, seed={document.seed})"


def _names_a_policy(label: str) -> bool:
    name, _ = split_label(label)
    return name in BUILT_IN or ".py:" in name or is_rule_file(name)
