"""Amazon Connect, where a flow holds a call for agents with a proficiency, in steps that expire.

A step offers the call only to the queue's agents who meet it. When it expires, the next begins, and after the
last one any agent in the queue may take the call. A routing age moves a call in the queue, but not in the
metrics. A scenario's finer rule sets the priority and delay of each queue in the pools' existing profiles.

Sources, under https://docs.aws.amazon.com/connect/latest/: `proficiency-routing`, `set-routing-criteria`,
`predefined-attributes`, `change-routing-priority` and `amazon-connect-service-limits` in `adminguide`, and
`API_RoutingCriteriaInput`, `API_Expression` and `flow-control-actions-updateroutingcriteria` in
`APIReference`.
"""

import json
from collections.abc import Iterator

from skillsim.jobs.recommend.configuration.amazon_connect_requests import (
    FLOW_BLOCKS,
    INSTANCE,
    PROFILE_PARTS,
    Json,
    Proficiencies,
    label,
    requests,
)
from skillsim.jobs.recommend.configuration.change import Configuration, Instructions, RoutingChange
from skillsim.jobs.recommend.configuration.rule_parts import (
    flaw_in_steps,
    listed,
    part_beyond,
    parts_of,
    refuse_flaw,
    with_ranked,
)
from skillsim.policies.rules.rule import Rule

_APPLY, _UNDO = FILES = ("amazon-connect.json", "amazon-connect-undo.json")
# In seconds. The API states no range for a step, so the greatest is that of a profile's delay.
LEAST_STEP, GREATEST_STEP, HEAD_START_UNIT = 1, 9999, 1
MOST_RANKS = 6  # rank 0, and the five levels of a proficiency
PROFICIENCIES_OF_AN_AGENT = 10  # the default quota
_VALUES_OF_AN_ATTRIBUTE, _LONGEST_DELAY = 500, 9999
_TIER_PARTS = {"rank", "delay_per_rank", "type_head_start"}


def configure(change: RoutingChange) -> Configuration:
    """Write the requests and flow settings that install the rule, and those that go back to today's."""
    rule, has_pools = change.rule, change.log is None
    refuse_flaw("Amazon Connect", _flaw(rule, has_pools))
    today = change.today if change.today and not _flaw(change.today, has_pools) else None
    forward = requests(today or Rule({}), rule, change.agents, has_pools)
    back = requests(rule, today or Rule({}), change.agents, has_pools)
    if not today:
        back.pop("UpdateRoutingProfileQueues", None)
    undo = list(_steps(back, _UNDO, has_pools))
    if not today or "UpdateRoutingProfileQueues" in back:
        undo.append("Put back the priorities, delays and flow blocks that you saved, where they differ.")
    instructions = Instructions(
        apply=[*_preparations(rule, forward), *_steps(forward, _APPLY, has_pools), *_checks(rule)],
        undo=undo,
        warnings=list(_warnings(rule, forward)),
    )
    files = {_APPLY: forward, _UNDO: back}
    return Configuration(
        {name: json.dumps(each, indent=1, ensure_ascii=False) + "\n" for name, each in files.items()},
        instructions,
    )


def _flaw(rule: Rule, has_pools: bool) -> str | None:
    for row in rule.sections.get("delay", {}).values():
        for delay in row.values():
            if round(delay, 6) % 1 or not 0 <= delay <= _LONGEST_DELAY:
                return f"it has a delay of {delay:g} s, but a delay is 0 to {_LONGEST_DELAY:,} whole seconds"
    return (
        part_beyond(rule, _TIER_PARTS | PROFILE_PARTS if has_pools else _TIER_PARTS)
        or flaw_in_steps(rule, LEAST_STEP, GREATEST_STEP, MOST_RANKS, HEAD_START_UNIT)
        or _too_many_values(len(Proficiencies(rule).values))
    )


def _too_many_values(count: int) -> str | None:
    is_over = count > _VALUES_OF_AN_ATTRIBUTE
    return f"it needs {count} values, and an attribute holds {_VALUES_OF_AN_ATTRIBUTE}" if is_over else None


def _preparations(rule: Rule, actions: Json) -> Iterator[str]:
    yield "Export the flows that lead to these queues, and save each profile's ListRoutingProfileQueues."
    most = max(map(len, Proficiencies(rule).by_agent.values()), default=0)
    if most > PROFICIENCIES_OF_AN_AGENT:
        yield (
            f'In Service Quotas, raise "Proficiencies per agent" from {PROFICIENCIES_OF_AN_AGENT} to {most}, '
            "plus any that your agents have already. Wait until that is granted."
        )
    elif most:
        yield (
            f"Check that your agents have room for up to {most} more proficiencies. The default quota is "
            f"{PROFICIENCIES_OF_AN_AGENT} for each agent."
        )
    if "UpdateRoutingProfileQueues" not in actions:
        yield (
            "Check that each routing profile gives these voice queues one priority and no delay, as the "
            "simulation assumes. Every agent keeps their profile, queues and channels."
        )


def _steps(actions: Json, file: str, has_pools: bool) -> Iterator[str]:
    if actions.keys() - {FLOW_BLOCKS}:
        yield (
            f"In {file}, put your instance's id for {INSTANCE}. Each UserId, RoutingProfileId and QueueId "
            "holds a name: put in its id, from ListUsers, ListRoutingProfiles or ListQueues. Send at most "
            "2 requests a second."
        )
    if has_pools and actions.keys() & {"AssociateUserProficiencies", "DisassociateUserProficiencies"}:
        yield "Each UserId is a pool. Send its request once for every agent in that pool."
    for action, content in actions.items():
        if action == FLOW_BLOCKS:
            yield from _flow_steps(content, file)
        elif action == "DisassociateUserProficiencies":
            yield f"Send the {action} requests. Skip one whose user or proficiency is gone."
        else:
            yield f"Send the {action} request{'s' if len(content) > 1 else ''}."


def _flow_steps(blocks: Json, file: str) -> Iterator[str]:
    if any("RoutingCriteria" in block for block in blocks.values()):
        yield (
            f'For each queue with RoutingCriteria under {FLOW_BLOCKS} in {file}, put a "Set routing '
            'criteria" block with those steps just before "Transfer to queue", for voice calls only. Give '
            'every step its expiry, and lead the Error branch to "Transfer to queue" too.'
        )
    if any("QueueTimeAdjustmentSeconds" in block for block in blocks.values()):
        yield (
            f'For each queue with QueueTimeAdjustmentSeconds in {file}, put a "Change routing priority / '
            'age" block before "Transfer to queue", for voice calls only, and adjust the time by those '
            "seconds."
        )
    yield (
        f"For every queue under {FLOW_BLOCKS}, take out the blocks of any other skillsim rule. Then publish "
        "the flows."
    )


def _checks(rule: Rule) -> Iterator[str]:
    if (proficiencies := Proficiencies(rule)).by_agent:
        yield (
            f'If an attribute other than {proficiencies.attribute} starts with "skillsim-", take it off your '
            "agents and delete it. It no longer routes calls, but it counts against their quota."
        )
        yield (
            "Give new agents no proficiency, which is the middle tier. Check with a test call that such "
            "an agent is offered it before an idle agent of the last tier."
        )


def _warnings(rule: Rule, actions: Json) -> Iterator[str]:
    if "rank" in parts_of(rule):
        yield (
            "A call has one set of routing criteria. If a flow sets its own, as for a language, do not "
            "replace them: add their condition to each step with AND, and end with a step that has it "
            "alone."
        )
    if renamed := [queue for queue in with_ranked({}, rule) if label(queue) != queue]:
        yield (
            "An attribute's value cannot hold these queues' names, so it has a short form. The queues keep "
            f"their names: {listed(renamed)}."
        )
    if "UpdateRoutingProfileQueues" in actions:
        yield (
            "Each pool needs a routing profile of its own. A delay holds even when nobody else is on duty. A "
            "profile's other queues and channels keep their priorities, so check them against the new ones."
        )
