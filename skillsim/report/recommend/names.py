"""Takes the agents' names out of what a report shows."""

import random
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from skillsim.jobs.recommend.result import Judgement, RecommendationDocument

_Document = TypeVar("_Document", bound=Judgement)


def as_shown(document: _Document) -> _Document:
    """Return the document, with a number in place of each agent's name if that was asked for."""
    if not document.hide_names:
        return document
    known = set(document.pools)
    if isinstance(document, RecommendationDocument):
        tiers = (names for lists in document.tiers.values() for names in lists)
        known = known.union(*tiers, *document.rule.values(), *document.agents.values())
    # In the order of their names, the numbers would give people away. The names seed it, and stay hidden.
    names = sorted(known)
    random.Random("\n".join(names)).shuffle(names)
    alias = {name: f"person {number:0{len(str(len(names)))}}" for number, name in enumerate(names, 1)}
    checks = [
        check.model_copy(update={"who": alias[check.who or ""]}) if check.guard == "occupancy" else check
        for check in document.guard_checks
    ]
    hidden = {
        "pools": _renamed(document.pools, alias),
        "guard_checks": checks,
        "warnings": _in_sentences(document.warnings, alias),
    }
    if isinstance(document, RecommendationDocument):
        hidden |= _of_the_rule(document, alias)
    return document.model_copy(update=hidden)


def _of_the_rule(document: RecommendationDocument, alias: Mapping[str, str]) -> dict[str, Any]:
    moves = (move.model_copy(update={"agent": alias[move.agent]}) for move in document.moves or ())
    return {
        "changes": _in_sentences(document.changes, alias),
        "rule": {key: _renamed(section, alias) for key, section in document.rule.items()},
        "agents": {name: _renamed(records, alias) for name, records in document.agents.items()},
        "tiers": {
            name: [sorted(alias[agent] for agent in names) for names in lists]
            for name, lists in document.tiers.items()
        },
        "moves": document.moves and sorted(moves, key=lambda move: move.agent),
        "instructions": None,  # they may quote the user's own file
    }


def _renamed(by_name: Mapping[str, Any], alias: Mapping[str, str]) -> dict[str, Any]:
    return {alias[name]: by_name[name] for name in sorted(by_name, key=alias.__getitem__)}


def _in_sentences(sentences: list[str], alias: Mapping[str, str]) -> list[str]:
    quoted = re.compile("|".join(re.escape(f'"{name}"') for name in sorted(alias, key=len, reverse=True)))
    return [quoted.sub(lambda found: f'"{alias[found[0][1:-1]]}"', text) for text in sentences]
