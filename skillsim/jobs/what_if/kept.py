"""What a what-if on a `Replay` leaves for the next, so that one more case is quick. No result changes."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from skillsim._util.arrays import Floats
from skillsim.estimation.scenarios.replay import Replay
from skillsim.execution.caller_cache import CallerCache
from skillsim.jobs.days import Days
from skillsim.jobs.what_if.case import Case
from skillsim.metrics.table import Measures


@dataclass
class Kept:
    """The center as it is, its prepared days and drawn callers, and its latest totals with their settings."""

    case: Case
    callers: CallerCache = field(default_factory=CallerCache)
    latest: tuple[object, Floats] | None = None
    recorded: Measures | None = None


_by_replay: WeakKeyDictionary[Replay, Kept] = WeakKeyDictionary()  # an entry goes when its replay does


def kept_for(days: Days) -> Kept:
    """Return what is kept of these days. It is empty unless they are a replay that was used before."""
    new = Kept(Case(dict(days.scenarios)))
    if days.replay is None:
        return new
    known = _by_replay.setdefault(days.replay, new)
    # A program can put other scenarios into a replay.
    if [*map(id, known.case.days.values())] != [*map(id, days.scenarios.values())]:
        known = _by_replay[days.replay] = new
    return known
