"""What a study can run on. Logs need pandas, so a study of a scenario does not import this file."""

from collections.abc import Iterable

from skillsim.engine.policy import Policy
from skillsim.errors import InputError
from skillsim.estimation.scenarios.replay import Replay, replay
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario
from skillsim.policies.rules.rule import Rule

Source = Scenario | CallLog | Replay


def replayed(source: object, policies: Iterable[Policy] = ()) -> Replay:
    """Replay all days of a log, and leave a replay as it is. Anything else raises `InputError`."""
    if not isinstance(source, CallLog | Replay):
        raise InputError(f"expected a scenario or a log, not {source!r:.60}; see load_scenario and read_log")
    if isinstance(source, Replay):
        return source
    return replay(source, group_by="agent") if names_agents(policies, source) else replay(source)


def names_agents(policies: Iterable[Policy], log: CallLog) -> bool:
    """Return whether a rule among the policies names agents of the log. Each then needs a pool alone."""
    names = {name for policy in policies if isinstance(policy, Rule) for name in policy.names}
    return bool(names) and bool(log.calls["agent"].isin(names).any())
