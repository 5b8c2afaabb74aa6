"""Reads a scenario file."""

from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from skillsim._util.text import read_toml
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario
from skillsim.model.validation import explain

_MOST_FAULTS_SHOWN = 10


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read and check a TOML scenario. Files that it names are found from its own folder."""
    path = Path(path)
    fields = read_toml(path, "a scenario")
    try:
        return Scenario.model_validate({"name": path.stem, **fields}, context={"folder": path.parent})
    except ValidationError as error:
        faults = explain(error)
    if len(faults) > _MOST_FAULTS_SHOWN:
        faults[_MOST_FAULTS_SHOWN:] = [f"and {len(faults) - _MOST_FAULTS_SHOWN} more"]
    raise InputError("\n".join(f"{path}: {fault}" for fault in faults))
