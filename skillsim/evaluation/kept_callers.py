"""Keeps drawn callers in each process, for searches that try one candidate after another on them."""

import threading

from skillsim.engine.replication import Replication
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

_MOST_CALLS_KEPT = 5e6  # replications beyond these are drawn anew each time


class _Kept:
    """The replications kept under the latest key. A search is done with a key once it uses the next."""

    def __init__(self, key: str | None) -> None:
        self.key = key
        self.replications: dict[Streams, Replication] = {}
        self.calls = 0


_kept = _Kept(None)
_lock = threading.Lock()  # a Dask worker runs tasks on several threads


def draw(scenario: Scenario, streams: Streams, key: str | None) -> Replication:
    """Draw a replication. With a `key`, reuse the one drawn before from these streams, if it was kept."""
    global _kept
    if key is None:
        return Replication(scenario, streams)
    with _lock:
        kept = _kept = _kept if _kept.key == key else _Kept(key)
    if (replication := kept.replications.get(streams)) is None:
        replication = Replication(scenario, streams)
        kept.calls += len(replication.callers.arrival) + 1
        if kept.calls <= _MOST_CALLS_KEPT:
            kept.replications[streams] = replication
    return replication


def forget_callers() -> None:
    """Free the callers that this process keeps."""
    global _kept
    _kept = _Kept(None)
