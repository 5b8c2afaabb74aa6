"""Lists of the idle agents, for a center with a pool for each agent and a table with a few ranks.

A type's lines with the same settings form a tier. Each tier lists its lines whose agent is idle, longest idle
first, so a new call looks at one line of each tier, however many agents there are. The lists are circular:
an entry for each line, and after those one for each tier, which stands between its last line and its first.
"""

from skillsim.engine.compiled.state import MOST_TIERS, State
from skillsim.engine.jit import apart, index, inlined


@apart
def form_tiers(state: State) -> bool:
    """Give each line its tier, with all lists empty. Return False if some type has too many."""
    for number in range(len(state.types)):
        call_type = state.types[number]
        call_type.tiers_from = call_type.tiers_to = len(state.lines) + number * MOST_TIERS
        for line in range(call_type.lines_from, call_type.lines_to):
            tier = call_type.tiers_from
            while tier < call_type.tiers_to and not _are_alike(state, line, state.idle_lists[tier].tier):
                tier += 1
            if tier == call_type.tiers_to:
                if tier == call_type.tiers_from + MOST_TIERS:
                    return False
                ends = state.idle_lists[tier]
                ends.ahead, ends.behind, ends.tier, ends.since = tier, tier, line, -1.0  # any of its lines
                call_type.tiers_to += 1
            state.idle_lists[line].tier = tier
    return True


@inlined
def _are_alike(state: State, number: int, other_number: int) -> bool:
    line, other = state.lines[number], state.lines[other_number]
    return bool(
        line.on_arrival == other.on_arrival
        and line.idle_weight == other.idle_weight
        and line.least_wait == other.least_wait
    )


@inlined
def list_agent(state: State, number: int) -> None:
    """Add a pool's idle agent to its lines' tiers. Of those idle equally long, the lowest line is first."""
    pool, lists = state.pools[number], state.idle_lists
    pool.is_listed, since = True, pool.idle_since
    for skill in range(pool.skills_from, pool.skills_to):
        line = index(state.skills[index(skill)])
        entry = lists[line]
        ahead = index(lists[index(entry.tier)].ahead)
        while lists[ahead].since == since and ahead > line:
            ahead = index(lists[ahead].ahead)
        behind = index(lists[ahead].behind)
        entry.ahead, entry.behind, entry.since = ahead, behind, since
        lists[ahead].behind = lists[behind].ahead = line


@inlined
def unlist_agent(state: State, number: int) -> None:
    pool, lists = state.pools[number], state.idle_lists
    pool.is_listed = False
    for skill in range(pool.skills_from, pool.skills_to):
        entry = lists[index(state.skills[index(skill)])]
        ahead, behind = index(entry.ahead), index(entry.behind)
        lists[ahead].behind, lists[behind].ahead = behind, ahead
