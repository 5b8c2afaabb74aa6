"""What a phone system's writer is given, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import Field

from skillsim.logs.call_log import CallLog
from skillsim.policies.rules.rule import Rule
from skillsim.results.base import Record


@dataclass(frozen=True)
class RoutingChange:
    """A rule that is to take the place of today's routing.

    Attributes
    ----------
    today
        Today's routing as a rule, which is `Rule({})` for FCFS–ALIS, or None if no rule can state it.
    agents
        By type: every agent whom the log shows on it, even for one call. For a scenario, its pools.
    log
        The log behind the rule, or None for a scenario.
    own_file
        The user's own configuration, to be edited in a copy.
    """

    rule: Rule
    today: Rule | None
    agents: Mapping[str, Sequence[str]]
    log: CallLog | None = None
    own_file: Path | None = None


class Instructions(Record):
    """How to put a rule into a phone system, and how to take it out again."""

    apply: list[str]
    undo: list[str]
    warnings: list[str] = Field(default_factory=list)
    difference: str | None = None  # between the user's own file and the edited one, as a unified diff


@dataclass(frozen=True)
class Configuration:
    """The text of each file by its name, with the main one first, and what to do with them."""

    files: dict[str, str]
    instructions: Instructions
