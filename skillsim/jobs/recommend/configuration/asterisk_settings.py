"""Turns a rule into Asterisk's penalties, weights and options."""

from collections.abc import Iterable

from skillsim.jobs.recommend.configuration.rule_parts import part_beyond, quoted, with_ranked
from skillsim.policies.rules.rule import Rule

# Ties go to the member idle longest, and to the call that has waited longest in any queue.
GENERAL_OPTIONS = {"shared_lastcall": "yes", "force_longest_waiting_caller": "yes"}
QUEUE_OPTIONS = {
    "strategy": "leastrecent",
    "autofill": "yes",
    "ringinuse": "no",
    "retry": "1",
    "autopause": "all",  # otherwise a phone that nobody answers is rung again and again
}


class Penalties:
    """The penalty of each agent in each queue. Asterisk rings the lowest first, and has none below 0.

    Attributes
    ----------
    middle
        The penalty of rank 0, and so of a new agent. It is the same in all queues, and is 1 under any rule of
        three tiers, so that a login script's default need not change from month to month.
    """

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._ranks = {queue: rule.ranks_of(queue) for queue in with_ranked({}, rule)}
        self.middle = max((max(ranks.index(0), 1) for ranks in self._ranks.values()), default=0)

    def of(self, agent: str, queue: str) -> int:
        ranks = self._ranks.get(queue, [0])
        return self.middle + ranks.index(self._rule.of_agent("rank", agent, queue)) - ranks.index(0)


def weights(rule: Rule, queues: Iterable[str]) -> dict[str, int]:
    """Return each queue's weight, from 0 up, or nothing if all are equal."""
    priority = {
        queue: rule.type_priority.get(queue, 0) + max(_priorities(rule, queue), default=0) for queue in queues
    }
    levels = sorted(set(priority.values()))
    return {queue: levels.index(level) for queue, level in priority.items()} if len(levels) > 1 else {}


def flaw(rule: Rule, queues: Iterable[str]) -> str | None:
    """Say why Asterisk cannot take the rule, if so."""
    for queue in queues:
        if len(_priorities(rule, queue)) > 1:
            return f"the priority of {quoted(queue)} differs by agent, but a queue has one weight"
    return part_beyond(rule, ("rank", "priority", "type_priority"))


def _priorities(rule: Rule, queue: str) -> set[float]:
    return {row[queue] for row in rule.sections.get("priority", {}).values() if queue in row}
