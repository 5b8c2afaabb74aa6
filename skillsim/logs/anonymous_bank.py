"""The layout of SEELab's Anonymous Bank logs (Guedj and Mandelbaum, Technion): a row for each call."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skillsim.errors import InputError, SkillsimWarning
from skillsim.logs import cells
from skillsim.logs.call_log import DAY, CallLog
from skillsim.logs.delimited import read_columns

LAYOUT = "anonymous-bank"
_REPEAT_CALL_WINDOW = 3600
_PAYOFF_MEANING = "a proxy: the caller did not call again within an hour"
_NO_PAYOFF = "1 for every served call, because the log names no callers"

_OUTCOMES = ("AGENT", "HANG", "PHANTOM")
_NUMBERS: dict[str, tuple[Callable[[str], float], str]] = {
    "date": (cells.date, "YYMMDD or YYYY-MM-DD"),
    "vru_entry": (cells.time_of_day, "H:MM:SS"),
    "q_start": (cells.time_of_day, "H:MM:SS"),
    "q_time": (cells.duration, "a number of seconds"),
    "ser_start": (cells.time_of_day, "H:MM:SS"),
    "ser_time": (cells.duration, "a number of seconds"),
}
_COLUMNS = ("call_id", "customer_id", "type", "outcome", "server", *_NUMBERS)


def read(files: list[Path], name: str) -> CallLog:
    text = pd.concat([read_columns(file, _COLUMNS, LAYOUT) for file in files], ignore_index=True)
    rows = pd.DataFrame(
        {column: cells.parsed(text[column], parse) for column, (parse, _) in _NUMBERS.items()}
    )
    for column in ("call_id", "customer_id", "type", "outcome", "server"):
        rows[column] = text[column].str.upper()
    rows["customer_id"] = rows["customer_id"].str.removesuffix(".0")
    rows = rows.assign(entered=rows["date"] + rows["vru_entry"], queued=rows["q_time"] > 0)

    damage = _damage(text, rows)
    reason = damage.where(damage != "", _reason_to_skip(rows))
    calls = _calls(rows[reason == ""], every_call=rows[damage == ""])
    skipped = {str(why): int(count) for why, count in reason[reason != ""].value_counts().items()}
    if calls.empty:
        raise InputError(f"{name}: no row is a served or an abandoned call; skipped: {skipped}")
    return CallLog(name, LAYOUT, calls, skipped, _PAYOFF_MEANING if calls["payoff"].count() else _NO_PAYOFF)


def _first_that_holds(conditions: dict[str, "pd.Series[bool]"]) -> "pd.Series[str]":
    return pd.Series(np.select(list(conditions.values()), list(conditions), ""))


def _damage(text: pd.DataFrame, rows: pd.DataFrame) -> "pd.Series[str]":
    """What makes each row unreadable, if anything. A few such rows get a warning, and many an error."""
    checks = {
        **{column: (rows[column].isna(), wanted) for column, (_, wanted) in _NUMBERS.items()},
        "type": (~cells.parsed(rows["type"], cells.is_name).astype(bool), "a name"),
        "outcome": (~rows["outcome"].isin(_OUTCOMES), " or ".join(_OUTCOMES)),
    }
    unreadable = {f"unreadable {column}": bad for column, (bad, _) in checks.items()}
    damage = _first_that_holds({"wrong number of cells": ~text["fits"], **unreadable})
    if len(damaged := np.flatnonzero(damage != "")):
        row, cause = text.iloc[damaged[0]], damage[damaged[0]]
        if (column := cause.removeprefix("unreadable ")) in checks:
            cause = f"{column} is {row[column]!r:.40}, not {checks[column][1]}"
        message = f"{row['place']}: {cause}; {len(damaged):,} of {len(rows):,} rows cannot be read"
        if len(damaged) > max(1, len(rows) / 4) or len(damaged) == len(rows):
            raise InputError(message)
        warnings.warn(f"{message}, and count as skipped", SkillsimWarning, stacklevel=4)
    return damage


def _reason_to_skip(rows: pd.DataFrame) -> "pd.Series[str]":
    answered = rows["outcome"] == "AGENT"
    return _first_that_holds(
        {
            "repeats an earlier row": rows.duplicated(),
            "phantom call": rows["outcome"] == "PHANTOM",
            "hung up in the menu": ~answered & ~rows["queued"],
            "no agent": answered & rows["server"].isin(["NO_SERVER", ""]),
            "no service time": answered & (rows["ser_time"] == 0),
        }
    )


def _calls(rows: pd.DataFrame, every_call: pd.DataFrame) -> pd.DataFrame:
    served = rows["outcome"] == "AGENT"
    clock = rows["q_start"].where(rows["queued"], rows["ser_start"])
    # The stamps can run backwards by minutes. Only a jump of most of a day means that midnight passed.
    since_entry = (clock - rows["vru_entry"] + DAY / 2) % DAY - DAY / 2
    is_unstamped = (clock == 0) & (since_entry.abs() > 3600)  # 0:00:00 also means "did not happen"
    arrival = rows["entered"] + since_entry.mask(is_unstamped, 0)
    service = rows["ser_time"].where(served)
    calls = pd.DataFrame(
        {
            "day": pd.to_datetime(arrival, unit="s").dt.strftime("%Y-%m-%d"),
            "arrival": arrival,
            "type": rows["type"],
            "wait": rows["q_time"],
            "served": served,
            "agent": rows["server"].where(served),
            "service": service,
            "payoff": _did_not_call_again(
                rows["customer_id"], arrival + rows["q_time"] + service, every_call
            ),
        }
    )
    return calls.sort_values(["arrival", "type", "wait", "agent"], ignore_index=True)


def _did_not_call_again(
    customer: "pd.Series[str]", end: "pd.Series[float]", every_call: pd.DataFrame
) -> "pd.Series[float]":
    """NaN for unknown callers: number 0, and those that a spreadsheet once rounded to 1.00E+08."""
    ended = pd.DataFrame({"customer_id": customer, "end": end}).dropna().sort_values("end")
    ended = ended[ended["customer_id"].str.fullmatch(r"0*[1-9]\d*")]
    entries = every_call[["customer_id", "entered"]].sort_values("entered")
    next_calls = pd.merge_asof(
        ended,
        entries,
        left_on="end",
        right_on="entered",
        by="customer_id",
        direction="forward",
        tolerance=_REPEAT_CALL_WINDOW,
    )
    return pd.Series(next_calls["entered"].isna().to_numpy(dtype=float), index=ended.index)
