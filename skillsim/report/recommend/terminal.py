"""What `recommend` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.recommend.result import Recommendation
from skillsim.jobs.recommend.systems.registry import system_named
from skillsim.report.recommend import sentences, tables
from skillsim.report.terminal import Shown, framed, plain


def lines_of(result: Recommendation, shown: Shown) -> Iterator[RenderableType]:
    """Yield the verdict, what to change, what it gains, who pays, and the limits."""
    document = result.document
    yield plain(f"{document.name}: {sentences.headline(document)}", style="bold")
    yield plain(document.reason)
    for heading, lines in sentences.first_screen(document).items():
        yield plain(f"\n{heading}", style="bold")
        yield from (plain(f"- {line}") for line in lines)
    table = tables.types_table(document)
    yield from (plain(f"\n{table.caption}", style="bold"), framed(table))
    yield plain(sentences.how_judged(document))
    yield from map(plain, sentences.limits(document))
    if result.configuration is not None:
        system = system_named(document.system)
        yield plain(f"{system.file} is for {system.name}. {system.caveat}")
    if result.verdict == "change" and shown.folder is None:
        yield plain(f"To get the rule and a report, add {option('out', 'DIR')}.")
