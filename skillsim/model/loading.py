"""Reads a scenario file."""

from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from skillsim._util.text import read_toml
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario
from skillsim.model.validation import explain


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file, and check it.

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
        return Scenario.model_validate({"name": path.stem, **fields}, context={"folder": path.parent})
    except ValidationError as error:
        faults = explain(error)
    raise InputError("\n".join(f"{path}: {fault}" for fault in faults))
