"""What `what-if` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.what_if.result import WhatIf
from skillsim.report.terminal import Shown, framed, plain
from skillsim.report.what_if import tables

_WIDTH_OF_A_TYPE, _WIDTH_OF_A_CASE = 32, 23


def lines_of(result: WhatIf, shown: Shown) -> Iterator[RenderableType]:
    """Yield a sentence on each case, and then their measures and differences, overall and by type."""
    document = result.document
    yield plain(tables.title(document))
    yield from (plain(sentence, style="bold") for sentence in tables.findings(document))
    yield plain("")
    listed = [tables.cases_table(document), tables.differences_table(document)]
    for measure in ("service_level", "mean_wait"):
        listed += tables.group_tables(
            document, "types", measure, max((shown.width - _WIDTH_OF_A_TYPE) // _WIDTH_OF_A_CASE, 1)
        )
    for table in [*listed, *([tables.ranking_table(document)] if document.cross_train else [])]:
        yield plain(table.caption)
        yield framed(table)
    yield from map(plain, tables.notes(document))
