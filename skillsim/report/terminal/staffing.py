"""What `staff` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.report.columns import Column
from skillsim.report.display import readable_unit
from skillsim.report.table import Cell, ReportTable, Row
from skillsim.report.terminal.frame import framed, plain
from skillsim.staffing.document import StaffingDocument
from skillsim.staffing.result import Staffing, document_of

_POOLS_IN_A_TABLE = 6
_SERVICE_LEVEL = Column("service\nlevel, %", "service_level", 100)


def staffing_report(staffing: Staffing) -> Iterator[RenderableType]:
    """Yield the lines and tables about a plan: its head counts, its measures by type, and its cost."""
    document = document_of(staffing)
    yield plain(document.name, style="bold")
    yield plain(describe_target(staffing))
    pools = list(document.pools)
    for first in range(0, len(pools), _POOLS_IN_A_TABLE):
        yield framed(_head_counts_table(document, pools[first : first + _POOLS_IN_A_TABLE]))
    yield framed(_types_table(document))
    yield plain(f"Cost: {document.cost:,.2f} for {document.paid_hours:,.1f} paid hours.", style="bold")
    yield from map(plain, _notes(document))


def describe_target(staffing: Staffing) -> str:
    """Say which service level a plan is for, in which groups of calls, and under which policy."""
    document = document_of(staffing)
    target = document.target
    groups = []
    if target.per_type:
        groups.append("each type")
    if target.per_period:
        groups.append("each period")
    scope = f"for {' in '.join(groups)}" if groups else "overall"
    return (
        f"Agents on duty for a {target.measure.replace('_', ' ')} of {100 * target.level:g}% {scope}, "
        f"under {document.policy}"
    )


def _head_counts_table(document: StaffingDocument, pools: list[str]) -> ReportTable:
    last_start = document.period_starts[-1]
    unit, factor = readable_unit(last_start, document.time_unit, up_to=200) if last_start else ("h", 1.0)
    rows = []
    for period, start in enumerate(document.period_starts):
        cells = [_head_count(document.pools[pool][period], document.people[pool][period]) for pool in pools]
        level = _SERVICE_LEVEL.written(document.periods[period].service_level)
        rows.append(Row(f"{start * factor:.5g}", [*cells, level]))
    return ReportTable([f"from, {unit}", *pools, _SERVICE_LEVEL.heading], rows)


def _head_count(on_duty: int, people: int) -> Cell:
    return Cell(on_duty, f"{on_duty:,}" if people == on_duty else f"{on_duty:,} ({people:,})")


def _types_table(document: StaffingDocument) -> ReportTable:
    unit, factor = readable_unit(document.mean_wait.mean or 0, document.time_unit, up_to=600)
    columns = (
        _SERVICE_LEVEL,
        Column(f"mean\nwait, {unit}", "mean_wait", factor),
        Column("abandoned\n%", "p_abandon", 100),
    )
    rows = [
        Row(name, [column.written(getattr(group, column.measure)) for column in columns])
        for name, group in [*document.types.items(), ("all types", document)]
    ]
    return ReportTable(["type", *(column.heading for column in columns)], rows)


def _notes(document: StaffingDocument) -> Iterator[str]:
    alone, saving = document.alone, document.saving
    if alone is not None and saving is not None:
        yield (
            f"Staffing each skill alone costs {alone.cost:,.2f} for {alone.paid_hours:,.1f} paid hours. "
            f"This plan costs {abs(saving):.1%} {'less' if saving >= 0 else 'more'}."
        )
    if document.people != document.pools:
        yield "In brackets are the people to pay, after shrinkage."
    yield (
        f"± is a 95% confidence interval, from {document.replications:,} replications "
        f"that had no part in the choice; seed {document.seed}."
    )
    if not document.search.settled:
        yield "The search used all its rounds. More --rounds may find a cheaper plan."
