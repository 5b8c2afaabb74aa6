"""The tables and sentences about a staffing plan, for the terminal and the page alike."""

from collections.abc import Iterator, Sequence

from skillsim.context import option
from skillsim.jobs.staff.outline import Outline, clock
from skillsim.jobs.staff.result import PlannedShift, Staffing
from skillsim.jobs.staff.target import describe_target
from skillsim.model.units import in_unit
from skillsim.report.columns import Column
from skillsim.report.display import counted, readable_unit
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_SERVICE_LEVEL = Column("service\nlevel, %", "service_level", 100)
_OCCUPANCY = Column("occupancy\n%", "occupancy", 100)


def target_of(staffing: Staffing) -> str:
    return describe_target(staffing.document.target, staffing._outline, staffing.document.policy)


def pool_label(outline: Outline, pool: str) -> str:
    return outline.labels.get(pool, pool)


def shown_periods(staffing: Staffing) -> range:
    """Return the periods from the first to the last that has an agent, or half a call or more."""
    document = staffing.document
    used = [
        number
        for number, (period, *counts) in enumerate(
            zip(document.periods, *document.pools.values(), strict=True)
        )
        if any(counts) or (period.arrived.mean or 0) >= 0.5
    ]
    return range(used[0], used[-1] + 1) if used else range(len(document.periods))


def periods_table(staffing: Staffing, pools: Sequence[str]) -> ReportTable:
    """Give each period's calls, the head counts of these pools and of all, and how the period fares."""
    document, outline = staffing.document, staffing._outline
    rows, has_total = [], len(document.pools) > 1
    for period in shown_periods(staffing):
        measures = document.periods[period]
        groups = [[pool] for pool in pools] + [list(document.pools)] * has_total
        counts = [
            _head_count(
                *(sum(each[pool][period] for pool in group) for each in (document.pools, document.people))
            )
            for group in groups
        ]
        results = [
            _SERVICE_LEVEL.written(measures.service_level),
            number_cell(measures.occupancy.mean, 100, 0),
        ]
        start = clock(outline, document.period_starts[period])
        rows.append(Row(start, [count_cell(measures.arrived.mean or 0), *counts, *results]))
    names = [pool_label(outline, pool) for pool in pools] + ["all\npools"] * has_total
    return ReportTable(
        ["from", "calls", *names, _SERVICE_LEVEL.heading, _OCCUPANCY.heading],
        rows,
        "Agents on duty in each period",
    )


def shifts_table(staffing: Staffing) -> ReportTable:
    outline, shifts = staffing._outline, staffing.document.shifts or []
    has_breaks = any(shift.breaks for shift in shifts)
    rows = [
        Row(
            pool_label(outline, shift.pool),
            [
                Cell(shift.start, clock(outline, shift.start)),
                Cell(shift.start + shift.length, clock(outline, shift.start + shift.length, with_day=False)),
                *[Cell(None, breaks_text(outline, shift))] * has_breaks,
                count_cell(shift.agents),
            ],
            shift.name or "",
        )
        for shift in shifts
    ]
    return ReportTable(["shifts of", "from", "until", *["breaks"] * has_breaks, "agents"], rows, "Shifts")


def breaks_text(outline: Outline, shift: PlannedShift) -> str:
    return ", ".join(
        "-".join(clock(outline, time, with_day=False) for time in (each.start, each.start + each.length))
        for each in shift.breaks or ()
    )


def pools_table(staffing: Staffing) -> ReportTable:
    """Give each pool's size, peak, shifts, hours, cost and occupancy."""
    document, outline = staffing.document, staffing._outline
    has_sizes = bool(outline.most_agents)
    rows = []
    for name, totals in document.totals.items():
        worked = sum(shift.agents for shift in document.shifts or () if shift.pool == name)
        cells = [
            *[number_cell(outline.most_agents.get(name), decimals=0)] * has_sizes,
            *[count_cell(worked)] * bool(document.shifts),
            count_cell(totals.peak),
            *map(number_cell, (totals.hours_on_duty, totals.paid_hours)),
            number_cell(totals.cost, decimals=2),
            _OCCUPANCY.written(totals.occupancy),
        ]
        rows.append(Row(pool_label(outline, name), cells))
    optional = ["team\nsize"] * has_sizes + ["shifts"] * bool(document.shifts)
    return ReportTable(
        ["pool", *optional, "peak", "hours\non duty", "paid\nhours", "cost", _OCCUPANCY.heading],
        rows,
        "Totals by pool",
    )


def types_table(staffing: Staffing) -> ReportTable:
    document = staffing.document
    unit, factor = readable_unit(document.mean_wait.mean or 0, document.time_unit, up_to=600)
    columns = (
        _SERVICE_LEVEL,
        Column(f"mean\nwait, {unit}", "mean_wait", factor),
        Column("abandoned\n%", "p_abandon", 100),
    )
    rows = [
        Row(
            name,
            [
                count_cell(group.arrived.mean or 0),
                *(each.written(getattr(group, each.measure)) for each in columns),
            ],
        )
        for name, group in [*document.types.items(), ("all types", document)]
    ]
    return ReportTable(["type", "calls", *(column.heading for column in columns)], rows, "Service by type")


def headline(staffing: Staffing) -> list[str]:
    """Return a sentence each on the cost, the peak, and how often the plan misses its target."""
    document, outline = staffing.document, staffing._outline
    shifts = (
        f" in {counted(sum(each.agents for each in document.shifts), 'shift')}" if document.shifts else ""
    )
    overtime = f", of which {document.overtime_hours:,.1f} are overtime" if document.overtime_hours else ""
    runs = "days" if outline.horizon <= in_unit("1d", outline.time_unit) else "runs of this length"
    in_the_long_run = {
        True: "The plan meets the target in the long run, and misses it",
        False: "The plan falls short of the target in the long run, and misses it",
        None: "The plan misses the target",
    }[document.meets_target]
    peak, missed = document.peak, document.p_miss.mean or 0
    return [
        f"Cost: {document.cost:,.2f} for {document.paid_hours:,.1f} paid hours{shifts}{overtime}.",
        f"The peak is {counted(peak.agents, 'agent')} on duty, from {clock(outline, peak.start)}.",
        f"{in_the_long_run} on {missed:.0%} of single {runs}.",
    ]


def notes(staffing: Staffing) -> Iterator[str]:
    document = staffing.document
    alone, saving = document.alone, document.saving
    if alone is not None and saving is not None:
        yield (
            f"Staffing each skill alone costs {alone.cost:,.2f} for {alone.paid_hours:,.1f} paid hours. "
            f"This plan costs {abs(saving):.1%} {'less' if saving >= 0 else 'more'}."
        )
    if document.people != document.pools:
        yield "In brackets are the people to pay, after shrinkage."
    other = "other " * any(shift.breaks for shift in document.shifts or ())
    yield "Agents on duty are on a call or ready for one. A fitted scenario includes ringing and wrap-up."
    yield f"{option('shrinkage')} must cover {other}breaks, meetings, training, other work and absence."
    yield (
        f"± is a 95% confidence interval, from {document.replications:,} replications "
        f"that had no part in the choice; seed {document.seed}."
    )
    if not document.search.settled:
        yield f"The search used all its rounds. More {option('rounds')} may find a cheaper plan."


def _head_count(on_duty: int, people: int) -> Cell:
    return Cell(on_duty, f"{on_duty:,}" if people == on_duty else f"{on_duty:,} ({people:,})")
