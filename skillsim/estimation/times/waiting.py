"""Finds each queue's timeout and its offer of a callback, from the calls that left it unanswered."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skillsim.logs.call_log import CallLog

_FEWEST_CALLS = 5
_LAST_RING = 20  # seconds for which a phone may ring on past the timeout
_EARLIEST = 0.1  # the quantile of the waits that is taken as the setting; a few calls leave for other reasons


class WaitingRules(NamedTuple):
    """What a queue does with a caller who has waited long. Times are in seconds."""

    max_wait: float | None = None
    callback_after: float | None = None
    accept: float = 0.0  # the share of the callers who waited that long and took the callback

    def scenario_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"max_wait": f"{self.max_wait:g}s"} if self.max_wait else {}
        if self.callback_after is not None:
            keys["callback"] = {"after": f"{self.callback_after:g}s", "accept": round(self.accept, 3)}
        return keys


def estimate_waiting_rules(log: CallLog) -> dict[str, WaitingRules]:
    """Return the rules of the types that show any."""
    if log.removed is None:
        return {}
    found, rows_of_type = {}, log.calls.groupby("type").indices
    for name, removed in log.removed[log.removed["type"].isin(rows_of_type)].groupby("type"):
        stayed = log.calls["wait"].iloc[rows_of_type[name]]
        is_callback = removed["cause"] == "callback"
        rules = WaitingRules(_timeout(removed[~is_callback], stayed))
        if is_callback.sum() >= _FEWEST_CALLS:
            after = float(np.floor(removed["wait"][is_callback].quantile(_EARLIEST)))
            offered = (stayed > after).sum() + (is_callback | (removed["wait"] > after)).sum()
            rules = rules._replace(callback_after=after, accept=float(is_callback.sum() / offered))
        if rules != WaitingRules():
            found[str(name)] = rules
    return found


def unexplained(log: CallLog, rules: dict[str, WaitingRules]) -> int:
    """Count the calls that the system took out of a queue in a way that these rules do not have."""
    if (removed := log.removed) is None:
        return 0
    with_timeout = [name for name, own in rules.items() if own.max_wait]
    with_callback = [name for name, own in rules.items() if own.callback_after is not None]
    limit = removed["type"].map({name: rules[name].max_wait for name in with_timeout}).astype(float)
    is_timeout, has_callback = removed["wait"] >= limit - 1, removed["type"].isin(with_callback)
    return int((~np.where(removed["cause"] == "callback", has_callback, is_timeout)).sum())


def _timeout(removed: pd.DataFrame, stayed: "pd.Series[float]") -> float | None:
    """Return the wait at which most of these calls left, if next to no other call waited longer."""
    is_stated = removed["cause"] == "timeout"
    waits = removed["wait"][is_stated] if is_stated.sum() >= _FEWEST_CALLS else removed["wait"]
    if len(waits) < _FEWEST_CALLS or (limit := float(np.round(waits.quantile(_EARLIEST)))) < 1:
        return None
    spread = _LAST_RING if is_stated.sum() >= _FEWEST_CALLS else 2
    is_shared = (waits <= limit + spread).mean() >= 0.8
    return limit if is_shared and (stayed > limit + _LAST_RING).sum() <= 0.2 * len(waits) else None
