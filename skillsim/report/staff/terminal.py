"""What `staff` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.staff.result import Staffing
from skillsim.report.staff import tables
from skillsim.report.terminal import Shown, framed, plain

_POOLS_IN_A_TABLE = 8


def lines_of(staffing: Staffing, shown: Shown) -> Iterator[RenderableType]:
    """Yield the lines and tables about a plan: its head counts and shifts, its measures, and its cost."""
    document = staffing.document
    yield plain(document.name, style="bold")
    yield plain(tables.target_of(staffing))
    pools = list(document.pools)
    for first in range(0, len(pools), _POOLS_IN_A_TABLE):
        yield framed(tables.periods_table(staffing, pools[first : first + _POOLS_IN_A_TABLE]))
    if document.shifts:
        yield framed(tables.shifts_table(staffing))
    if len(pools) > 1:
        yield framed(tables.pools_table(staffing))
    yield framed(tables.types_table(staffing))
    cost, *others = tables.headline(staffing)
    yield plain(cost, style="bold")
    yield from map(plain, (*others, *tables.notes(staffing)))
