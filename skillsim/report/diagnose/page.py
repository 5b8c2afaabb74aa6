"""The files of a diagnosis's report."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.diagnose.result import Diagnosis, Figures
from skillsim.report.diagnose import plots, sentences, tables
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts

_CSV_FILE = "by-day-and-period.csv"


def page(result: Diagnosis, pictures: Mapping[str, bytes]) -> str:
    document = result.document
    title = sentences.title(document)
    return render_page(
        "diagnosis.html", title, pictures, document=document, sentences=sentences, tables=tables
    )


def _cells(result: Diagnosis) -> pd.DataFrame:
    rows = [
        {"day": day, "start": start, **figures}
        for day, periods in result["heat_map"].items()
        for start, figures in periods.items()
    ]
    return pd.DataFrame(rows, columns=["day", "start", *Figures.model_fields])


REPORT = ReportParts(
    page,
    lambda result: plots.plots_of(result.document),
    plots.PLOT_NAMES,
    lambda result: {_CSV_FILE: _cells(result)},
    lambda request: [_CSV_FILE],
)
