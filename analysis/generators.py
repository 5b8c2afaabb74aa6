"""Lets the scripts in this folder import the generators in data/, which is not a package."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "data"))
from generate_us_bank import generate
from generated_bank import bank_day

__all__ = ["bank_day", "generate"]
