import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from skillsim.errors import InputError, suggest

_PACKAGE = Path(__file__).parent.parent
_LOG_SUMMARY = "A generated week of calls in the SEELab Anonymous Bank layout."
_HOW_TO_RUN = {
    ".toml": "skillsim benchmark {}",
    ".txt": "skillsim benchmark {}",
    ".py": "skillsim simulate SCENARIO --policy {}:{}",
}


def example(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="The example to copy into this folder.")
    ] = None,
) -> None:
    """List the bundled scenarios, sample log and plug-in policies, or copy one here."""
    examples = _bundled()
    if name is None:
        for key, file in examples.items():
            print(f"{key:20}{_summary(file)}")
        print("\nCopy one into this folder with: skillsim example NAME")
        return
    source = examples.get(name) or next((file for file in examples.values() if file.name == name), None)
    if source is None:
        raise InputError(f'no example "{name}"{suggest(name, examples)}')
    _copy(source, Path(source.name))
    print(f"Wrote {source.name}. Try: {_command(source)}")


def _command(file: Path) -> str:
    """The one that a scenario suggests in a comment, or else the usual one."""
    suggested = re.search(r"^# Try: (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
    class_name = file.stem.title().replace("_", "")
    return suggested[1] if suggested else _HOW_TO_RUN[file.suffix].format(file.name, class_name)


def _bundled() -> dict[str, Path]:
    # A wheel carries the examples inside the package; a checkout has them beside it.
    root = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
    patterns = ("scenarios/*.toml", "data/*.txt", "policies/*.py")
    return {file.stem: file for pattern in patterns for file in sorted(root.glob(pattern))}


def _summary(file: Path) -> str:
    if file.suffix == ".txt":
        return _LOG_SUMMARY
    return file.read_text(encoding="utf-8").splitlines()[0].strip('#" ')


def _copy(source: Path, target: Path) -> None:
    content = source.read_bytes()
    try:
        if not (target.is_file() and target.read_bytes() == content):
            with target.open("xb") as copy:
                copy.write(content)
    except FileExistsError:
        raise InputError(f"{target}: is already here and differs, so it will not be overwritten") from None
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
