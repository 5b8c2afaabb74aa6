"""What `check` prints for a forecast."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.check.forecast.result import ForecastCheck
from skillsim.report.check.forecast import sentences
from skillsim.report.terminal import Shown, framed, plain


def lines_of(result: ForecastCheck, shown: Shown) -> Iterator[RenderableType]:
    headline, *others = sentences.findings(result.document)
    yield from (plain(headline, style="bold"), *map(plain, others))
    yield framed(sentences.days_table(result.document))
