"""Stores the plots of a fit in a folder, with a page that shows them."""

from pathlib import Path

from skillsim._util.safe_write import ResultsFolder
from skillsim.jobs.fit.notes import calibration_note
from skillsim.jobs.fit.run import Fitted, parts_of
from skillsim.report.fit import tables
from skillsim.report.fit.plots import PLOT_NAMES, plots_of
from skillsim.report.html.frame import render_page
from skillsim.report.plots.rendering import render

_PAGE_FILE = "report.html"


def check_fit_folder(folder: Path) -> None:
    """Raise now what `store_fit` would raise."""
    ResultsFolder(folder).check_free([_PAGE_FILE, *(f"{name}.png" for name in PLOT_NAMES)])


def store_fit(fitted: Fitted, folder: Path) -> None:
    """Write each plot as PNG, and `report.html`, in place of earlier results."""
    document, _ = parts_of(fitted)
    pictures = {name: render(ax) for name, ax in plots_of(fitted)}
    page = render_page(
        "fit.html",
        document.name,
        pictures,
        document=document,
        scenario=fitted.scenario,
        tables=tables,
        calibration=document.calibration and calibration_note(document.calibration),
    )
    files = {f"{name}.png": png for name, png in pictures.items()}
    ResultsFolder(folder).write(files | {_PAGE_FILE: page.encode(errors="replace")}, remove_others=True)
