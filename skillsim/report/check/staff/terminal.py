"""What `check` prints for a plan."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.check.staff.result import PlanCheck
from skillsim.report.check.staff import sentences
from skillsim.report.terminal import Shown, framed, plain


def lines_of(result: PlanCheck, shown: Shown) -> Iterator[RenderableType]:
    headline, *others = sentences.findings(result.document)
    yield from (plain(headline, style="bold"), *map(plain, others))
    yield from (framed(sentences.days_table(result.document)), plain(sentences.note(result.document)))
