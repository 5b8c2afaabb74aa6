"""Takes the agents' names out of what a report shows."""

import random
import re
from collections.abc import Mapping
from typing import TypeVar

from skillsim.jobs.recommend.result import RecommendationDocument

_Value = TypeVar("_Value")


def as_shown(document: RecommendationDocument) -> RecommendationDocument:
    """Return the document, with a number in place of each agent's name if that was asked for."""
    if not document.hide_names:
        return document
    listed = (name for lists in document.tiers.values() for names in lists for name in names)
    names = sorted({*document.pools, *listed}.union(*document.rule.values(), *document.agents.values()))
    # In the order of their names, the numbers would give people away. The names seed it, and stay hidden.
    random.Random("\n".join(names)).shuffle(names)
    alias = {name: f"person {number:0{len(str(len(names)))}}" for number, name in enumerate(names, 1)}

    def renamed(by_name: Mapping[str, _Value]) -> dict[str, _Value]:
        return {alias[name]: by_name[name] for name in sorted(by_name, key=alias.__getitem__)}

    quoted = re.compile("|".join(re.escape(f'"{name}"') for name in sorted(names, key=len, reverse=True)))
    hidden = {
        key: [quoted.sub(lambda found: f'"{alias[found[0][1:-1]]}"', text) for text in getattr(document, key)]
        for key in ("changes", "warnings")
    }
    return document.model_copy(
        update={
            **hidden,
            "pools": renamed(document.pools),
            "rule": {key: renamed(section) for key, section in document.rule.items()},
            "agents": {name: renamed(records) for name, records in document.agents.items()},
            "tiers": {
                name: [sorted(map(alias.__getitem__, names)) for names in lists]
                for name, lists in document.tiers.items()
            },
            "moves": document.moves
            and sorted(
                (move.model_copy(update={"agent": alias[move.agent]}) for move in document.moves),
                key=lambda move: move.agent,
            ),
            "guard_checks": [
                check.model_copy(update={"who": alias[check.who or ""]})
                if check.guard == "occupancy"
                else check
                for check in document.guard_checks
            ],
            "instructions": None,
        }
    )
