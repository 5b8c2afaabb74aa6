"""The files of a forecast's report."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.forecast.result import FORECAST_FILE, Forecast
from skillsim.logs.call_log import DAY
from skillsim.report.forecast import plots, sentences
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts


def page(result: Forecast, pictures: Mapping[str, bytes]) -> str:
    return render_page("forecast.html", "Forecast", pictures, forecast=result.document, sentences=sentences)


def tables_of(result: Forecast) -> dict[str, pd.DataFrame]:
    table, form = result.periods, "%Y-%m-%d" + " %H:%M" * (result.document.step < DAY)
    return {FORECAST_FILE: table.assign(start=table["start"].dt.strftime(form))}


REPORT = ReportParts(
    page,
    lambda result: plots.plots_of(result.document),
    plots.PLOT_NAMES,
    tables_of,
    lambda request: [FORECAST_FILE],
)
