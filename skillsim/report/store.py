"""Renders any job's result as files, and stores them in a folder."""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from skillsim._util.safe_write import ResultsFolder, check_stamped
from skillsim._util.text import read_json
from skillsim.context import warn
from skillsim.jobs.benchmark.request import StudyRequest
from skillsim.jobs.loading import load_results
from skillsim.jobs.request import Request, one_of
from skillsim.model.writing import write_scenario
from skillsim.report.parts import ReportParts
from skillsim.results.base import COMMAND_FILE, RESULT_FILES, Result, data_files

FORMATS = ("png", "svg", "pdf")

_PAGE_FILE, _WORK_FOLDER = "report.html", "unfinished-work"


def render(results: Result[Any], format: str = "png") -> dict[str, bytes]:
    """Return every file that `store` would write, by name. Nothing is written.

    Parameters
    ----------
    results
        The result of any job, or of `load_results`.
    format
        The format of the plot files: "png", "svg" or "pdf". The report always embeds PNG.

    Raises
    ------
    InputError
        If the format is unknown.
    """
    return _numbers(results) | _drawings(results, format)


def check_folder(folder: str | PathLike[str]) -> None:
    """Check before a long study that `store` will be able to write its results to a folder.

    Parameters
    ----------
    folder
        The folder for the results. It need not exist yet, and nothing is written.

    Raises
    ------
    InputError
        If the folder cannot be written to, or `store` would have to replace a file that skillsim did not
        write or that was edited since.
    """
    _check_free(ResultsFolder(Path(folder)), "benchmark", None)


def store(results: Result[Any], folder: str | PathLike[str], keep_earlier: bool = False) -> None:
    """Store a result in a folder with its plots and report, as a command does.

    The folder gets the JSON document, which `load_results` reads; tables for spreadsheets; each plot as PNG;
    and `report.html`. If the result has a `command`, it goes into `command.txt`. `skillsim-files.json` lists
    these files, so that a later run can tell them from yours. While another run writes to the folder, this
    waits for up to a minute.

    Parameters
    ----------
    results
        The result of any job, or of `load_results`.
    folder
        Where to store it. It is made if need be, and whatever skillsim stored there before is removed.
    keep_earlier
        Whether to move a different result that is there to the subfolder `earlier`, as commands do.

    Raises
    ------
    InputError
        If the folder cannot be written to, or one of these files is there and skillsim did not write it, or
        it was edited since.
    """
    with ResultsFolder.held(Path(folder)) as held:
        held.check_free([_PAGE_FILE, *(f"{name}.png" for name in parts_of(results._job).plot_names)])
        _store(results, held, keep_earlier)


def store_numbers(result: Result[Any], folder: Path) -> None:
    """Store all but the plots and the page, which are slow to draw. `redraw` adds those."""
    with ResultsFolder.held(folder) as held:
        held.write(_numbers(result), remove_others=True)


def write_plots(results: Result[Any], folder: str | PathLike[str], format: str = "png") -> list[Path]:
    """Draw every plot into a folder and write `report.html`.

    Parameters
    ----------
    results
        The result of any job, or of `load_results`.
    folder
        Where to write. It is made if need be. Earlier plots in other formats stay. Another result that is
        stored there moves to the subfolder `earlier`, so that the two do not mix.
    format
        The format of the plot files: "png", "svg" or "pdf". The report always embeds PNG.

    Returns
    -------
    list of pathlib.Path
        The plot files, without the report.

    Raises
    ------
    InputError
        If the format is unknown, the folder cannot be written to, or a file would be replaced
        that skillsim did not write or that was edited since.
    """
    files = _drawings(results, format)
    with ResultsFolder.held(Path(folder)) as held:
        stored = next(filter(None, map(held.unedited, filter(held.lists, RESULT_FILES.values()))), None)
        is_another = stored is not None and read_json(stored) != json.loads(results.to_json())
        held.write(files, remove_others=is_another, keep_earlier=True)
    return _plot_files(files, Path(folder))


def redraw(path: Path, format: str) -> list[Path]:
    """Draw the plots and the page of a stored result again, and return the plot files.

    `path` is its folder, or its JSON file, beside which they then go.
    """
    if not path.is_dir():
        return write_plots(load_results(path), path.parent, format)
    with ResultsFolder.held(
        path, patience=0
    ) as held:  # from before it is read, or another run could come between
        held.write(files := _drawings(load_results(path), format))
    return _plot_files(files, path)


def _plot_files(names: Iterable[str], folder: Path) -> list[Path]:
    return [folder / name for name in names if name != _PAGE_FILE]


class Destination:
    """Where a front end keeps a job's result: a folder, a scenario's file, both or neither.

    Both are checked now, before the job runs. No other run can write to the folder until `stack` closes.

    Attributes
    ----------
    request
        The request to run. A study saves its finished runs in the folder, so that it can resume.
    """

    def __init__(
        self, request: Request[Any], folder: Path | None, scenario_file: Path | None, stack: ExitStack
    ) -> None:
        self.request, self._scenario_file, self._folder = request, scenario_file, None
        if scenario_file is not None:
            check_stamped(scenario_file)
        if folder is not None:
            self._folder = stack.enter_context(ResultsFolder.held(folder, patience=0))
            _check_free(self._folder, request.job, request)
            if isinstance(request, StudyRequest):
                self.request = replace(request, work=folder / _WORK_FOLDER)

    def keep(self, result: Result[Any], is_complete: bool = True) -> None:
        """Write the result. The saved runs of a study that is not complete stay, for the next attempt."""
        if self._scenario_file is not None:
            scenario, notes = result._scenario_file()
            write_scenario(scenario, self._scenario_file, notes)
        if self._folder is not None:
            _store(result, self._folder, keep_earlier=True)
            if is_complete and isinstance(self.request, StudyRequest):
                from skillsim.execution.checkpoints import (
                    clear_checkpoints,
                )  # needs Numba, which is slow to import

                clear_checkpoints(self._folder.path / _WORK_FOLDER)


def parts_of(job: str) -> ReportParts:
    return import_module(f"skillsim.report.{job}.page").REPORT


def _check_free(folder: ResultsFolder, job: str, request: Request[Any] | None) -> None:
    parts = parts_of(job)
    plots = (f"{name}.png" for name in parts.plot_names)
    folder.check_free([RESULT_FILES[job], COMMAND_FILE, _PAGE_FILE, *parts.file_names(request), *plots])


def _store(result: Result[Any], folder: ResultsFolder, keep_earlier: bool) -> None:
    # The numbers go first, so that a plot that fails cannot lose them.
    folder.write(_numbers(result), remove_others=True, keep_earlier=keep_earlier)
    folder.write(_drawings(result, "png"))


def _numbers(result: Result[Any]) -> dict[str, bytes]:
    from skillsim._util.csv_export import to_csv  # needs pandas, which is slow to import

    parts = parts_of(result._job)
    tables = {name: to_csv(table).encode(errors="replace") for name, table in parts.tables(result).items()}
    return data_files(result) | tables | dict(parts.files(result))


def _drawings(result: Result[Any], format: str) -> dict[str, bytes]:
    """Return the plots and the page. A stored plot that cannot be drawn again is kept as it is."""
    from skillsim.report.plots.rendering import image_of  # needs matplotlib, which is slow to import

    one_of("plot format", format, FORMATS)
    parts, files, pictures = parts_of(result._job), {}, {}
    for name, ax in parts.plots(result):
        pictures[name] = image_of(ax, "png")
        files[f"{name}.{format}"] = pictures[name] if format == "png" else image_of(ax, format)
    kept = {name: png for name, png in result._pictures.items() if name not in pictures}
    if kept and format != "png":
        warn(
            f"the figures behind {', '.join(kept)} were not stored, so those plots stay PNG; run the job "
            "again"
        )
    files |= {f"{name}.png": png for name, png in kept.items()}
    # A file name that is not UTF-8 can reach the page in the command.
    return files | {_PAGE_FILE: parts.page(result, pictures | kept).encode(errors="replace")}
