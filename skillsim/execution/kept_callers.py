"""What each process keeps between tasks: prepared scenarios, and the callers of a search."""

import threading

from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

_MOST_CALLS_KEPT = 5e6  # replications beyond these are drawn anew each time
_MOST_SCENARIOS_KEPT = 400  # the days of a year


class _Kept:
    """The replications kept under the latest key. A search is done with a key once it uses the next."""

    def __init__(self, key: str | None) -> None:
        self.key = key
        self.replications: dict[Streams, Replication] = {}
        self.calls = 0


_kept = _Kept(None)
_prepared: dict[int, PreparedScenario] = {}  # by the id of the scenario, which the value keeps alive
_lock = threading.Lock()  # a Dask worker runs tasks on several threads


def prepared(scenario: Scenario) -> PreparedScenario:
    """Prepare a scenario, or return what was prepared from this very object before."""
    if (known := _prepared.get(id(scenario))) is None:
        known = PreparedScenario(scenario)
        with _lock:
            if len(_prepared) >= _MOST_SCENARIOS_KEPT:
                _prepared.popitem()  # the newest, so that a study that cycles through more days keeps most
            _prepared[id(scenario)] = known
    return known


def draw(scenario: Scenario, streams: Streams, key: str | None) -> Replication:
    """Draw a replication. With a `key`, reuse the one drawn before from these streams, if it was kept."""
    global _kept
    if key is None:
        return Replication(prepared(scenario), streams)
    with _lock:
        kept = _kept = _kept if _kept.key == key else _Kept(key)
    if (replication := kept.replications.get(streams)) is None:
        replication = Replication(prepared(scenario), streams)
        kept.calls += len(replication.callers.arrival) + 1
        if kept.calls <= _MOST_CALLS_KEPT:
            kept.replications[streams] = replication
    return replication


def forget_callers() -> None:
    """Free the callers and the prepared scenarios that this process keeps."""
    global _kept
    with _lock:
        _kept = _Kept(None)
        _prepared.clear()
