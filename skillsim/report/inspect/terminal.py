"""What `inspect` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.inspect.result import Inspection
from skillsim.report.inspect import tables
from skillsim.report.terminal import Shown, framed, plain

_MOST_NAMED = 6


def lines_of(result: Inspection, shown: Shown) -> Iterator[RenderableType]:
    document = result.document
    yield from (plain(document.name, style="bold"), plain(tables.overview(document)))
    yield from map(framed, tables.all_tables(document, _MOST_NAMED))
    yield from map(plain, tables.notes(document))
