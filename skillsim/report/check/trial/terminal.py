"""What `check` prints for a trial."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.check.trial.result import TrialCheck
from skillsim.report.check.trial import sentences
from skillsim.report.terminal import Shown, framed, listed, plain


def lines_of(result: TrialCheck, shown: Shown) -> Iterator[RenderableType]:
    found = result.document
    yield from (plain(sentences.headline(found), style="bold"), plain(found.reason))
    yield from listed(sentences.first_screen(found))
    yield plain("")
    for table in (sentences.effects_table(found), sentences.types_table(found))[: 1 + (len(found.types) > 1)]:
        yield from (plain(table.caption, style="bold"), framed(table))
    yield from map(plain, sentences.notes(found))
