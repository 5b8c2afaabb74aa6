"""What `simulate` and `benchmark` print."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.report.benchmark import captions, grid
from skillsim.report.benchmark.gap import gap_sentences
from skillsim.report.benchmark.held_out import held_out_sentences, held_out_table
from skillsim.report.benchmark.tables import (
    check_table,
    differences_table,
    policies_table,
    pools_table,
    types_table,
)
from skillsim.report.columns import columns_of, compared_measures
from skillsim.report.display import as_title
from skillsim.report.findings import simulated_policies
from skillsim.report.terminal import Shown, framed, plain
from skillsim.results.document import ResultsDocument
from skillsim.results.grid import Grid
from skillsim.results.results import Results

_COLUMN_WIDTH = 15  # characters


def lines_of(results: Results | Grid, shown: Shown) -> Iterator[RenderableType]:
    """Yield the lines and tables for a terminal.

    Several policies are set side by side. A single one is broken down by type and pool.
    """
    if isinstance(results, Grid):
        yield from grid.lines_of(results)
        return
    document = results.document
    simulated, measures = (
        simulated_policies(document),
        compared_measures(document, shown.width // _COLUMN_WIDTH),
    )
    yield plain(as_title(document.name, document.days), style="bold")
    yield plain(captions.what_ran(document))
    for number, text in enumerate(gap_sentences(document)):
        yield plain(text, style="" if number else "bold")
    if sentences := held_out_sentences(document):
        yield from (plain(sentence.striptags(), style="bold") for sentence in sentences)
        held_out = held_out_table(document)
        yield from (plain(""), plain(held_out.caption, style="bold"), framed(held_out))
        yield plain("On all days, with estimates from the same days", style="bold")
    if len(document.policies) > 1:
        yield framed(policies_table(document, measures))
    if len(simulated) > 1:
        differences = differences_table(document, measures)
        yield plain(differences.caption, style="bold")
        yield framed(differences)
    else:
        yield from _breakdown(document, simulated[0])
    if document.check:
        yield plain(captions.check_verdict(document.check), style="bold")
        yield framed(check_table(document.check, "day"))
        yield framed(check_table(document.check, "hour"))
    yield from map(plain, captions.notes(document))
    if document.log:
        yield plain(f"{captions.rows_skipped(document.log)}; skillsim inspect says why.")


def _breakdown(document: ResultsDocument, label: str) -> Iterator[RenderableType]:
    yield plain(f"{label} by type and pool", style="bold")
    yield framed(types_table(document, label, with_total=True))
    yield framed(pools_table(document, label, with_total=True))
    if document.log is None:
        present, cost = (_with_margin(document, label, measure) for measure in ("mean_in_system", "cost"))
        yield plain(f"Calls present: {present}. Cost per {document.time_unit}: {cost}.")


def _with_margin(document: ResultsDocument, label: str, measure: str) -> str:
    cell = columns_of(document)[measure].written(document.policies[label].overall[measure])
    return f"{cell.text} {cell.margin}".rstrip()
