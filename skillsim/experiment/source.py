"""What a study can run on. Logs need pandas, so a study of a scenario does not import this file."""

from skillsim.errors import InputError
from skillsim.estimation.replay import Replay, replay
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario

Source = Scenario | CallLog | Replay


def replayed(source: object) -> Replay:
    """Replay all days of a log, and leave a replay as it is. Anything else raises `InputError`."""
    if not isinstance(source, CallLog | Replay):
        raise InputError(f"expected a scenario or a log, not {source!r:.60}; see load_scenario and read_log")
    return replay(source) if isinstance(source, CallLog) else source
