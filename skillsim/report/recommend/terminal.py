"""What `recommend` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.recommend.result import Recommendation
from skillsim.report.recommend import sentences, tables, tiers
from skillsim.report.recommend.names import as_shown
from skillsim.report.terminal import Shown, framed, plain


def lines_of(result: Recommendation, shown: Shown) -> Iterator[RenderableType]:
    """Yield the verdict, what to change, what it gains, who pays, and the limits."""
    document = as_shown(result.document)
    yield plain(f"{document.name}: {sentences.headline(document)}", style="bold")
    yield plain(document.reason)
    for heading, lines in sentences.first_screen(document).items():
        yield plain(f"\n{heading}", style="bold")
        yield from (plain(f"- {line}") for line in lines)
    for table in (tiers.tiers_table(document), tables.types_table(document)):
        if table.rows:
            yield from (plain(f"\n{table.caption}", style="bold"), framed(table))
    if finer := sentences.finer(document):
        yield plain(finer)
    yield plain(sentences.how_judged(document))
    yield from map(plain, sentences.limits(document))
    if files := sentences.configuration(result):
        yield plain(files)
    if result.verdict == "change" and shown.folder is None:
        yield plain(f"To get the rule and a report that lists each agent, add {option('out', 'DIR')}.")
