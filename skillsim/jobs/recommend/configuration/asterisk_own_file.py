"""Puts penalties and options into a copy of the user's own `queues.conf`, and says what did not fit."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.asterisk_settings import GENERAL_OPTIONS, QUEUE_OPTIONS, Penalties
from skillsim.jobs.recommend.configuration.queues_conf import QueuesConf, Section, Setting
from skillsim.jobs.recommend.configuration.rule_parts import listed, quoted

_EDITED = {"member", "weight", "penaltymemberslimit", *GENERAL_OPTIONS, *QUEUE_OPTIONS}
_TRUE = ("yes", "true", "y", "t", "1", "on")


def read_editable(path: Path, queues: Collection[str] | None) -> QueuesConf:
    """Read the file, and refuse it unless it can take any rule for these queues (with None, for all)."""
    conf = QueuesConf(path)
    if not conf.queues:
        raise InputError(f"{path}: has no section for a queue; give the file that defines your queues")
    wanted = conf.queues.keys() if queues is None else {queue.lower() for queue in queues}
    sections = [section for name, section in conf.queues.items() if name in wanted]
    if not sections:
        found = listed(section.name for section in conf.queues.values())
        raise InputError(f"{path}: has none of the queues {listed(queues or ())}; it has {found}")
    for section in (*conf.generals, *sections):
        conf.place_for_options(section)
        if section.heirs:
            raise InputError(
                f"{conf.where(section.heirs[0].header)}: inherits from {quoted(section.name)}, so an edit to "
                "one would change both; move what they share to a template, marked (!)"
            )
        for setting in section.settings:
            if cause := _obstacle(setting, section, conf):
                raise InputError(f"{conf.where(setting.line)}: {cause}")
    return conf


def _obstacle(setting: Setting, section: Section, conf: QueuesConf) -> str | None:
    if setting.appends and setting.name in _EDITED:
        return f'"{setting.name} +=" cannot be edited; write the whole value with "="'
    if setting.name == "defaultrule" and section.value("defaultrule"):
        return (
            f"with defaultrule, penalties decide who may be rung at all in {quoted(section.name)}, so new "
            "ones could shut agents out; remove the line if the tiers are to replace that rule"
        )
    if setting.name == "member" and setting not in section.own:
        sharing = [queue.name for queue in conf.queues.values() if setting in queue.settings]
        if len(sharing) > 1:
            return (
                f"the queues {listed(sharing)} inherit this member, who needs a penalty for each; "
                "move the line into each queue's own section"
            )
    return None


class OwnFile:
    """The user's file with a rule in it.

    Attributes
    ----------
    placed
        The pairs of queue and agent whose penalty is in the file.
    missing
        The queues that the file does not have.
    lacks_general
        Whether the general options are left to the user, since queues.conf may only include this file.
    """

    def __init__(
        self,
        path: Path,
        agents: Mapping[str, Sequence[str]],
        penalties: Penalties,
        weights: Mapping[str, int],
    ) -> None:
        self.conf = read_editable(path, agents)
        self._agents, self._penalties, self._weights = agents, penalties, weights
        self._sections = {
            queue: self.conf.queues[queue.lower()] for queue in agents if queue.lower() in self.conf.queues
        }
        if len(set(self._sections.values())) < len(self._sections):
            twins = [queue for queue in agents if sum(queue.lower() == other.lower() for other in agents) > 1]
            raise InputError(
                f"{path}: Asterisk takes {listed(twins)} for one queue; spell them alike in the log"
            )
        self.missing = [queue for queue in agents if queue not in self._sections]
        self.lacks_general = not self.conf.generals and path.name != "queues.conf"
        self.placed: set[tuple[str, str]] = set()
        self._strangers: list[Setting] = []
        self._set_options()
        self._set_penalties()

    @property
    def had_linear(self) -> bool:
        return any(section.value("strategy") == "linear" for section in self._sections.values())

    def _set_options(self) -> None:
        for general in self.conf.generals:
            for name, value in GENERAL_OPTIONS.items():
                self.conf.set_option(general, name, value)
        if not self.conf.generals and not self.lacks_general:
            self.conf.add_general(GENERAL_OPTIONS)
        for queue, section in self._sections.items():
            for name, value in QUEUE_OPTIONS.items():
                self.conf.set_option(section, name, value)
            if section.value("penaltymemberslimit"):  # a queue with so few members ignores penalties
                self.conf.set_option(section, "penaltymemberslimit", "0")
            if queue in self._weights:
                self.conf.set_option(section, "weight", str(self._weights[queue]))

    def _set_penalties(self) -> None:
        spellings: dict[str, set[str]] = {}
        for agent in (agent for agents in self._agents.values() for agent in agents):
            spellings.setdefault(_folded(agent), set()).add(agent)
        for queue, section in self._sections.items():
            for member in _members(section):
                if (found := _agent_of(member, spellings)) is None:
                    self._strangers.append(member)
                    self.conf.set_penalty(member, self._penalties.middle)
                else:
                    self.placed.add((queue, found))
                    self.conf.set_penalty(member, self._penalties.of(found, queue))

    def warnings(self) -> Iterator[str]:
        if self.missing:
            yield f"Your file has no section for these queues, so set them by hand: {listed(self.missing)}."
        if self._strangers:
            yield (
                f"These members match no agent in the rule or the log, so they get the middle penalty, "
                f"{self._penalties.middle}. Raise it for anyone who is only a backup: "
                f"{listed(map(_name, self._strangers))}."
            )
        if unplaced := [
            agent
            for queue in self._sections
            for agent in self._agents[queue]
            if (queue, agent) not in self.placed
        ]:
            yield (
                "These agents match no member line in one or more of their queues. No line is added, so give "
                f"them their penalty when they log in: {listed(unplaced)}."
            )
        sections = list(self._sections.values())
        for section in self.conf.skipped:
            if self.conf.queues[section.name.lower()] in sections:
                yield (
                    f"Line {section.header.number} starts a second section {quoted(section.name)}. Asterisk "
                    "skips it, so only the first is edited."
                )
        yield from self._warnings_on_weights(sections)
        yield from _warnings_on_members([member for section in sections for member in _members(section)])
        if turning_away := [section.name for section in sections if _turns_away_when_paused(section)]:
            yield (
                "With their joinempty or leavewhenempty, these queues turn callers away once autopause has "
                f"paused every member: {listed(turning_away)}."
            )

    def _warnings_on_weights(self, sections: list[Section]) -> Iterator[str]:
        others = [section.name for section in self.conf.queues.values() if section not in sections]
        if self._weights and others:
            yield f"These queues keep their weights, which now compete with the new ones: {listed(others)}."
        if not self._weights and len({section.value("weight") or "0" for section in sections}) > 1:
            yield (
                "Your queues have different weights, which are left as they are. The rule was simulated with "
                "equal ones, so make them equal to get what it promises."
            )


def _warnings_on_members(members: list[Setting]) -> Iterator[str]:
    if stateless := [_name(m) for m in members if m.value.lower().startswith("local/") and not _field(m, 3)]:
        yield (
            "These Local members have no state interface, so Asterisk may ring them during a call, and then "
            f"pause them for not answering. Add each one's phone as the fourth field: {listed(stateless)}."
        )
    if ringing := [_name(member) for member in members if _field(member, 4).lower() in _TRUE]:
        yield (
            "These members have ringinuse on their own line, so they are rung during a call, and paused for "
            f"not answering. Set their fifth field to no: {listed(ringing)}."
        )


def _turns_away_when_paused(section: Section) -> bool:
    join, leave = (section.value(name) or "" for name in ("joinempty", "leavewhenempty"))
    is_named = "paused" in join + leave or "strict" in (join, leave)
    return is_named or leave in _TRUE or join in ("no", "false", "n", "f", "0", "off")


def _members(section: Section) -> list[Setting]:
    return [member for member in section.named("member") if member.fields[0]]


def _field(member: Setting, index: int) -> str:
    return "".join(member.fields[index : index + 1])


def _name(member: Setting) -> str:
    return _field(member, 2) or _field(member, 0)


def _agent_of(member: Setting, spellings: Mapping[str, set[str]]) -> str | None:
    """Find the one agent who has the member's name or address. Call records cut a Local one at the @."""
    interface = _field(member, 0)
    for name in (
        _field(member, 2),
        interface,
        _field(member, 3),
        re.sub(r"(?i)^(local/.*?)@.*", r"\1", interface),
    ):
        agents = spellings.get(_folded(name), set())
        if name in agents:
            return name
        if len(agents) == 1:
            return next(iter(agents))
    return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().replace("’", "'")
