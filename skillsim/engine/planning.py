"""The rules, shared by both engines, for when a policy is asked for a plan and when a run ends."""

import math

from skillsim._util.limits import EPISODES
from skillsim.engine.hooks import check_hooks
from skillsim.engine.jit import shared
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.errors import PolicyError


def start_policy(policy: Policy, view: View) -> float:
    """Call the policy's `start`, and return the length of its episodes: infinite if it has none."""
    check_hooks(policy)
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


@shared
def is_over(now: float, horizon: float, any_waiting: bool, any_busy: bool) -> bool:
    """Return whether the horizon is reached, no call waits and no agent is busy.

    Here and below, a caller who is just being transferred counts as both.
    """
    return now >= horizon and not (any_waiting or any_busy)


@shared
def needs_another_episode(
    now: float, horizon: float, any_waiting: bool, any_busy: bool, last_shift: float, has_transfers: bool
) -> bool:
    """Return whether to plan again. After the horizon, only if calls may wait and an agent yet come free."""
    return now < horizon or (any_waiting and (any_busy or now < last_shift)) or (has_transfers and any_busy)


def next_table(policy: TablePolicy, view: View) -> RoutingTable:
    """Ask the policy for its routing table, and return it checked and with an array in each field."""
    table = policy.plan(view)
    if not isinstance(table, RoutingTable):
        raise PolicyError(f"plan must return a Ranked, Split or Index table, not {table!r:.60}")
    return table.checked(view.center, view.head_counts)
