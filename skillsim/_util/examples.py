"""The scenarios, sample logs and plug-in policies that come with skillsim."""

from pathlib import Path

from skillsim._util.paths import PACKAGE

_LOGS = {
    "sample-bank": "A generated week of calls in the SEELab Anonymous Bank layout.",
    "sample-month": "Four generated weeks of a center with three queues, as a plain export.",
    "sample-trial": "Three generated weeks in which the center of sample-month tries a rule.",
    "sample-us-bank": "A generated day of calls and shifts in the SEELab US Bank layout.",
}


def bundled() -> dict[str, Path]:
    """Return the file or folder of each example, by name."""
    # A wheel carries the examples inside the package; a checkout has them beside it.
    root = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
    patterns = ("scenarios/*.toml", "data/sample-*", "policies/*.py")
    return {name_of(file): file for pattern in patterns for file in sorted(root.glob(pattern))}


def name_of(file: Path) -> str:
    return file.name.partition(".")[0]


def summary_of(file: Path) -> str:
    return _LOGS.get(name_of(file)) or file.read_text(encoding="utf-8").splitlines()[0].strip('#" ')
