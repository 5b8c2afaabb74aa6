"""The `skillsim example` command."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from skillsim._util.paths import PACKAGE
from skillsim._util.safe_write import write_once
from skillsim.errors import InputError, suggest

_LOGS = {
    "sample-bank": "A generated week of calls in the SEELab Anonymous Bank layout.",
    "sample-month": "Four generated weeks of a center with three queues, as a plain export.",
    "sample-trial": "Three generated weeks in which the center of sample-month tries a rule.",
    "sample-us-bank": "A generated day of calls and shifts in the SEELab US Bank layout.",
}


def example(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="Copy this example. Without a name, the examples are listed."),
    ] = None,
) -> None:
    """List the bundled scenarios, sample logs and plug-in policies, or copy one to the current folder."""
    examples = _bundled()
    if name is None:
        for key, file in examples.items():
            print(f"{key:20}{_summary(file)}")
        print("\nCopy one into this folder with: skillsim example NAME")
        return
    source = examples.get(name) or next((file for file in examples.values() if file.name == name), None)
    if source is None:
        raise InputError(f'no example "{name}"{suggest(name, examples)}')
    files = sorted(source.iterdir()) if source.is_dir() else [source]
    write_once({file.relative_to(source.parent): file.read_bytes() for file in files})
    print(f"Wrote {source.name}. Try: {_suggested_command(source)}")


def _suggested_command(file: Path) -> str:
    """Return a command that runs an example. A scenario may give its own in a "# Try:" comment."""
    if file.suffix == ".py":
        return f"skillsim simulate SCENARIO --policy {file.name}:{file.stem.title().replace('_', '')}"
    if file.stem == "sample-month":
        return f"skillsim recommend {file.name} --out advice"
    if _name_of(file) == "sample-trial":
        return f"skillsim inspect {file.name}"
    text = file.read_text(encoding="utf-8") if file.suffix == ".toml" else ""
    suggested = re.search(r"^# Try: (.*)", text, re.MULTILINE)
    return suggested[1] if suggested else f"skillsim benchmark {file.name}"


def _bundled() -> dict[str, Path]:
    """Return the file or folder of each example, by name."""
    # A wheel carries the examples inside the package; a checkout has them beside it.
    root = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
    patterns = ("scenarios/*.toml", "data/sample-*", "policies/*.py")
    return {_name_of(file): file for pattern in patterns for file in sorted(root.glob(pattern))}


def _name_of(file: Path) -> str:
    return file.name.partition(".")[0]


def _summary(file: Path) -> str:
    return _LOGS.get(_name_of(file)) or file.read_text(encoding="utf-8").splitlines()[0].strip('#" ')
