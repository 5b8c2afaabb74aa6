"""Counts a log's calls by period and type, so that every kind of file gives volumes in one form."""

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
