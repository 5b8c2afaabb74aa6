"""The `skillsim example` command."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from skillsim._util.examples import bundled, name_of, summary_of
from skillsim._util.safe_write import write_once
from skillsim.errors import InputError, suggest


def example(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="Copy this example. Without a name, the examples are listed."),
    ] = None,
) -> None:
    """List the bundled scenarios, sample logs and plug-in policies, or copy one to the current folder."""
    examples = bundled()
    if name is None:
        for key, file in examples.items():
            print(f"{key:20}{summary_of(file)}")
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
    if name_of(file) == "sample-trial":
        return f"skillsim inspect {file.name}"
    text = file.read_text(encoding="utf-8") if file.suffix == ".toml" else ""
    suggested = re.search(r"^# Try: (.*)", text, re.MULTILINE)
    return suggested[1] if suggested else f"skillsim benchmark {file.name}"
