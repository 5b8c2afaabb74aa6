"""The anchor: a plan given by the user, from which the objective "distance" measures."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from skillsim._util.arrays import Floats
from skillsim._util.text import read_toml
from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.model.validation import NonNegative, explain

Anchor = Mapping[str, Mapping[str, NonNegative]]  # rates by type and pool


def read_anchor(given: object) -> object:
    """Read and check the anchor if `given` is the path of a TOML file. Return anything else unchanged."""
    if not isinstance(given, (str, Path)):
        return given
    try:
        return TypeAdapter(Anchor).validate_python(read_toml(Path(given), "a plan"))
    except ValidationError as error:
        raise InputError(f"{given}: {explain(error)[0]}") from None


def anchor_flows(anchor: Anchor, center: Center) -> Floats:
    """Return the anchor's rate for each of `center.lines`, and 0 for a line that it leaves out."""
    flows = np.zeros(len(center.lines))
    for call_type, rates in anchor.items():
        for pool, rate in rates.items():
            flows[center.line_number(call_type, pool)] = rate
    return flows
