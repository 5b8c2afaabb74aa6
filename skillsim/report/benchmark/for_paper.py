"""The figures and the table that `skillsim plot` adds for a paper."""

from pathlib import Path

from skillsim._util.safe_write import ResultsFolder
from skillsim.errors import InputError
from skillsim.jobs.loading import load_results
from skillsim.jobs.request import one_of
from skillsim.report.benchmark.page import plots_of
from skillsim.report.plots.rendering import image_of
from skillsim.report.store import FORMATS
from skillsim.results.estimates import Policies
from skillsim.results.grid import Grid
from skillsim.results.results import Results

_DPI = 600  # what journals ask of line art


def write_for_paper(path: Path, format: str, policies: Policies, width: float | None) -> list[Path]:
    """Write `paper-NAME.FORMAT` for each plot of a stored study, and `paper-table.tex`. Return the files."""
    one_of("plot format", format, FORMATS)
    folder = path if path.is_dir() else path.parent
    if not isinstance(results := load_results(path), Results | Grid):
        raise InputError(f"{path}: only the plots of simulate and benchmark take a width or policies")
    files = {
        f"paper-{name}.{format}": image_of(ax, format, _DPI)
        for name, ax in plots_of(results, policies, width)
    }
    files["paper-table.tex"] = results.to_latex(policies=policies).encode(errors="replace")
    with ResultsFolder.held(folder, patience=0) as held:
        held.write(files)
    return [folder / name for name in files]
