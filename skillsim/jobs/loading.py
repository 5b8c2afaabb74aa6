"""Opens whatever a job stored, in this release or an earlier one."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from skillsim._util.safe_write import ResultsFolder
from skillsim._util.text import read_json
from skillsim.errors import InputError
from skillsim.results.base import RESULT_FILES, Result, restored

# By job: the module and the class of its result.
_KINDS = {
    "check": ("jobs.check.result", "Check"),  # first, since a check may repeat keys of what it checks
    "diagnose": ("jobs.diagnose.result", "Diagnosis"),
    "benchmark": ("results.grid", "Grid"),  # which gives way to `Results` for a single study
    "recommend": ("jobs.recommend.result", "Recommendation"),
    "what_if": ("jobs.what_if.result", "WhatIf"),
    "staff": ("jobs.staff.result", "Staffing"),
    "fit": ("jobs.fit.result", "Fitted"),
    "inspect": ("jobs.inspect.result", "Inspection"),
    "forecast": ("jobs.forecast.result", "Forecast"),
    "trial": ("jobs.trial.result", "Trial"),
}


def load_results(path: str | PathLike[str]) -> Any:
    """Open what any command stored, in this release or an earlier one.

    Parameters
    ----------
    path
        A folder that a command, `Result.save` or `store` wrote, or a file that holds a command's JSON.

    Returns
    -------
    Result
        The same kind of result that the job returned, such as `Results` or `Recommendation`, without calls.

    Raises
    ------
    InputError
        If there is no result there, or it is damaged, or it has the format of a later release.
    """
    path = Path(path)
    if not path.is_dir():
        return _load(path, None)
    folder = ResultsFolder(path)
    if folder.lists("by-weekday.png") and not folder.lists("curves.json"):  # a fit by version 0.2
        from skillsim.jobs.fit.stored_page import fit_page_in

        if page := fit_page_in(folder):
            return page
    # A file that was edited is still read, but only if no other says whose folder this is.
    for find in (folder.unedited, lambda name: (path / name).is_file()):
        if name := next(filter(find, RESULT_FILES.values()), None):
            return _load(path / name, folder)
    raise InputError(
        f"{path / RESULT_FILES['benchmark']}: no such file, and no other command's results are there"
    )


def _load(file: Path, folder: ResultsFolder | None) -> Result[Any]:
    fields = read_json(file)
    if isinstance(fields, dict) and isinstance(fields.get("format"), int):
        for job in sorted(
            _KINDS, key=lambda job: RESULT_FILES[job] != file.name
        ):  # the likeliest is imported first
            module, class_name = _KINDS[job]
            kind = getattr(import_module(f"skillsim.{module}"), class_name)
            if kind._key in fields:
                if (
                    folder is None
                    and RESULT_FILES[job] == file.name
                    and ResultsFolder(file.parent).lists(file.name)
                ):
                    folder = ResultsFolder(file.parent)
                return restored(kind, fields, file, folder)
    raise InputError(f"{file}: not results from skillsim")
