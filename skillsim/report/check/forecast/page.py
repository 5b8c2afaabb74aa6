"""The files of the report of a forecast's check."""

from collections.abc import Mapping

from skillsim.jobs.check.forecast.result import ForecastCheck
from skillsim.report.check.forecast import sentences
from skillsim.report.forecast.plots import scored_days
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts

_CSV_FILE, _PLOT = "days.csv", "forecast-and-real"


def page(result: ForecastCheck, pictures: Mapping[str, bytes]) -> str:
    return render_page(
        "forecast_check.html", "Forecast check", pictures, found=result.document, sentences=sentences
    )


REPORT = ReportParts(
    page,
    lambda result: [(_PLOT, scored_days(result.document))],
    (_PLOT,),
    lambda result: {_CSV_FILE: result.days.reset_index()},
    lambda request: [_CSV_FILE],
)
