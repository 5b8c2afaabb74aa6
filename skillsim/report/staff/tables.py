"""The tables about a staffing plan, for the terminal and the page alike."""

from collections.abc import Sequence

from skillsim._util.names import day_name, queue_name
from skillsim.jobs.staff.misses import weak_periods
from skillsim.jobs.staff.outline import Outline, clock
from skillsim.jobs.staff.result import PlannedShift, Staffing
from skillsim.report.columns import Column
from skillsim.report.display import readable_unit
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_SERVICE_LEVEL = Column("service\nlevel, %", "service_level", 100)
_OCCUPANCY = Column("occupancy\n%", "occupancy", 100)


def pool_label(outline: Outline, pool: str) -> str:
    return outline.labels.get(pool, f"team {pool}" if pool.isdigit() else pool)


def moment(outline: Outline, time: float) -> str:
    """Write a time as a planner says it, such as "Mon 7 Apr 09:00"."""
    day, _, time_of_day = clock(outline, time).rpartition(" ")
    return f"{day_name(day)} {time_of_day}" if outline.first_day else clock(outline, time)


def has_costs(staffing: Staffing) -> bool:
    """Say whether the user gave any cost. Otherwise an hour costs 1, and the cost says nothing."""
    return any(abs(pool.cost - pool.paid_hours) > 1e-6 for pool in staffing.document.totals.values())


def shown_periods(staffing: Staffing) -> list[int]:
    """Return the periods from the first to the last that has an agent, or half a call or more.

    A plan for dates leaves out its empty nights too.
    """
    document = staffing.document
    agents = (staffing.head_counts + staffing.shortfall).sum(axis=1).tolist()
    used = [
        number
        for number, period in enumerate(document.periods)
        if agents[number] or (period.arrived.mean or 0) >= 0.5
    ] or list(range(len(document.periods)))
    return used if document.days else list(range(used[0], used[-1] + 1))


def days_table(staffing: Staffing) -> ReportTable:
    document = staffing.document
    is_short, forecast = bool(document.shortfall and document.shortfall.hours), document.forecast
    rows = [
        Row(
            day_name(name),
            [
                count_cell(forecast.days[name].calls.mean or 0),
                *map(count_cell, (day.peak, day.paid_hours)),
                *[count_cell(day.shortfall_hours)] * is_short,
                _SERVICE_LEVEL.written(day.service_level),
                number_cell(day.p_miss.mean, 100, 0),
            ],
            forecast.days[name].note,
        )
        for name, day in (document.days or {}).items()
        if forecast
    ]
    hours = ["paid\nhours", *["hours\nshort"] * is_short]
    return ReportTable(
        ["day", "calls", "peak\nagents", *hours, _SERVICE_LEVEL.heading, "chance of\na miss, %"],
        rows,
        "By day",
    )


def periods_table(staffing: Staffing, pools: Sequence[str], day: str | None = None) -> ReportTable:
    """Give each period's calls, the head counts of these pools and of all, and how the period fares."""
    document, outline = staffing.document, staffing._outline
    rows, has_total = [], len(document.pools) > 1
    lacking, weak = staffing.shortfall.sum(axis=1).tolist(), weak_periods(document)
    for period in shown_periods(staffing):
        measures, start = document.periods[period], document.period_starts[period]
        groups = [[pool] for pool in pools] + [list(document.pools)] * has_total
        counts = [
            _head_count(
                *(sum(each[pool][period] for pool in group) for each in (document.pools, document.people))
            )
            for group in groups
        ]
        results = [
            *[count_cell(lacking[period])] * any(lacking),
            _SERVICE_LEVEL.written(measures.service_level),
            number_cell(measures.occupancy.mean, 100, 0),
        ]
        if clock(outline, start).startswith(day or ""):
            cells = [count_cell(measures.arrived.mean or 0), *counts, *results]
            rows.append(
                Row(
                    clock(outline, start, with_day=not document.days),
                    cells,
                    "below target" * (period in weak),
                )
            )
    names = (
        [pool_label(outline, pool) for pool in pools]
        + ["all\nteams"] * has_total
        + ["agents\nshort"] * any(lacking)
    )
    return ReportTable(
        ["from", "calls", *names, _SERVICE_LEVEL.heading, _OCCUPANCY.heading],
        rows,
        "Agents on duty in each period",
    )


def shifts_table(staffing: Staffing, day: str | None = None) -> ReportTable:
    """List the shifts, and after them those that the teams cannot fill."""
    document, outline = staffing.document, staffing._outline
    unfilled = document.shortfall.shifts if document.shortfall else None
    shifts = [(shift, "") for shift in document.shifts or ()] + [
        (shift, "nobody to fill it") for shift in unfilled or ()
    ]
    has_breaks = any(shift.breaks for shift, _ in shifts)
    rows = [
        Row(
            pool_label(outline, shift.pool),
            [
                Cell(shift.start, clock(outline, shift.start, with_day=not document.days)),
                Cell(shift.start + shift.length, clock(outline, shift.start + shift.length, with_day=False)),
                *[Cell(None, breaks_text(outline, shift))] * has_breaks,
                count_cell(shift.agents),
            ],
            ", ".join(filter(None, (shift.name, note))),
        )
        for shift, note in shifts
        if clock(outline, shift.start).startswith(day or "")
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
    has_sizes, is_priced = bool(outline.most_agents), has_costs(staffing)
    lacks = document.shortfall.teams if document.shortfall and document.shortfall.hours else {}
    rows = []
    for name, totals in document.totals.items():
        worked = sum(shift.agents for shift in document.shifts or () if shift.pool == name)
        cells = [
            *[number_cell(outline.most_agents.get(name), decimals=0)] * has_sizes,
            *[count_cell(worked)] * bool(document.shifts),
            count_cell(totals.peak),
            *map(number_cell, (totals.hours_on_duty, totals.paid_hours)),
            *[number_cell(totals.cost, decimals=2)] * is_priced,
            *map(number_cell, (lacks[name].hours, lacks[name].people) if lacks else ()),
            _OCCUPANCY.written(totals.occupancy),
        ]
        rows.append(Row(pool_label(outline, name), cells))
    optional = ["team\nsize"] * has_sizes + ["shifts"] * bool(document.shifts)
    later = ["cost"] * is_priced + ["hours\nshort", "full-time\npeople short"] * bool(lacks)
    return ReportTable(
        ["team", *optional, "peak", "hours\non duty", "paid\nhours", *later, _OCCUPANCY.heading],
        rows,
        "By team",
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
            queue_name(name),
            [
                count_cell(group.arrived.mean or 0),
                *(each.written(getattr(group, each.measure)) for each in columns),
            ],
        )
        for name, group in [*document.types.items(), ("all calls", document)]
        if (group.arrived.mean or 0) >= 0.5 or group is document
    ]
    return ReportTable(["queue", "calls", *(column.heading for column in columns)], rows, "By queue")


def _head_count(on_duty: int, people: int) -> Cell:
    return Cell(on_duty, f"{on_duty:,}" if people == on_duty else f"{on_duty:,} ({people:,})")
