"""The API requests and flow settings that take Amazon Connect from one rule to another."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from skillsim.jobs.recommend.configuration.rule_parts import parts_of, with_ranked
from skillsim.policies.rules.rule import Rule

Json = dict[str, Any]

FLOW_BLOCKS = "FlowBlocksByQueue"
INSTANCE = "YOUR-INSTANCE-ID"
PROFILE_PARTS = {"priority", "type_priority", "delay"}
_QUEUES_IN_A_REQUEST = 10
_LONGEST_LABEL = 57  # a flow takes a value of 64 characters, and "first: " comes before the label
_NOT_IN_A_VALUE = re.compile(r"[^\w .:/=+@'-]")


class Proficiencies:
    """A rule's ranks as values of one predefined attribute. Rank 0, which a new agent has, needs none.

    Attributes
    ----------
    attribute
        Its name, which ends in a digest of the ranks. Another rule gets another name, so the two never clash,
        and a proficiency that is left over from one has no effect on the other.
    by_agent
        Each agent's values and their levels. "first: sales" at level n is n ranks above 0 in that queue, and
        "last: sales" is as many below.
    """

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self.by_agent: dict[str, dict[str, int]] = {}
        for queue, agents in with_ranked({}, rule).items():
            ranks = rule.ranks_of(queue)
            for agent in agents:
                above = ranks.index(0) - ranks.index(rule.of_agent("rank", agent, queue))
                self.by_agent.setdefault(agent, {})[_value(queue, above > 0)] = abs(above)
        digest = hashlib.sha256(json.dumps(self.by_agent, sort_keys=True).encode()).hexdigest()
        self.attribute = f"skillsim-{digest[:8]}"

    @property
    def values(self) -> list[str]:
        return sorted({value for levels in self.by_agent.values() for value in levels})

    def of_users(self, with_levels: bool) -> list[Json]:
        return [
            {
                "InstanceId": INSTANCE,
                "UserId": agent,
                "UserProficiencies": [
                    {"AttributeName": self.attribute, "AttributeValue": value}
                    | ({"Level": float(level)} if with_levels else {})
                    for value, level in levels.items()
                ],
            }
            for agent, levels in sorted(self.by_agent.items())
        ]

    def steps(self, queue: str) -> list[Json]:
        """Return a step for each rank but the lowest, which is reached when the last step expires."""
        ranks, steps = self._rule.ranks_of(queue), []
        for index in range(len(ranks) - 1):
            above = ranks.index(0) - index
            condition = {
                "Name": self.attribute,
                "Value": _value(queue, above > 0),
                "ProficiencyLevel": float(above if above > 0 else 1 - above),
                "ComparisonOperator": "NumberGreaterOrEqualTo",
            }
            # From rank 0 down, a step says whom it leaves out, and so takes in agents with no proficiency.
            kind = "AttributeCondition" if above > 0 else "NotAttributeCondition"
            expiry = {"DurationInSeconds": int(self._rule.delay_per_rank)}
            steps.append({"Expression": {kind: condition}, "Expiry": expiry})
        return steps


def requests(old: Rule, new: Rule, agents: Mapping[str, Sequence[str]], has_pools: bool) -> Json:
    """Return the requests by action, and the flow blocks by queue, in the order in which they are applied."""
    before, after = Proficiencies(old), Proficiencies(new)
    removes, adds = (bool(each.by_agent) and before.attribute != after.attribute for each in (before, after))
    actions: Json = {}
    if removes:  # first, since old and new together could be over an agent's quota
        actions["DisassociateUserProficiencies"] = before.of_users(with_levels=False)
    if adds:
        actions["CreatePredefinedAttribute"] = [
            {"InstanceId": INSTANCE, "Name": after.attribute, "Values": {"StringList": after.values}}
        ]
        actions["AssociateUserProficiencies"] = after.of_users(with_levels=True)
    if has_pools and PROFILE_PARTS & (parts_of(old) | parts_of(new)):
        actions["UpdateRoutingProfileQueues"] = _profile_updates(new, agents)
    blocks = {}
    for queue in sorted({*with_ranked({}, old, new), *old.type_head_start, *new.type_head_start}):
        block: Json = {"RoutingCriteria": {"Steps": steps}} if (steps := after.steps(queue)) else {}
        if seconds := new.type_head_start.get(queue):
            block["QueueTimeAdjustmentSeconds"] = int(seconds)
        if block or before.steps(queue) or old.type_head_start.get(queue):
            blocks[queue] = block
    if blocks:
        actions[FLOW_BLOCKS] = blocks
    if removes:
        actions["DeletePredefinedAttribute"] = [{"InstanceId": INSTANCE, "Name": before.attribute}]
    return actions


def label(queue: str) -> str:
    """Return the queue's name as it can stand in an attribute's value: unchanged, if Connect allows that."""
    if len(queue) <= _LONGEST_LABEL and not _NOT_IN_A_VALUE.search(queue):
        return queue
    digest = hashlib.sha256(queue.encode(errors="replace")).hexdigest()
    return f"{_NOT_IN_A_VALUE.sub('_', queue)[: _LONGEST_LABEL - 9]} {digest[:8]}"


def _value(queue: str, is_above: bool) -> str:
    return f"{'first' if is_above else 'last'}: {label(queue)}"


def _profile_updates(rule: Rule, pools: Mapping[str, Sequence[str]]) -> list[Json]:
    updates: list[Json] = []
    for pool in sorted({pool for names in pools.values() for pool in names}):
        priority = {
            queue: rule.of_agent("priority", pool, queue) + rule.type_priority.get(queue, 0)
            for queue, names in pools.items()
            if pool in names
        }
        levels = sorted(set(priority.values()), reverse=True)
        queues = [
            {
                "QueueReference": {"QueueId": queue, "Channel": "VOICE"},
                "Priority": 1 + levels.index(level),
                "Delay": round(rule.of_agent("delay", pool, queue)),
            }
            for queue, level in priority.items()
        ]
        updates += [
            {
                "InstanceId": INSTANCE,
                "RoutingProfileId": pool,
                "QueueConfigs": queues[at : at + _QUEUES_IN_A_REQUEST],
            }
            for at in range(0, len(queues), _QUEUES_IN_A_REQUEST)
        ]
    return updates
