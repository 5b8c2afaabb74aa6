"""Reads and writes a rule as TOML."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from skillsim._util.text import read_toml
from skillsim.errors import InputError
from skillsim.model.validation import Name, Part
from skillsim.model.writing import toml_comment, toml_key, toml_value
from skillsim.policies.rules.rule import Rule

_Number = Annotated[float, Field(strict=True, ge=-1e7, le=1e7)]
_Day = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d$")]
_Amount = Annotated[float, Field(strict=True, ge=0, le=1e7)]

MEANINGS = {
    "rank": "A new call goes to the idle agent with the highest rank for its type, and among equals to the "
    "one who has been idle longest.",
    "priority": "A free agent takes a call of the type with the highest priority.",
    "head_start": "Among types of equal priority, a free agent takes the call that has waited longest, after "
    "adding this head start in seconds.",
    "delay": "An agent is offered a call of this type only after it has waited so many seconds.",
    "per_waiting_call": "Each call in a type's queue adds so many seconds to its head start.",
    "reserve": "A pool takes a call of this type only if so many of its agents stay idle for other types.",
}
# The keys that hold one number for the center, or one for each type.
SHARED_MEANINGS = {
    "idle_per_rank": "So many seconds of idling lift an agent by one rank.",
    "head_start_per_rank": "A free agent gives a type this head start in seconds, for each rank that they "
    "have for it.",
    "delay_per_rank": "A new call is held so many seconds for each rank, before the next one is offered it.",
    "type_priority": "Every free agent takes a call of the type with the highest priority.",
    "type_head_start": "Every free agent takes the call that has waited longest, after adding its type's "
    "head start in seconds.",
    "usual_head_start": "For an agent who is listed but has no head start for a type, as after gaining that "
    "skill.",
}
_NEUTRAL = (
    "A new call goes to the agent who has been idle longest, and a free agent takes the call that has waited "
    "longest. That needs no settings."
)


class RuleFile(Part):
    """The keys of a rule's file."""

    format: Literal[1] = 1
    tuned_on: Annotated[list[_Day], Field(max_length=2)] = Field(default_factory=list)
    skip_closed: StrictBool = False
    usual_head_start: dict[Name, _Number] = Field(default_factory=dict)
    type_head_start: dict[Name, _Number] = Field(default_factory=dict)
    type_priority: dict[Name, _Number] = Field(default_factory=dict)
    idle_per_rank: _Amount = 0.0
    head_start_per_rank: _Amount = 0.0
    delay_per_rank: _Amount = 0.0
    rank: dict[Name, dict[Name, _Number]] = Field(default_factory=dict)
    priority: dict[Name, dict[Name, _Number]] = Field(default_factory=dict)
    head_start: dict[Name, dict[Name, _Number]] = Field(default_factory=dict)
    delay: dict[Name, dict[Name, _Amount]] = Field(default_factory=dict)
    per_waiting_call: dict[Name, dict[Name, _Amount]] = Field(default_factory=dict)
    reserve: dict[Name, dict[Name, _Amount]] = Field(default_factory=dict)


def load_rule(path: Path) -> Rule:
    """Read a rule's file, or raise `InputError` with the key and the cause."""
    keys = read_toml(path, "a rule")
    if "horizon" in keys:
        raise InputError(f"{path}: is a scenario, where a rule is needed, as skillsim recommend writes it")
    try:
        file = RuleFile(**keys)
    except InputError as error:
        raise InputError(str(error).replace("RuleFile: ", f"{path}: ")) from None
    sections, shared = ({key: getattr(file, key) for key in keys} for keys in (MEANINGS, SHARED_MEANINGS))
    return Rule(sections, file.skip_closed, file.tuned_on, **shared)


def shared_settings(rule: Rule) -> dict[str, float | dict[str, float]]:
    """Return the rule's numbers for the center and for whole types, without those that are neutral."""
    values = {key: value for key in SHARED_MEANINGS if (value := getattr(rule, key))}
    return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}


def rule_as_toml(rule: Rule, note: str) -> str:
    """Write a rule with `note` at its top, and a comment on each section that it has."""
    usage = "Each line is an agent or a pool, with a number for each type. Whoever is left out has 0 for all."
    shared = shared_settings(rule)
    lines = [*toml_comment(f"{note}\n{usage if rule.sections or shared else _NEUTRAL}"), "format = 1"]
    if rule.tuned_on:
        lines.append(
            f"tuned_on = {toml_value(list(rule.tuned_on), wrap=False)}  # the first and the last day"
        )
    if rule.skip_closed and ("delay" in rule.sections or rule.delay_per_rank):
        lines.append("skip_closed = true  # no call waits out a delay for pools that have nobody on duty")
    for key, value in shared.items():
        lines += ["", *toml_comment(SHARED_MEANINGS[key]), f"{key} = {toml_value(value, wrap=False)}"]
    for key, section in rule.sections.items():
        lines += ["", *toml_comment(MEANINGS[key]), f"[{key}]"]
        lines += [
            f"{toml_key(name)} = {toml_value(dict(by_type), wrap=False)}" for name, by_type in section.items()
        ]
    return "\n".join(lines) + "\n"
