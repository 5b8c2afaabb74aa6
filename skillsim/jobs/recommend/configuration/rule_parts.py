"""Reads from a rule what every writer needs, and finds the parts that a phone system cannot take."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence

from skillsim.errors import InputError
from skillsim.policies.rules.rule import Rule

_SHARED = (
    "usual_head_start",
    "type_head_start",
    "type_priority",
    "idle_per_rank",
    "head_start_per_rank",
    "delay_per_rank",
)
_MOST_NAMES = 20


def with_ranked(agents: Mapping[str, Sequence[str]], *rules: Rule | None) -> dict[str, list[str]]:
    """Return the agents by type, with those whom only a rule ranks, such as an agent on leave."""
    found = {call_type: set(names) for call_type, names in agents.items()}
    for rule in filter(None, rules):
        for name, by_type in rule.sections.get("rank", {}).items():
            for call_type in (call_type for call_type, rank in by_type.items() if rank):
                found.setdefault(call_type, set()).add(name)
    return {call_type: sorted(names) for call_type, names in sorted(found.items())}


def parts_of(rule: Rule) -> set[str]:
    """Return the names of the sections and shared numbers that are not neutral."""
    parts = {key for key, rows in rule.sections.items() if any(any(row.values()) for row in rows.values())}
    shared = {key: getattr(rule, key) for key in _SHARED}
    return parts | {
        key for key, value in shared.items() if (any(value.values()) if isinstance(value, Mapping) else value)
    }


def part_beyond(rule: Rule, known: Collection[str]) -> str | None:
    """Name a part of the rule that is not among the `known` ones, if there is one."""
    beyond = sorted(parts_of(rule).difference(known))
    return f"it has no setting for {beyond[0]}" if beyond else None


def flaw_in_steps(rule: Rule, least: int, greatest: int, most_ranks: int, head_start_unit: int) -> str | None:
    """Say why a system that widens a call's choice of agents in timed steps cannot take the rule, if so."""
    step = rule.delay_per_rank
    if "rank" in parts_of(rule) and (step % 1 or not least <= step <= greatest):
        return f"delay_per_rank is {step:g}, but a step lasts {least} to {greatest:,} whole seconds"
    for call_type in with_ranked({}, rule):
        if (count := len(rule.ranks_of(call_type))) > most_ranks:
            return f"{quoted(call_type)} has {count} ranks, and at most {most_ranks} fit"
    for call_type, seconds in rule.type_head_start.items():
        if seconds % head_start_unit:
            return (
                f"the head start of {quoted(call_type)} is {seconds:g} s, not a multiple of {head_start_unit}"
            )
    return None


def refuse_flaw(system: str, flaw: str | None) -> None:
    if flaw:
        raise InputError(f"{system} cannot take this rule: {flaw}")


def quoted(name: str) -> str:
    """Quote a user's name for a message, so that it stays on one line."""
    return json.dumps(name, ensure_ascii=False)


def listed(names: Iterable[str]) -> str:
    """Quote names for a message. A long list ends in a count of the rest."""
    ordered = sorted(set(names))
    rest = len(ordered) - _MOST_NAMES
    return ", ".join(map(quoted, ordered[:_MOST_NAMES])) + (f" and {rest} more" if rest > 0 else "")
