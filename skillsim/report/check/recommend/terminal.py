"""What `check` prints for a recommendation."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.check.recommend.result import RuleCheck
from skillsim.report.check.recommend import sentences
from skillsim.report.recommend.names import as_shown
from skillsim.report.terminal import Shown, framed, listed, plain


def lines_of(result: RuleCheck, shown: Shown) -> Iterator[RenderableType]:
    found = as_shown(result.document)
    yield from (
        plain(sentences.title(found)),
        plain(sentences.headline(found), style="bold"),
        plain(found.reason),
    )
    yield from listed(sentences.first_screen(found))
    if sentences.has_rule(found):
        table = sentences.table(found)
        yield from (plain(f"\n{table.caption}", style="bold"), framed(table))
        yield from map(plain, sentences.notes(found))
