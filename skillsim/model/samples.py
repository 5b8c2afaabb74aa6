"""Reads the file behind an empirical distribution."""

import math
import re
from pathlib import Path

from skillsim.errors import InputError
from skillsim.text import read_text


def read_samples(path: Path) -> list[float]:
    """One time on each line. Blank lines, comments and a heading above the first time are passed over."""
    samples: list[float] = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        cell = line.strip().rstrip(",;").strip('"').strip()
        is_heading = not samples and re.match(r"(?!(nan?|inf|null)$)[^\W\d]", cell, re.IGNORECASE)
        if not cell or cell.startswith("#") or is_heading:
            continue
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
