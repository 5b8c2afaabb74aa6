"""What skillsim knows of how one phone system can follow a schedule."""

from collections.abc import Callable
from typing import NamedTuple

from skillsim.jobs.trial.schedule import Schedule, as_date
from skillsim.logs.call_log import DAY


class Switch(NamedTuple):
    """A file that tells, call by call, whether the rule applies. Outside the blocks it does not."""

    title: str
    file: str
    write: Callable[[Schedule], str]  # the file holds only times, and none of the user's names
    settings: tuple[str, ...]  # the keys of a rule that it turns on and off
    steps: tuple[str, ...]  # to install it


def rule_times(schedule: Schedule) -> dict[str, list[tuple[int, int]]]:
    """Return by day the rule's spans, in seconds from midnight. Blocks that touch are joined."""
    days: dict[str, list[tuple[int, int]]] = {}
    blocks = schedule.chosen(schedule.is_rule)
    for day, start, end in zip(blocks.day.tolist(), blocks.start.tolist(), blocks.end.tolist(), strict=True):
        spans = days.setdefault(as_date(day), [])
        begins = spans.pop()[0] if spans and spans[-1][1] == start - day * DAY else start - day * DAY
        spans.append((begins, end - day * DAY))
    return days
