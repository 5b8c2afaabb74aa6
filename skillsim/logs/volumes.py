"""Counts a log's calls by period and type, so that every kind of file gives volumes in one form."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from skillsim.logs.call_log import DAY, CallLog, demand
from skillsim.logs.interval_report import COUNTED_CALLS, IntervalReport

HALF_HOUR = 1800


def volumes_of(source: CallLog | IntervalReport, step: float = HALF_HOUR) -> IntervalReport:
    """Return the calls offered, and their handle time, by period and type. A report is returned as it is.

    Each day with calls has a row for every type and every period of `step` seconds, from the log's earliest
    time of day to its latest. The calls offered include those that the system took out of the queue.
    """
    if isinstance(source, IntervalReport):
        return source
    calls = demand(source)
    served = calls["served"]
    is_abandoned = ~served & ~calls["removed"]
    table = pd.DataFrame(
        {
            "day": calls["day"],
            "start": calls["arrival"] % DAY // step * step,
            "type": calls["type"],
            "offered": 1.0,
            "handled": served.astype(float),
            "abandoned": is_abandoned.astype(float),
            "mean_handle": calls["service"] + calls.get("wrap_up", 0),
            "mean_wait": calls["wait"].where(served),
            "mean_wait_of_abandoned": calls["wait"].where(is_abandoned),
        }
    )
    keys, counts = ["day", "start", "type"], ["offered", "handled", "abandoned"]
    periods = table.groupby(keys).agg(
        {name: "sum" if name in counts else "mean" for name in table.columns[3:]}
    )
    starts = step * np.arange(round(table["start"].min() / step), round(table["start"].max() / step) + 1.0)
    periods = periods.reindex(
        pd.MultiIndex.from_product([source.days, starts, sorted(source.types)], names=keys)
    )
    periods = periods.fillna(dict.fromkeys(counts, 0.0)).assign(agents=np.nan).reset_index()
    return IntervalReport(
        source.name,
        periods,
        float(step),
        source.rows,
        source.skipped,
        source.columns,
        source.warnings,
        source.is_in_utc,
        COUNTED_CALLS,
    )


def volumes_of_partial(log: CallLog, lacks: tuple[str, ...]) -> IntervalReport:
    """Count the calls of a file that `lacks` something of a call log, and say what follows from that."""
    report, served = volumes_of(log, DAY if "times of day" in lacks else HALF_HOUR), log.calls["served"]
    periods = report.periods
    doubts = [f"has a row for each call but no {' and no '.join(lacks)}, so it gives only volumes"]
    if "outcomes" in lacks:
        periods = periods.assign(handled=np.nan, abandoned=np.nan)
        doubts[0] += ", in which every row counts as a call offered"
    elif served.all():
        periods = periods.assign(abandoned=np.nan)
        doubts.append(
            "every call in it was answered; if the abandoned calls are in another file, give that too"
        )
    elif not served.any():
        doubts.append("no call in it was answered; if the answered calls are in another file, give that too")
    elif log.columns.keys().isdisjoint({"outcome", "abandoned", "answer", "wait"}):
        periods = periods.assign(abandoned=np.nan)  # a call without talk need not be a hang-up
    is_talk = re.search("talk|handl|serv|bill", log.columns.get("duration", "").lower())
    if "waits" in lacks and periods["mean_handle"].notna().any() and not is_talk:
        doubts[0] += "; its handle times may include the wait"
    doubts[0] = f"{log.name}: {doubts[0]}"
    return replace(report, periods=periods, lacks=lacks, warnings=[*doubts, *report.warnings])
