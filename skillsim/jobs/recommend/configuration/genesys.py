"""Genesys Cloud's bullseye routing, where each member of a queue is in a ring.

A call is offered to ring 1 at once, and takes in one more ring after each timeout. The inner rings stay in
the running. A point of priority counts as a minute of waiting, in the order of calls but not in reports.

Sources, under https://help.mypurecloud.com/articles/: `bullseye-routing-overview`,
`specify-routing-settings`, `assign-members-to-bullseye-configuration-rings`, `transfer-acd-action` and
`set-up-a-transfer-to-acd-action`. The range of a timeout, and ring 1 as a member's default, are those of the
resource `genesyscloud_routing_queue` in Genesys's Terraform provider.
"""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim.jobs.recommend.configuration.change import Configuration, Instructions, RoutingChange
from skillsim.jobs.recommend.configuration.rule_parts import (
    flaw_in_steps,
    part_beyond,
    parts_of,
    refuse_flaw,
    with_ranked,
)
from skillsim.policies.rules.rule import Rule

_RINGS, _QUEUES = FILES = ("genesys-rings.csv", "genesys-queues.csv")
# In seconds. The least step is 2 in some versions of the provider, and 0 in others.
LEAST_STEP, GREATEST_STEP, HEAD_START_UNIT = 2, 259_200, 60
MOST_RANKS = 6


def configure(change: RoutingChange) -> Configuration:
    """Write each member's ring, and each queue's rings and priority, beside those of today's rule."""
    rule = change.rule
    refuse_flaw("Genesys Cloud", _flaw(rule))
    today = change.today if change.today and not _flaw(change.today) else None
    agents = with_ranked(change.agents, rule, today)
    by_suffix = {"": rule} | ({"_to_undo": today} if today else {})
    files = {
        _RINGS: _ring_table(agents, by_suffix, "agent" if change.log else "pool"),
        _QUEUES: _queue_table(list(agents), by_suffix),
    }
    has_priority = any("type_head_start" in parts_of(each) for each in by_suffix.values())
    instructions = Instructions(
        apply=list(_steps_to_apply(has_priority, has_pools=change.log is None)),
        undo=list(_steps_to_undo(today, has_priority)),
        warnings=[
            "A new member starts in ring 1, which is the first tier, until you move them.",
            "Bullseye routing takes the place of a queue's present method, such as predictive routing, "
            "and its rings apply to the queue's chats and emails too.",
            "A member who belongs through a group has the group's ring. Use a group for each ring, or add "
            "such members to the queue by name.",
        ],
    )
    return Configuration(files, instructions)


def _flaw(rule: Rule) -> str | None:
    return part_beyond(rule, ("rank", "delay_per_rank", "type_head_start")) or flaw_in_steps(
        rule, LEAST_STEP, GREATEST_STEP, MOST_RANKS, HEAD_START_UNIT
    )


def _ring_table(agents: Mapping[str, Sequence[str]], by_suffix: Mapping[str, Rule], who: str) -> str:
    pairs = [(queue, agent) for queue, names in agents.items() for agent in names]
    table = pd.DataFrame(pairs, columns=["queue", who])
    for suffix, rule in by_suffix.items():
        ranks = {queue: rule.ranks_of(queue) for queue in agents}
        table[f"ring{suffix}"] = [
            1 + ranks[queue].index(rule.of_agent("rank", agent, queue)) for queue, agent in pairs
        ]
    return to_csv(table.sort_values(["queue", "ring", who]))


def _queue_table(queues: Sequence[str], by_suffix: Mapping[str, Rule]) -> str:
    table = pd.DataFrame({"queue": queues})
    for suffix, rule in by_suffix.items():
        ranks = [rule.ranks_of(queue) for queue in queues]
        table[f"rings{suffix}"] = [len(each) for each in ranks]
        table[f"seconds_in_ring{suffix}"] = [
            int(rule.delay_per_rank) if len(each) > 1 else 0 for each in ranks
        ]
        table[f"ring_of_others{suffix}"] = [1 + each.index(0) for each in ranks]
        table[f"priority{suffix}"] = [
            int(rule.type_head_start.get(queue, 0) / HEAD_START_UNIT) for queue in queues
        ]
    return to_csv(table)


def _steps_to_apply(has_priority: bool, has_pools: bool) -> Iterator[str]:
    yield "Under Admin, Contact Center, Queues, note each queue's routing method and its members' rings."
    yield (
        f"On the Routing tab of each queue in {_QUEUES}, choose bullseye routing with that many rings, and "
        "stay in each but the last for seconds_in_ring. Remove no skills. A queue with one ring uses "
        "standard routing."
    )
    yield (
        'Use the evaluation method "All skills matching", or keep "Disregard skills, next agent". The '
        'simulation does not rank a ring\'s agents by proficiency, as "Best available skills" does.'
    )
    whose = "the ring of their pool" if has_pools else "their ring"
    yield f"On the Members tab, give each member {whose} from {_RINGS}. Add and remove nobody."
    yield f"Put each new or unlisted member in the queue's ring_of_others from {_QUEUES}."
    if has_priority:
        yield (
            'In Architect, note the Priority of each "Transfer to ACD" action to these queues, set it to '
            f"the queue's priority in {_QUEUES}, and publish the flow."
        )


def _steps_to_undo(today: Rule | None, has_priority: bool) -> Iterator[str]:
    if today and "rank" in parts_of(today):
        yield f"Set each queue's rings as in the columns of {_QUEUES} that end in _to_undo."
        yield f"Give each member their ring_to_undo from {_RINGS}, and the others ring_of_others_to_undo."
    else:
        yield "Give each member the ring that you noted, and each queue the routing method that you noted."
    if has_priority:
        yield 'Put back the Priority that you noted in each "Transfer to ACD" action, and publish the flow.'
