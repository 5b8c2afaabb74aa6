"""When and how an engine asks a policy for its plan. Both engines go by this."""

import math

from skillsim._util.limits import EPISODES
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.replication import Replication
from skillsim.engine.tables import Table
from skillsim.engine.view import View
from skillsim.errors import PolicyError


def start_policy(policy: Policy, view: View) -> float:
    """Start it, and give the length of its episodes: infinite if it has none."""
    _episode_length(policy, view)  # an absurd one is refused before the policy makes room for it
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
    return view.time >= replication.scenario.horizon and not (view.waiting.any() or view.busy.any())


def needs_another_episode(replication: Replication, view: View) -> bool:
    """Past the horizon, episodes go on only while calls wait and an agent may yet come free."""
    if view.time < replication.scenario.horizon:
        return True
    return bool(view.waiting.any() and (view.busy.any() or view.time < replication.shifts.times[-1]))


def next_table(policy: TablePolicy, view: View) -> Table:
    table = policy.plan(view)
    if not isinstance(table, Table):
        raise PolicyError(f"plan must return a Ranked, Split or Index table, not {table!r:.60}")
    return table.checked(view.center, view.head_counts)
