"""Reads the file behind an empirical distribution."""

import math
import re
from pathlib import Path

from skillsim._util.text import read_text
from skillsim.errors import InputError

_HEADING = re.compile(r"(?!(n/?an?|inf|null)$)[^\W\d]", re.IGNORECASE)


def read_samples(path: Path) -> list[float]:
    """Read one time from each line, skipping blank lines, comments and an optional heading."""
    cells = (line.strip().rstrip(",;").strip('"').strip() for line in read_text(path).split("\n"))
    filled = [
        (number, cell) for number, cell in enumerate(cells, start=1) if cell and not cell.startswith("# ")
    ]
    if filled and _HEADING.match(filled[0][1]):
        del filled[0]
    samples: list[float] = []
    for number, cell in filled:
        try:
            samples.append(float(cell))
        except ValueError:
            raise InputError(
                f"{path}: line {number}: {cell!r:.40} is not a number; "
                "write one on each line, with a decimal point and no thousands separator"
            ) from None
        if not 0 <= samples[-1] < math.inf:
            raise InputError(f"{path}: line {number}: {cell} is not a finite time of 0 or more")
    if not samples:
        raise InputError(f"{path}: holds no numbers")
    return samples
