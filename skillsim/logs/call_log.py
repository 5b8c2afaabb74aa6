"""A call log in one form, whatever layout it was read from."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from skillsim.errors import InputError

SUMMARY_FORMAT = 1
DAY = 86_400

_PAYOFF_MEANINGS = {
    "column": "as the log records it",
    "transfer": "a call that was neither consulted on nor transferred",
    "repeat": "a proxy: the caller did not call again within an hour",
    "none": "1 for every served call",
}


@dataclass(frozen=True, eq=False, repr=False)
class CallLog:
    """The calls that were served or abandoned, and a count of all other rows by reason.

    `calls` is in order of arrival, with times in seconds. Its columns are `day` (YYYY-MM-DD), `arrival`
    (since 1970 on the local clock), `type`, `wait`, `served`, and for served calls `agent`, `group`,
    `service` and `payoff` (1 or 0). What the log does not tell is missing.

    `columns` names the log's column for each role. `shifts`, if the log records them, has the moments at
    which agents came and went.
    """

    name: str
    layout: str
    calls: pd.DataFrame
    skipped: dict[str, int]
    payoff_rule: str
    columns: dict[str, str]
    shifts: pd.DataFrame | None = None

    @property
    def payoff_meaning(self) -> str:
        return _PAYOFF_MEANINGS[self.payoff_rule]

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

    def chosen_days(self, days: Iterable[str | date] | str | date) -> list[str]:
        """The given days in order, or all if none is given."""
        known, chosen = (
            self.days,
            sorted({str(day) for day in ([days] if isinstance(days, (str, date)) else days)}),
        )
        for day in chosen:
            if day not in known:
                raise InputError(
                    f'{self.name}: no calls on "{day}"; '
                    f"give a day as YYYY-MM-DD, from {known[0]} to {known[-1]}"
                )
        return chosen or known

    def to_dict(self) -> dict[str, Any]:
        """The counts and means that `skillsim inspect --json` prints."""
        return {
            "format": SUMMARY_FORMAT,
            "layout": self.layout,
            "rows": self.rows,
            **_figures(self.calls),
            "skipped": dict(self.skipped),
            "payoff_meaning": self.payoff_meaning,
            "days": self.days,
            "agents": int(self.calls["agent"].nunique()),
            "types": {str(name): _figures(calls) for name, calls in self.calls.groupby("type")},
        }

    def __repr__(self) -> str:
        return f"<CallLog {self.name}: {len(self.calls):,} calls on {len(self.days)} days>"


def midnight_of(day: str) -> float:
    return (date.fromisoformat(day) - date(1970, 1, 1)).days * DAY


def _figures(calls: pd.DataFrame) -> dict[str, Any]:
    served = calls[calls["served"]]
    return {
        "served": len(served),
        "abandoned": len(calls) - len(served),
        "mean_wait": float(served["wait"].mean()) if len(served) else None,
        "mean_service": float(served["service"].mean()) if len(served) else None,
    }
