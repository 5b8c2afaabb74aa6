"""What a job keeps between its tasks: prepared scenarios, and the callers of a search."""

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


class CallerCache:
    """One job's cache in one process. Its tasks may use it from several threads, as on a Dask worker."""

    def __init__(self) -> None:
        self._kept = _Kept(None)
        self._prepared: dict[int, PreparedScenario] = {}  # by the id of the scenario, which it keeps alive
        self._lock = threading.Lock()

    def prepared(self, scenario: Scenario) -> PreparedScenario:
        """Prepare a scenario, or return what was prepared from this very object before."""
        if (known := self._prepared.get(id(scenario))) is None:
            known = PreparedScenario(scenario)
            with self._lock:
                if len(self._prepared) >= _MOST_SCENARIOS_KEPT:
                    self._prepared.popitem()  # the newest, so that a cycle through more days keeps most
                self._prepared[id(scenario)] = known
        return known

    def draw(self, scenario: Scenario, streams: Streams, key: str | None) -> Replication:
        """Draw a replication. With a `key`, reuse the one drawn before from these streams, if it was kept."""
        if key is None:
            return Replication(self.prepared(scenario), streams)
        with self._lock:
            kept = self._kept = self._kept if self._kept.key == key else _Kept(key)
        if (replication := kept.replications.get(streams)) is None:
            replication = Replication(self.prepared(scenario), streams)
            kept.calls += len(replication.callers.arrival) + 1
            if kept.calls <= _MOST_CALLS_KEPT:
                kept.replications[streams] = replication
        return replication
