"""A call log in one form, whatever layout it was read from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

SUMMARY_FORMAT = 1
DAY = 86_400


@dataclass(frozen=True, eq=False, repr=False)
class CallLog:
    """The calls that were served or abandoned, and a count of all other rows by reason.

    `calls` is in order of arrival, with times in seconds. Its columns are `day` (YYYY-MM-DD), `arrival`
    (since 1970 on the local clock), `type`, `wait`, `served`, and for served calls `agent`, `service` and
    `payoff` (1, 0, or NaN where the log cannot tell).
    """

    name: str
    layout: str
    calls: pd.DataFrame
    skipped: dict[str, int]
    payoff_meaning: str

    @property
    def rows(self) -> int:
        return len(self.calls) + sum(self.skipped.values())

    @property
    def days(self) -> list[str]:
        return sorted(self.calls["day"].unique())

    @property
    def types(self) -> list[str]:
        """The busiest first."""
        return list(self.calls.groupby("type").size().sort_values(ascending=False, kind="stable").index)

    def to_dict(self) -> dict[str, Any]:
        """The counts and means that `skillsim inspect --json` prints."""
        return {
            "format": SUMMARY_FORMAT,
            "layout": self.layout,
            "rows": self.rows,
            **_figures(self.calls),
            "skipped": dict(self.skipped),
            "days": self.days,
            "agents": int(self.calls["agent"].nunique()),
            "types": {str(name): _figures(calls) for name, calls in self.calls.groupby("type")},
        }

    def __repr__(self) -> str:
        return f"<CallLog {self.name}: {len(self.calls):,} calls on {len(self.days)} days>"


def _figures(calls: pd.DataFrame) -> dict[str, Any]:
    served = calls[calls["served"]]
    return {
        "served": len(served),
        "abandoned": len(calls) - len(served),
        "mean_wait": float(served["wait"].mean()) if len(served) else None,
        "mean_service": float(served["service"].mean()) if len(served) else None,
    }
