"""What `trial` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.trial.result import Trial
from skillsim.report.terminal import Shown, framed, listed, plain
from skillsim.report.trial import sentences


def lines_of(result: Trial, shown: Shown) -> Iterator[RenderableType]:
    plan = result.document
    yield plain(sentences.headline(plan), style="bold")
    yield from listed(sentences.first_screen(plan))
    table = sentences.power_table(plan)
    yield from (plain(f"\n{table.caption}", style="bold"), framed(table))
    yield from map(plain, sentences.notes(plan))
    if steps := sentences.installation(plan):
        yield from listed(dict([steps]))
    if shown.folder is None:
        yield plain(
            f"\nNothing is stored yet. To get the schedule, add {option('out', 'DIR')}.", style="bold"
        )
