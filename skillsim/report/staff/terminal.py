"""What `staff` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.context import option
from skillsim.jobs.staff.result import Staffing
from skillsim.report.staff import sentences, tables
from skillsim.report.terminal import Shown, framed, plain

_POOLS_IN_A_TABLE = 8


def lines_of(staffing: Staffing, shown: Shown) -> Iterator[RenderableType]:
    """Yield the answer, and then the tables. The periods of several dates are left to the report."""
    document, (answer, *others) = staffing.document, sentences.findings(staffing)
    yield from (plain(sentences.title(staffing)), plain(answer, style="bold"), *map(plain, others))
    pools, is_long = list(document.pools), len(document.days or ()) > 1
    if is_long:
        yield framed(tables.days_table(staffing))
    else:
        for first in range(0, len(pools), _POOLS_IN_A_TABLE):
            yield framed(tables.periods_table(staffing, pools[first : first + _POOLS_IN_A_TABLE]))
        if document.shifts:
            yield framed(tables.shifts_table(staffing))
    if len(pools) > 1:
        yield framed(tables.pools_table(staffing))
    yield framed(tables.types_table(staffing))
    yield from map(plain, sentences.notes(staffing))
    if is_long and not shown.folder:
        yield plain(f"For each period and shift, in a workbook and a report, give {option('report', 'DIR')}.")
