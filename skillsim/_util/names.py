"""How reports for planners name days and queues."""

from collections.abc import Sequence
from datetime import date


def day_name(day: str | date) -> str:
    """Write a date as "Mon 7 Apr"."""
    day = date.fromisoformat(str(day))
    return f"{day:%a} {day.day} {day:%b}"


def span_name(days: Sequence[str]) -> str:
    """Write "on 7 April 2014", or "from 7 April to 13 April 2014"."""
    first, last = date.fromisoformat(days[0]), date.fromisoformat(days[-1])
    if first == last:
        return f"on {last.day} {last:%B %Y}"
    year = f" {first.year}" * (first.year != last.year)
    return f"from {first.day} {first:%B}{year} to {last.day} {last:%B %Y}"


def queue_name(name: str) -> str:
    return f"queue {name}" if name.isdigit() else name


def quoted_queue(name: str) -> str:
    """Write a type within a sentence: queue 5, or "sales"."""
    return queue_name(name) if name.isdigit() else f'"{name}"'
