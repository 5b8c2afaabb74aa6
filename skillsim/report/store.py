"""Stores results in a folder, with their plots, a page to read and a table for spreadsheets."""

from os import PathLike
from pathlib import Path

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import ResultsFolder
from skillsim.errors import InputError, suggest
from skillsim.report.benchmark.page import page
from skillsim.report.plots.rendering import PLOT_NAMES, plots_of, render
from skillsim.results.results import COMMAND_FILE, RESULTS_FILE, Results

FORMATS = ("png", "svg", "pdf")

_MEASURES_FILE = "measures.csv"
_PAGE_FILE = "report.html"


def check_folder(folder: str | PathLike[str]) -> None:
    """Check before a long run that `store` will be able to write to a folder. Nothing is written.

    Parameters
    ----------
    folder
        The folder for the results. It need not exist yet.

    Raises
    ------
    InputError
        If the folder cannot be written to, or `store` would have to replace a file that skillsim did not
        write or that was edited since.
    """
    ResultsFolder(Path(folder)).check_free(
        [RESULTS_FILE, COMMAND_FILE, _MEASURES_FILE, _PAGE_FILE, *(f"{name}.png" for name in PLOT_NAMES)]
    )


def store(results: Results, folder: str | PathLike[str]) -> None:
    """Store results in a folder with their plots and report, as `--out` does.

    The folder gets `results.json`, which `load_results` reads; `measures.csv`, with a row for each policy,
    group and measure; each plot as PNG; and `report.html`. If the results have a `command`, it goes into
    `command.txt`. `skillsim-files.json` lists these files, so that a later run can tell them from yours.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    folder
        Where to store them. It is made if need be, and whatever skillsim stored there before is removed.

    Raises
    ------
    InputError
        If the folder cannot be written to, or one of these files is there and skillsim did not write it, or
        it was edited since.
    """
    check_folder(folder)
    results.save(folder)  # first, so that a plot that fails cannot lose the results
    ResultsFolder(Path(folder)).write({_MEASURES_FILE: to_csv(_long_table(results)).encode()})
    write_plots(results, folder)


def write_plots(results: Results, folder: str | PathLike[str], format: str = "png") -> list[Path]:
    """Draw every plot into a folder and write `report.html`, as `skillsim plot` does.

    Parameters
    ----------
    results
        Results from `simulate`, `benchmark` or `load_results`.
    folder
        Where to write. It is made if need be. Earlier plots in other formats stay.
    format
        The format of the plot files: "png", "svg" or "pdf". The report always embeds PNG.

    Returns
    -------
    list of pathlib.Path
        The plot files, without the report. There are nine, and two more for a log.

    Raises
    ------
    InputError
        If the format is unknown, the folder cannot be written to, or a file would be replaced that skillsim
        did not write or that was edited since.
    """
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
    """Join the tables into one, with a row for each policy, group and measure."""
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
