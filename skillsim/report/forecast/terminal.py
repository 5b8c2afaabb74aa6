"""What `forecast` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.forecast.result import Forecast
from skillsim.report.forecast import sentences
from skillsim.report.terminal import Shown, framed, plain


def lines_of(result: Forecast, shown: Shown) -> Iterator[RenderableType]:
    forecast = result.document
    yield from (plain(sentences.headline(forecast), style="bold"), plain(sentences.accuracy(forecast)))
    yield framed(sentences.days_table(forecast))
    yield from map(plain, sentences.notes(forecast))
