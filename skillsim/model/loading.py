"""Reads a scenario file."""

from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from skillsim._util.text import read_toml
from skillsim.context import warn
from skillsim.errors import InputError
from skillsim.model.bare_times import doubts_about_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.validation import explain


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file, and check it.

    A time without a unit that is absurd in the file's unit raises a `SkillsimWarning`.

    Parameters
    ----------
    path
        The file. Paths inside it are relative to its folder. If it has no `name`, the scenario is named after
        the file, without the extension.

    Returns
    -------
    Scenario
        The scenario, with every time converted to its `time_unit`.

    Raises
    ------
    InputError
        If the file cannot be read or is not a valid scenario. The message gives the key and the cause of each
        fault, for up to ten faults.
    """
    path = Path(path)
    fields = read_toml(path, "a scenario")
    try:
        scenario = Scenario.model_validate({"name": path.stem, **fields}, context={"folder": path.parent})
    except ValidationError as error:
        faults = explain(error)
    else:
        for doubt in doubts_about_scenario(fields):
            warn(f"{path}: {doubt}")
        return scenario
    raise InputError("\n".join(f"{path}: {fault}" for fault in faults))
