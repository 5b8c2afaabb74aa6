"""The rules, shared by both engines, for when a policy is asked for a plan and when a run ends."""

import math

from skillsim._util.limits import EPISODES
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.replication import Replication
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.errors import PolicyError


def start_policy(policy: Policy, view: View) -> float:
    """Call the policy's `start`, and return the length of its episodes: infinite if it has none."""
    _episode_length(policy, view)  # refuses too many episodes before the policy allocates for them
    policy.start(view)
    return _episode_length(policy, view)


def _episode_length(policy: Policy, view: View) -> float:
    if policy.episode is None:
        return math.inf
    length = view.center.time(policy.episode)
    episodes = view.center.horizon / length if length > 0 else math.inf
    EPISODES.check(episodes, f"an episode of {policy.episode} is too short: a run of {{}} episodes")
    return length


def is_over(replication: Replication, view: View) -> bool:
    """Return whether the horizon is reached, no call waits and no agent is busy."""
    return view.time >= replication.scenario.horizon and not (view.waiting.any() or view.busy.any())


def needs_another_episode(replication: Replication, view: View) -> bool:
    """Return whether to plan again. After the horizon, only if calls wait and an agent may yet come free."""
    if view.time < replication.scenario.horizon:
        return True
    return bool(view.waiting.any() and (view.busy.any() or view.time < replication.shifts.times[-1]))


def next_table(policy: TablePolicy, view: View) -> RoutingTable:
    """Ask the policy for its routing table, and return it checked and with an array in each field."""
    table = policy.plan(view)
    if not isinstance(table, RoutingTable):
        raise PolicyError(f"plan must return a Ranked, Split or Index table, not {table!r:.60}")
    return table.checked(view.center, view.head_counts)
