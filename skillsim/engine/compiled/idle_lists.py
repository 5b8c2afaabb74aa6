"""Lists of the idle agents, for a center with a pool for each agent and a table with a few ranks.

A type's lines with the same settings form a tier. Each tier lists its lines whose agent is idle, longest idle
first, so a new call looks at one line of each tier, however many agents there are. The lists are circular:
an entry for each line, and after those one for each tier, which stands between its last line and its first.
"""

from skillsim.engine.compiled.state import MOST_TIERS, State
from skillsim.engine.jit import apart, index, inlined
from skillsim.engine.records import NO_LINE

_NO_TIER = -1


@apart
def form_tiers(state: State) -> bool:
    """Give each line its tier, the highest rank first, with all lists empty. Return False if too many."""
    for line in range(len(state.lines)):
        state.idle_lists[line].tier = _NO_TIER
    for number in range(len(state.types)):
        call_type = state.types[number]
        call_type.tiers_from = call_type.tiers_to = len(state.lines) + number * MOST_TIERS
        best = _best_without_tier(state, call_type.lines_from, call_type.lines_to)
        while best != NO_LINE:
            if call_type.tiers_to - call_type.tiers_from == MOST_TIERS:
                return False
            tier, ends = call_type.tiers_to, state.idle_lists[call_type.tiers_to]
            ends.ahead, ends.behind, ends.since = tier, tier, -1.0
            call_type.tiers_to += 1
            for line in range(best, call_type.lines_to):
                if _are_alike(state, line, best):
                    state.idle_lists[line].tier = tier
            best = _best_without_tier(state, call_type.lines_from, call_type.lines_to)
    return True


@inlined
def _best_without_tier(state: State, first: int, end: int) -> int:
    best = NO_LINE
    for line in range(first, end):
        is_better = best == NO_LINE or state.lines[line].on_arrival > state.lines[best].on_arrival
        if is_better and state.idle_lists[line].tier == _NO_TIER:
            best = line
    return best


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
