"""A static routing rule, written by the names of agents and types, so that it outlives one log."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from statistics import median_low
from typing import NamedTuple, Self

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.errors import InputError
from skillsim.model.units import SECONDS_IN
from skillsim.policies.static.priority import without_delays_for_closed_pools

Section = Mapping[str, Mapping[str, float]]  # by agent or pool, and then by type

_MOST_NAMED = 3
_A_PRIORITY = 1e8  # seconds; no wait and no head start makes up for one step of priority


class LineSettings(NamedTuple):
    """A rule's numbers for each line of one center. 0 is neutral, and times are in seconds."""

    rank: Floats  # a new call goes to the idle agent with the highest
    priority: Floats  # a free agent takes a type with the highest
    head_start: Floats  # and among those, the call with the longest wait plus this
    delay: Floats  # before which a call may not use the line
    per_waiting_call: Floats  # more head start, for each call in the type's queue
    reserve: Floats  # agents of the pool who must stay idle, for a call to use the line

    @staticmethod
    def neutral(center: Center) -> "LineSettings":
        """Return the settings of FCFS–ALIS."""
        return LineSettings(*np.zeros((len(LineSettings._fields), len(center.lines))))

    def table(self, center: Center) -> Ranked:
        seconds = SECONDS_IN[center.time_unit]
        table = Ranked(self.rank, self.priority, least_wait=self.delay / seconds, reserve=self.reserve)
        if not (self.head_start.any() or self.per_waiting_call.any()):
            return table
        on_free = (self.priority * _A_PRIORITY + self.head_start) / seconds
        return replace(table, on_free=on_free, wait_weight=1.0, queue_weight=self.per_waiting_call / seconds)


@dataclass(eq=False, repr=False)
class Rule(TablePolicy):
    """Route by the `LineSettings` of named agents or pools. Whatever the rule does not name is neutral.

    A pool that is not named itself takes the mean of its members' settings.

    Attributes
    ----------
    sections
        For each field of `LineSettings`, its numbers by agent or pool and by type.
    skip_closed
        Whether a call skips a delay for pools that have nobody on duty, as under `priority`.
    tuned_on
        The first and the last day of the log that the rule was found on.
    usual_head_start
        By type: the head start with a named agent who has none of their own for it, as for a new skill.
    type_head_start, type_priority
        By type: what is added to the head start and the priority of every agent, named or not.
    idle_per_rank
        The seconds of idling that lift an agent by one rank. With 0, ranks are strict.
    head_start_per_rank
        The seconds of head start that a free agent gives a type for each rank that they have for it.
    delay_per_rank
        The seconds for which a call is held for each higher rank of its type, before an agent is offered it.
        The neutral rank 0 always counts, since new agents have it.
    """

    sections: Mapping[str, Section]
    skip_closed: bool = False
    tuned_on: Sequence[str] = ()
    usual_head_start: Mapping[str, float] = field(default_factory=dict)
    type_head_start: Mapping[str, float] = field(default_factory=dict)
    type_priority: Mapping[str, float] = field(default_factory=dict)
    idle_per_rank: float = 0.0
    head_start_per_rank: float = 0.0
    delay_per_rank: float = 0.0

    def __post_init__(self) -> None:
        self.sections = {key: section for key, section in self.sections.items() if section}
        self.names = {name for section in self.sections.values() for name in section}
        self._known: tuple[object, LineSettings] | None = None

    @classmethod
    def of(cls, settings: LineSettings, center: Center, by_member: bool, skip_closed: bool = False) -> Self:
        """Name the settings of a center's lines after its pools, or after their members if they have any."""
        has_a_choice, usual = (np.bincount(center.line_pool) > 1)[center.line_pool], {}
        for name, lines in zip(center.types, center.lines_of_type, strict=True):
            starts = settings.head_start[lines][has_a_choice[lines]].tolist()
            if by_member and starts and (start := median_low(starts)):
                usual[name] = start
        sections: dict[str, dict[str, dict[str, float]]] = {}
        for key, values in settings._asdict().items():
            section = sections[key] = {}
            is_listed = values != 0
            if key == "head_start":  # a 0 that is left out would read as the usual one
                is_listed |= has_a_choice & np.array([name in usual for name, _ in center.lines])
            for pool, lines in enumerate(center.lines_of_pool):
                by_type = {center.lines[line][0]: float(values[line]) for line in lines if is_listed[line]}
                names = (center.members[pool] if by_member else ()) or [center.pools[pool]]
                # An agent who worked in several pools keeps the settings of the first for a shared type.
                section |= {name: by_type | section.get(name, {}) for name in names if by_type}
        return cls(sections, skip_closed, usual_head_start=usual)

    def settings(self, center: Center) -> LineSettings:
        """Look up the numbers of each of the center's lines."""
        lines = (center.lines, center.members)
        if (known := self._known) is None or known[0] != lines:  # the days of a log all have the same lines
            self._check_names(center, "the rule")
            columns = (self._column(key, center) for key in LineSettings._fields)
            known = self._known = lines, self._with_shared(LineSettings._make(columns), center)
        return known[1]

    def table(self, center: Center, settings: LineSettings | None = None) -> Ranked:
        """Return the routing table for the center, from its own `settings` unless others are given."""
        table = (settings or self.settings(center)).table(center)
        if not self.idle_per_rank:
            return table
        return replace(table, idle_weight=SECONDS_IN[center.time_unit] / self.idle_per_rank)

    def of_agent(self, key: str, name: str, call_type: str) -> float:
        """Return what one section gives an agent or a pool for a type."""
        return self.sections.get(key, {}).get(name, {}).get(call_type, 0.0)

    def ranks_of(self, call_type: str) -> list[float]:
        """Return the ranks that occur for a type, the highest first. The neutral 0 is always among them."""
        ranks = {by_type.get(call_type, 0.0) for by_type in self.sections.get("rank", {}).values()}
        return sorted(ranks | {0.0}, reverse=True)

    def warnings(self, center: Center, label: str, days: Collection[str] = ()) -> list[str]:
        """Say why results on this center and these days need care. No name in common is an `InputError`."""
        self._check_names(center, label)
        found = list(self._near_misses(center))
        if 2 * len(missing := self.names - _names_in(center)) > len(self.names):
            found.append(f"{len(missing)} of the {len(self.names)} agents or pools in it are not here")
        teams = zip(center.pools, center.members, strict=True)
        if mixed := [pool for pool, members in teams if pool not in self.names and self._differ(members)]:
            found.append(
                f"in {len(mixed)} pools its agents differ, but a pool has one setting, which is their "
                f"mean; that hides much of the rule's effect, so on a log use {option('group_by', 'agent')}"
            )
        if self.tuned_on and (seen := sum(self.tuned_on[0] <= day <= self.tuned_on[-1] for day in days)):
            found.append(
                f"it was tuned on {' to '.join(self.tuned_on)}, as are {seen} of these {len(days)} days; if "
                "this is the same log, even its held-out gain is overstated, so judge it on later days"
            )
        return [f"{label}: {warning}" for warning in found]

    def __deepcopy__(self, _: object) -> Self:
        return self  # a run changes nothing in it

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_known": None}

    def plans_once(self, center: Center) -> bool:
        return not (self.skip_closed and ("delay" in self.sections or self.delay_per_rank))

    def plan(self, view: View) -> Ranked:
        settings = self.settings(view.center)
        if self.skip_closed:
            settings = settings._replace(delay=without_delays_for_closed_pools(settings.delay, view))
        return self.table(view.center, settings)

    def _with_shared(self, settings: LineSettings, center: Center) -> LineSettings:
        """Add the numbers that hold for a whole type or for the whole center."""
        head_start, priority = (
            np.array([by_type.get(name, 0.0) for name in center.types])[center.line_type]
            for by_type in (self.type_head_start, self.type_priority)
        )
        ranks_above = np.zeros(len(center.lines))
        for name, lines in zip(center.types, center.lines_of_type, strict=True):
            if self.delay_per_rank:
                ranks_above[lines] = (np.array(self.ranks_of(name)) > settings.rank[lines, None]).sum(axis=1)
        return settings._replace(
            priority=settings.priority + priority,
            head_start=settings.head_start + head_start + self.head_start_per_rank * settings.rank,
            delay=settings.delay + self.delay_per_rank * ranks_above,
        )

    def _names_by_kind(self, center: Center) -> dict[str, tuple[set[str], set[str]]]:
        """Return the names that the rule has, and those that the center has."""
        types = {
            name for section in self.sections.values() for by_type in section.values() for name in by_type
        } | {*self.type_head_start, *self.type_priority}
        return {"agents or pools": (self.names, _names_in(center)), "types": (types, {*center.types})}

    def _near_misses(self, center: Center) -> Iterator[str]:
        """Name what is probably misspelt. Agents come and go, so a name that is merely absent is no fault."""
        for kind, (named, known) in self._names_by_kind(center).items():
            # Another section may spell a name right, but then two agents of like names are as likely.
            others = known if kind == "types" or not any(center.members) else known - named
            pairs = [(name, near) for name in sorted(named - known) if (near := _nearest(name, others))]
            for name, near in pairs[:_MOST_NAMED]:
                yield f'"{name}" is not among the {kind} here, and is ignored (did you mean "{near}"?)'
            if len(pairs) > _MOST_NAMED:
                yield f"{len(pairs) - _MOST_NAMED} more of its {kind} nearly match a name here"

    def _check_names(self, center: Center, label: str) -> None:
        for kind, (named, known) in self._names_by_kind(center).items():
            if named and not named & known:
                raise InputError(
                    f"{label}: none of its {kind} is in this source. The rule has {_examples(named)}, and "
                    f"the source has {_examples(known)}"
                )

    def _column(self, key: str, center: Center) -> Floats:
        section, usual = self.sections.get(key, {}), self.usual_head_start if key == "head_start" else {}
        values = np.zeros(len(center.lines))
        for line, (type_name, pool) in enumerate(center.lines if section or usual else ()):
            names = [pool] if pool in self.names else center.members[center.line_pool[line]] or [pool]
            agent_values = (
                section.get(name, {}).get(type_name, usual.get(type_name, 0))
                for name in names
                if name in self.names
            )
            values[line] = sum(agent_values) / len(names)
        return values

    def _differ(self, members: tuple[str, ...]) -> bool:
        return any(
            section.get(name) != section.get(members[0])
            for section in self.sections.values()
            for name in members
        )


def _names_in(center: Center) -> set[str]:
    return {*center.pools, *(name for members in center.members for name in members)}


def _nearest(name: str, known: set[str]) -> str | None:
    """Return a name that differs only in case, accents, spacing or a slip. Other digits are somebody else."""

    def bare(text: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))

    def numbers(text: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"[0-9]{1,18}", text)]

    alike = {bare(other): other for other in sorted(known) if numbers(other) == numbers(name)}
    near = get_close_matches(bare(name), alike, n=1, cutoff=0.8)
    return alike[near[0]] if near else None


def _examples(names: set[str]) -> str:
    return ", ".join(f'"{name}"' for name in sorted(names)[:3]) + (", …" if len(names) > 3 else "")
