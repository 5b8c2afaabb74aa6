"""A call log in one form, whatever layout it was read from."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from skillsim.errors import InputError

SUMMARY_FORMAT = 1
DAY = 86_400  # seconds

_PAYOFF_MEANINGS = {
    "column": "as the log records it",
    "transfer": "a call that was neither consulted on nor transferred",
    "repeat": "a proxy: the caller did not call again within an hour",
    "none": "1 for every served call",
}


@dataclass(frozen=True, eq=False, repr=False)
class CallLog:
    """The served and abandoned calls of a log, and a count of its other rows.

    `read_log` makes one. `simulate`, `benchmark`, `replay` and `fit` take it.

    Attributes
    ----------
    name
        The name of the first file or folder, with the number of any others, or `"DataFrame"`.
    layout
        The layout that was recognised, such as `"asterisk-queue-log"`, `"us-bank"` or `"export"`.
    calls
        A DataFrame with a row for each call, in order of arrival. Its columns are `day` (YYYY-MM-DD),
        `arrival` (seconds since 1970 on the local clock), `type`, `wait` (seconds) and `served` (True or
        False). Served calls also have `agent`, `group`, `service` (seconds) and `payoff` (1 or 0). A value
        that the log does not give is missing. If the log records the work after a call, there is also
        `wrap_up` (seconds), which is not part of `service`. If it gives no wait for some abandoned calls,
        each has the wait of the last call of its type before it, and a warning says so.
    skipped
        The number of rows that are not in `calls`, by reason, with the largest first.
    payoff_rule
        How success was judged: `"column"`, `"transfer"`, `"repeat"` or `"none"`. See `read_log`.
    columns
        The name of the log's column for each role.
    shifts
        A DataFrame of the moments at which agents came and went, or None if the log does not record them.
        Its columns are `agent`, `group`, `time` (on the clock of `arrival`) and `present` (from then on).
    warnings
        What is doubtful about the reading. Each sentence names a likely cause and the option that settles it.
    removed
        A DataFrame of the calls that the phone system took out of the queue, as at a time limit, or None if
        there are none. They count in `skipped`, but they are demand, and their callers' patience was longer
        than their wait. Its columns are `day`, `arrival`, `type`, `wait` and `cause`, which is `"timeout"`,
        `"callback"` or `"other"`.
    is_in_utc
        Whether the log's timestamps say that they are in UTC, and were not converted to a local clock.
    all_weekdays
        If the `weekday` option left calls out, the `type`, `served`, `agent` and `group` of the calls of all
        days. Teams are formed from these, so that they do not depend on that option.
    """

    name: str
    layout: str
    calls: pd.DataFrame
    skipped: dict[str, int]
    payoff_rule: str
    columns: dict[str, str]
    shifts: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)
    removed: pd.DataFrame | None = None
    is_in_utc: bool = False
    all_weekdays: pd.DataFrame | None = None

    @property
    def payoff_meaning(self) -> str:
        """What counts as a success under `payoff_rule`, in words."""
        return _PAYOFF_MEANINGS[self.payoff_rule]

    @property
    def rows(self) -> int:
        """The number of rows read: the served calls, the abandoned calls and the skipped rows."""
        return len(self.calls) + sum(self.skipped.values())

    @property
    def days(self) -> list[str]:
        """The days that have calls, in order, as YYYY-MM-DD."""
        return sorted(self.calls["day"].unique())

    @property
    def types(self) -> list[str]:
        """The names of the call types, from the most calls to the fewest."""
        return list(self.calls.groupby("type").size().sort_values(ascending=False, kind="stable").index)

    def chosen_days(self, days: Iterable[str | date] | str | date) -> list[str]:
        """Check a choice of days against the log.

        Parameters
        ----------
        days
            One day or several, as dates or as YYYY-MM-DD. An empty list chooses every day.

        Returns
        -------
        list of str
            The chosen days in order, each once, as YYYY-MM-DD.

        Raises
        ------
        InputError
            If the log has no calls on one of the days.
        """
        return chosen_days(self.name, self.days, days)

    def to_dict(self) -> dict[str, Any]:
        """Summarise the log as `skillsim inspect --json` does, without the pools and staffing rule.

        Returns
        -------
        dict
            Plain values under `format`, `layout`, `rows`, `served`, `abandoned`, `mean_wait`,
            `mean_service`, `mean_handle` (service and logged wrap-up), `skipped`, `payoff_meaning`, `days`,
            `agents` (their number) and `warnings`. `types` repeats the two counts and the three means for
            each type. Means are in seconds, over served calls, and None if no call was served.
        """
        return {
            "format": SUMMARY_FORMAT,
            "layout": self.layout,
            "rows": self.rows,
            **_counts_and_means(self.calls),
            "skipped": dict(self.skipped),
            "payoff_meaning": self.payoff_meaning,
            "days": self.days,
            "agents": int(self.calls["agent"].nunique()),
            "types": {str(name): _counts_and_means(calls) for name, calls in self.calls.groupby("type")},
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<CallLog {self.name}: {len(self.calls):,} calls on {len(self.days)} days>"


def chosen_days(name: str, known: list[str], days: Iterable[str | date] | str | date) -> list[str]:
    """Return the chosen days in order, or all the `known` ones. A day that is not known is refused."""
    chosen = sorted({str(day) for day in ([days] if isinstance(days, (str, date)) else days)})
    for day in chosen:
        if day not in known:
            raise InputError(
                f'{name}: no calls on "{day}"; give a day as YYYY-MM-DD, from {known[0]} to {known[-1]}'
            )
    return chosen or known


def on_days(log: CallLog, days: Collection[str]) -> CallLog:
    """Return a log with only the calls and shifts of these days. The calls keep their index."""
    calls, shifts = log.calls[log.calls["day"].isin(days)], log.shifts
    if shifts is not None:
        shifts = shifts[(shifts["time"] // DAY * DAY).isin([midnight_of(day) for day in days])]
    removed = None if log.removed is None else log.removed[log.removed["day"].isin(days)]
    return replace(log, calls=calls, shifts=shifts, removed=removed, skipped={}, all_weekdays=None)


def demand(log: CallLog) -> pd.DataFrame:
    """Return a log's calls, with their own index, and the removed ones among them. `removed` says which.

    Removed calls of a day or a type that has no others are left out, since no agents are known for them.
    """
    calls = log.calls.assign(removed=False)
    if (removed := log.removed) is None:
        return calls
    removed = removed[removed["day"].isin(log.days) & removed["type"].isin(log.types)]
    removed = removed.assign(served=False, removed=True).set_axis(-1 - removed.index)
    return pd.concat([calls, removed]).sort_values("arrival", kind="stable")


def midnight_of(day: str) -> float:
    """Return the start of a day, given as YYYY-MM-DD, in seconds since 1970."""
    return (date.fromisoformat(day) - date(1970, 1, 1)).days * DAY


def _counts_and_means(calls: pd.DataFrame) -> dict[str, Any]:
    served = calls[calls["served"]]
    handle = served["service"] + served.get("wrap_up", 0)
    return {
        "served": len(served),
        "abandoned": len(calls) - len(served),
        "mean_wait": float(served["wait"].mean()) if len(served) else None,
        "mean_service": float(served["service"].mean()) if len(served) else None,
        "mean_handle": float(handle.mean()) if len(served) else None,
    }
