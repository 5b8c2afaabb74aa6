"""How tables and plots show names, counts and units of time."""

import unicodedata
from collections.abc import Collection, Sequence

from skillsim._util.names import span_name
from skillsim.model.units import SECONDS_IN
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.findings import median_of_policies
from skillsim.report.table import NOTHING
from skillsim.results.document import RECORDED, ResultsDocument


def readable_unit(time: float, unit: str, up_to: float) -> tuple[str, float]:
    """Return the smallest unit in which `time` is at most `up_to`, and the factor from `unit` to it."""
    fits = (name for name, seconds in SECONDS_IN.items() if time * SECONDS_IN[unit] <= up_to * seconds)
    chosen = next(fits, "d")
    return chosen, SECONDS_IN[unit] / SECONDS_IN[chosen]


def wait_unit(document: ResultsDocument) -> tuple[str, float]:
    """Return the unit in which to show a study's waits, and the factor that converts them to it."""
    return readable_unit(typical_wait(document), document.time_unit, up_to=600)


def typical_wait(document: ResultsDocument) -> float:
    """Return the median of the policies' mean waits, in the study's own unit."""
    return median_of_policies(document, "mean_wait")


def shown_name(label: str) -> str:
    """Return a policy's label as tables and legends show it."""
    return f"{RECORDED} (the log)" if label == RECORDED else label


def source_name(name: str, days: Collection[str]) -> str:
    """Name a log by its dates, since its file or folder may be called anything. A scenario has no `days`."""
    # The reader puts a report that has no dates in 2000.
    return f"the calls {span_name(sorted(days))}" if days and not min(days).startswith("2000-") else name


def as_title(name: str, days: Collection[str]) -> str:
    """Return the `source_name` as a heading has it."""
    shown = source_name(name, days)
    return shown if shown == name else shown[0].upper() + shown[1:]


def routing_name(label: str) -> str:
    """Write a policy for a reader who knows no policy names."""
    return "first come, first served" if label == USUAL_POLICY else label


def pool_label(document: ResultsDocument, pool: str) -> str:
    """Return a pool's name as tables and plots show it."""
    return document.pool_labels.get(pool, pool)


def shortened(name: str, most: int) -> str:
    """Cut a name to `most` characters. Both ends are kept, since long names often differ only at the end."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def line_name(call_type: str, pool: str) -> str:
    """Write a line as "type → pool"."""
    # Without the marks, a right-to-left name would swap the sides, and the arrow would point at the type.
    is_right_to_left = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in call_type + pool)
    mark = "\N{LEFT-TO-RIGHT MARK}" if is_right_to_left else ""
    return f"{mark}{shortened(call_type, 28)}{mark} → {mark}{shortened(pool, 28)}"


def first_few(names: Sequence[str], most: int | None) -> str:
    """List names with commas. After `most` of them, the list ends in "and 3 more"."""
    if most is None or len(names) <= most + 1:
        return ", ".join(names) or NOTHING
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun: "1 day", "5 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
