"""Answers a request for `check`, by handing it to the kind of answer that the folder holds."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from skillsim._util.command_files import note_input
from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.jobs.check.kinds import KINDS
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.check.result import Check
from skillsim.jobs.loading import load_results
from skillsim.results.base import COMMAND_FILE, RESULT_FILES, Result


def run(request: CheckRequest, context: Context) -> Check[Any]:
    """Call the kind's `run(answer, folder, request, context)`. `folder` is None for a result in memory."""
    answer, folder = request.answer, None
    wanted = " or ".join(kind.noun for kind in KINDS.values())
    if isinstance(answer, str | PathLike):
        folder = _folder_of(Path(answer), wanted)
        answer = load_results(folder)
    if not isinstance(answer, Result):
        raise InputError(f"check needs {wanted}, or its folder, not {answer!r:.60}")
    if answer._job not in KINDS:
        raise InputError(
            f"{folder or 'the result'}: is from {answer._job.replace('_', '-')}, but check needs {wanted}"
        )
    return import_module(f"skillsim.jobs.check.{answer._job}.run").run(answer, folder, request, context)


def _folder_of(path: Path, wanted: str) -> Path:
    folder = path.parent if path.name in RESULT_FILES.values() else path
    if not any((folder / name).is_file() for name in RESULT_FILES.values()):
        cause = "holds no results of skillsim" if folder.exists() else "no such folder"
        raise InputError(f"{path}: {cause}; give the folder of {wanted} first, and then the log")
    try:
        note_input(folder / COMMAND_FILE)  # which any stored result would replace
    except InputError:
        raise InputError(f"{folder}: holds what is checked, so store the check in another folder") from None
    return folder
