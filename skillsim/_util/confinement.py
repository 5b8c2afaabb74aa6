"""Keeps a process that works for a browser inside one folder, and away from users' Python files.

The folder is named in the environment, so that the process's own workers are confined too.
"""

import os
from pathlib import Path

from skillsim.errors import InputError

VARIABLE = "SKILLSIM_CONFINED_TO"


def check_inside(path: Path) -> None:
    """Refuse a path that leads out of the folder, by its name or through a link."""
    if (folder := os.environ.get(VARIABLE)) and not Path(os.path.realpath(path)).is_relative_to(folder):
        raise InputError(f"{path}: is outside the app's folder, so the app does not read it")


def refuse_code(path: Path) -> None:
    if os.environ.get(VARIABLE):
        raise InputError(f"{path}: the app runs no Python files; give a built-in policy or a rule's file")
