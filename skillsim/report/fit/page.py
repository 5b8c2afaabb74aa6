"""The files of a fit's report."""

from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from skillsim.jobs.fit.notes import calibration_note
from skillsim.jobs.fit.result import CURVES_FILE, SCENARIO_FILE, Fitted
from skillsim.jobs.fit.stored_page import FitPage
from skillsim.report.display import as_title
from skillsim.report.fit import plots, tables
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts


def plots_of(fitted: Fitted | FitPage) -> Iterator[tuple[str, Axes]]:
    return plots.plots_of(fitted) if isinstance(fitted, Fitted) else iter(())


def page(fitted: Fitted | FitPage, pictures: Mapping[str, bytes]) -> str:
    if isinstance(fitted, FitPage):
        return fitted._page
    document = fitted.document
    calibration = document.calibration and calibration_note(document.calibration)
    return render_page(
        "fit.html",
        as_title(document.name, document.days),
        pictures,
        document=document,
        scenario=fitted.scenario,
        tables=tables,
        calibration=calibration,
    )


REPORT = ReportParts(
    page, plots_of, plots.PLOT_NAMES, file_names=lambda request: [SCENARIO_FILE, CURVES_FILE]
)
