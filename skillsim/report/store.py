"""Stores results in a folder, with their plots, a page to read and a table for spreadsheets."""

from os import PathLike
from pathlib import Path

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import ResultsFolder
from skillsim.errors import InputError, suggest
from skillsim.report.html.page import page
from skillsim.report.plots.rendering import PLOT_NAMES, plots_of, render
from skillsim.results.results import COMMAND_FILE, RESULTS_FILE, Results

FORMATS = ("png", "svg", "pdf")

_MEASURES_FILE = "measures.csv"
_PAGE_FILE = "report.html"


def check_folder(folder: Path) -> None:
    """Raise now what `store` would raise after the run."""
    ResultsFolder(folder).check_free(
        [RESULTS_FILE, COMMAND_FILE, _MEASURES_FILE, _PAGE_FILE, *(f"{name}.png" for name in PLOT_NAMES)]
    )


def store(results: Results, folder: str | PathLike[str]) -> None:
    """What `--out` does. The figures are saved first, so that a plot that fails cannot lose them."""
    check_folder(Path(folder))
    results.save(folder)
    ResultsFolder(Path(folder)).write({_MEASURES_FILE: to_csv(_long_table(results)).encode()})
    write_plots(results, folder)


def write_plots(results: Results, folder: str | PathLike[str], format: str = "png") -> list[Path]:
    """Write the plots and the page that shows them, and return the plots' files."""
    if format not in FORMATS:
        raise InputError(f'no plot format "{format}"{suggest(format, FORMATS)}')
    files, pictures = {}, {}
    for name, ax in plots_of(results):
        pictures[name] = render(ax, "png")
        files[f"{name}.{format}"] = pictures[name] if format == "png" else render(ax, format)
    # A file name that is not UTF-8 can reach the page in the command.
    report = page(results, pictures).encode(errors="replace")
    ResultsFolder(Path(folder)).write(files | {_PAGE_FILE: report})
    return [Path(folder) / name for name in files]


def _long_table(results: Results) -> pd.DataFrame:
    """A row for each policy, group and measure."""
    parts = []
    for by in ("overall", "types", "pools", "lines", "periods", "days"):
        tables = {value: results.table(by, value) for value in ("mean", "low", "high")}
        if len(tables["mean"]):
            columns = {
                value: table.rename_axis(columns="measure").stack(future_stack=True)
                for value, table in tables.items()
            }
            parts.append(pd.DataFrame(columns).reset_index())
    return pd.concat(parts).reindex(
        columns=["policy", "type", "pool", "period", "day", "measure", "mean", "low", "high"]
    )
