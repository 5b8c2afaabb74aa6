"""What `recommend` prints."""

import shlex
from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.recommend.result import Recommendation
from skillsim.report.recommend import sentences, tables, tiers
from skillsim.report.recommend.names import as_shown
from skillsim.report.terminal import Shown, framed, listed, plain


def lines_of(result: Recommendation, shown: Shown) -> Iterator[RenderableType]:
    """Yield the verdict, what to change, what it gains, who pays, and the limits."""
    document = as_shown(result.document)
    yield from (plain(sentences.title(document)), plain(sentences.headline(document), style="bold"))
    yield plain(document.reason)
    yield from listed(sentences.first_screen(document))
    for table in (tiers.tiers_table(document), tables.types_table(document)):
        if table.rows:
            yield from (plain(f"\n{table.caption}", style="bold"), framed(table))
    if finer := sentences.finer(document):
        yield plain(finer)
    yield plain(sentences.how_judged(document))
    yield from map(plain, sentences.limits(document))
    for step, command in sentences.next_steps(document).items() if shown.folder else ():
        yield from (plain(step), plain(f"  {command.replace('ADVICE', shlex.quote(str(shown.folder)))}"))
    if files := sentences.configuration(result):
        yield plain(files)
    if result.verdict == "change" and shown.folder is None:
        yield plain(f"To get the rule and a report that lists each agent, add {option('out', 'DIR')}.")
