"""The request of `forecast`, and the settings that `staff` shares with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.jobs.options import Reading
from skillsim.jobs.request import Request, request_class, setting

if TYPE_CHECKING:
    from skillsim.jobs.forecast.result import Forecast  # noqa: F401
    from skillsim.jobs.request import Paths
    from skillsim.logs.call_log import CallLog
    from skillsim.logs.interval_report import IntervalReport

_for_a_forecast = partial(setting, default=None, group="For a forecast")


@request_class(kw_only=True)
class Foreknowledge:
    """What the user knows of the coming days, and the history does not tell."""

    holidays: str | None = _for_a_forecast(
        "Learn and apply the public holidays of this country or region, such as NL or CA-BC.",
        metavar="REGION",
    )
    closed: str | date | Iterable[str | date] | None = _for_a_forecast(
        "Say that the center is closed on this day, past or coming, or on the days FIRST..LAST.",
        metavar="YYYY-MM-DD",
        typed_as=list[str],
    )
    adjust: str | Iterable[str] | Mapping[str | date, float | str] | None = _for_a_forecast(
        "Change the calls of this day, or of the days FIRST..LAST, as in 2025-04-18=-50%.",
        metavar="DATE=CHANGE",
        typed_as=list[str],
        in_python='A mapping from days to changes will do too, in which -0.5 is the same as "-50%".',
    )


@request_class()
class ForecastRequest(Foreknowledge, Reading, Request["Forecast"]):
    """Forecast the calls and handle times of coming days, by half hour and type, with intervals.

    It learns weekdays, the day of the month, the season, and holidays with the days after them, as far as the
    history allows. It also forecasts the history's last weeks, and reports its error beside that of the mean
    of the last four such weekdays.

    Returns
    -------
    Forecast
        The calls by day and by period, and the error on the last weeks.

    Raises
    ------
    InputError
        If the history cannot be read or has no dates before the first day, or an option is not valid.
    """

    command = job = "forecast"
    stores = "the forecast as CSV, its plots"

    log: CallLog | IntervalReport | Paths = setting(
        "Read the history from these files or folders: a call log, an interval report or daily totals.",
        metavar="LOG...",
        typed_as=list[Path],
        in_python="Or give what `read_log` or `read_intervals` returned.",
    )
    start: str | date = setting(
        "Begin on this day. Nothing from this day on is used.", metavar="YYYY-MM-DD", flag="from"
    )
    days: int = setting("Cover this many calendar days.", 7, "N", least=1)
