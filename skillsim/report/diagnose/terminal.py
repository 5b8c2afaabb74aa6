"""What `diagnose` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.diagnose.result import Diagnosis
from skillsim.report.diagnose import sentences, tables
from skillsim.report.terminal import Shown, framed, listed, plain


def lines_of(result: Diagnosis, shown: Shown) -> Iterator[RenderableType]:
    """Yield the verdict, the log's own figures, the causes, and what was ruled out."""
    document = result.document
    yield plain(sentences.title(document))
    yield plain(sentences.headline(document), style="bold")
    if mismatch := sentences.mismatch(document):
        yield plain(mismatch, style="bold")
    yield from listed({"What the log shows": list(sentences.own_figures(document))})
    if heat_map := list(tables.heat_map_lines(document)):
        yield plain("\nThe service level by day and time of day", style="bold")
        yield from map(plain, heat_map)
    elif len(document.days) <= tables.MOST_DAYS:
        yield framed(tables.days_table(document))
    if len((by_type := tables.types_table(document)).rows) > 1:
        yield framed(by_type)
    for number, cause in enumerate(document.causes, start=1):
        yield plain(f"\n{number}. {cause.title}", style="bold")
        yield from map(plain, (cause.evidence, cause.action, sentences.gain(cause)))
        yield plain(f"  {cause.command}", style="dim")
    if together := sentences.together(document):
        yield plain(f"\n{together}", style="bold")
    if cleared := [f"{sentences.KINDS[each.kind]}: {each.finding}" for each in document.cleared]:
        yield from listed({"Looked at, and not a cause": cleared})
    yield plain("\n" + " ".join(sentences.notes(document)))
    if shown.folder is None:
        yield plain(f"For a page with every day and time of day, add {option('out', 'DIR')}.")
