"""What a phone system's writer is given, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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

    def as_text(self) -> str:
        parts = [f"Warning: {warning}" for warning in self.warnings]
        for heading, steps in (("To apply the rule", self.apply), ("To undo it", self.undo)):
            parts += [heading, "\n".join(f"{number}. {step}" for number, step in enumerate(steps, 1))]
        if self.difference:
            parts += ["The difference from your own file", self.difference.rstrip("\n")]
        return "\n\n".join(parts) + "\n"


@dataclass(frozen=True)
class Configuration:
    """The text of each file by its name, with the main one first, and what to do with them.

    `encodings` names the encoding of each file that is not UTF-8, as a copy of the user's own may be.
    """

    files: dict[str, str]
    instructions: Instructions
    encodings: Mapping[str, str] = field(default_factory=dict)

    def contents(self) -> dict[str, bytes]:
        """Return each file as it is to be written, in its own encoding and with its own line endings."""
        return {
            name: text.encode(self.encodings.get(name, "utf-8"), errors="replace")
            for name, text in self.files.items()
        }
