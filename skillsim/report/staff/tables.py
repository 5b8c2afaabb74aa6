"""The tables and sentences about a staffing plan, for the terminal and the page alike."""

from collections.abc import Iterator, Sequence

from skillsim.jobs.staff.document import PlannedShift
from skillsim.jobs.staff.result import Staffing, document_of
from skillsim.jobs.staff.wording import clock, measure_name, value_text
from skillsim.model.scenario import Scenario
from skillsim.model.units import in_unit
from skillsim.report.columns import Column
from skillsim.report.display import counted, readable_unit
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_SERVICE_LEVEL = Column("service\nlevel, %", "service_level", 100)
_OCCUPANCY = Column("occupancy\n%", "occupancy", 100)


def describe_target(staffing: Staffing) -> str:
    """Say which target a plan is for, in which groups of calls, and under which policy."""
    document = document_of(staffing)
    target, name = document.target, measure_name(document.target.measure)
    groups = [
        group for group, is_apart in (("type", target.per_type), ("period", target.per_period)) if is_apart
    ]
    scope = f"for each {' in each '.join(groups)}" if groups else "overall"
    levels = [f"{100 * level:g}% for {kind}" for kind, level in target.by_type.items()]
    if target.level is not None:
        others = f"for {'each of ' * target.per_type}the other types"
        levels.append(f"{100 * target.level:g}% {others if target.by_type else scope}")
    each_period = " in each period" * target.per_period
    parts = [f"a {name} of {_listed(levels)}{each_period * bool(target.by_type)}"] if levels else []
    for measure, cap, where in (
        ("mean_wait", target.max_wait, scope),
        ("p_abandon", target.max_abandon, scope),
        ("occupancy", target.max_occupancy, "in each pool" + " and each period" * target.per_period),
    ):
        if cap is not None:
            article, most = "a " * (measure == "mean_wait"), value_text(measure, cap, staffing.scenario)
            parts.append(f"{article}{measure_name(measure)} of at most {most} {where}")
    return f"Agents on duty for {_listed(parts)}, under {document.policy}"


def pool_label(scenario: Scenario, pool: str) -> str:
    return scenario.pools[pool].label or pool


def shown_periods(staffing: Staffing) -> range:
    """Return the periods from the first to the last that has an agent, or half a call or more."""
    document = document_of(staffing)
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
    document, scenario = document_of(staffing), staffing.scenario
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
        start = clock(scenario, document.period_starts[period])
        rows.append(Row(start, [count_cell(measures.arrived.mean or 0), *counts, *results]))
    names = [pool_label(scenario, pool) for pool in pools] + ["all\npools"] * has_total
    return ReportTable(
        ["from", "calls", *names, _SERVICE_LEVEL.heading, _OCCUPANCY.heading],
        rows,
        "Agents on duty in each period",
    )


def shifts_table(staffing: Staffing) -> ReportTable:
    scenario, shifts = staffing.scenario, document_of(staffing).shifts or []
    has_breaks = any(shift.breaks for shift in shifts)
    rows = [
        Row(
            pool_label(scenario, shift.pool),
            [
                Cell(shift.start, clock(scenario, shift.start)),
                Cell(shift.start + shift.length, clock(scenario, shift.start + shift.length, with_day=False)),
                *[Cell(None, breaks_text(scenario, shift))] * has_breaks,
                count_cell(shift.agents),
            ],
            shift.name or "",
        )
        for shift in shifts
    ]
    return ReportTable(["shifts of", "from", "until", *["breaks"] * has_breaks, "agents"], rows, "Shifts")


def breaks_text(scenario: Scenario, shift: PlannedShift) -> str:
    return ", ".join(
        "-".join(clock(scenario, time, with_day=False) for time in (each.start, each.start + each.length))
        for each in shift.breaks or ()
    )


def pools_table(staffing: Staffing) -> ReportTable:
    """Give each pool's size, peak, shifts, hours, cost and occupancy."""
    document, scenario = document_of(staffing), staffing.scenario
    has_sizes = any(pool.most_agents is not None for pool in scenario.pools.values())
    rows = []
    for name, totals in document.totals.items():
        worked = sum(shift.agents for shift in document.shifts or () if shift.pool == name)
        cells = [
            *[number_cell(scenario.pools[name].most_agents, decimals=0)] * has_sizes,
            *[count_cell(worked)] * bool(document.shifts),
            count_cell(totals.peak),
            *map(number_cell, (totals.hours_on_duty, totals.paid_hours)),
            number_cell(totals.cost, decimals=2),
            _OCCUPANCY.written(totals.occupancy),
        ]
        rows.append(Row(pool_label(scenario, name), cells))
    optional = ["team\nsize"] * has_sizes + ["shifts"] * bool(document.shifts)
    return ReportTable(
        ["pool", *optional, "peak", "hours\non duty", "paid\nhours", "cost", _OCCUPANCY.heading],
        rows,
        "Totals by pool",
    )


def types_table(staffing: Staffing) -> ReportTable:
    document = document_of(staffing)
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
    document, scenario = document_of(staffing), staffing.scenario
    shifts = (
        f" in {counted(sum(each.agents for each in document.shifts), 'shift')}" if document.shifts else ""
    )
    overtime = f", of which {document.overtime_hours:,.1f} are overtime" if document.overtime_hours else ""
    runs = "days" if scenario.horizon <= in_unit("1d", scenario.time_unit) else "runs of this length"
    peak, missed = document.peak, document.p_miss.mean or 0
    return [
        f"Cost: {document.cost:,.2f} for {document.paid_hours:,.1f} paid hours{shifts}{overtime}.",
        f"The peak is {counted(peak.agents, 'agent')} on duty, from {clock(scenario, peak.start)}.",
        f"The plan meets the target in the long run, and misses it on {missed:.0%} of single {runs}.",
    ]


def notes(staffing: Staffing) -> Iterator[str]:
    document = document_of(staffing)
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
    yield f"--shrinkage must cover {other}breaks, meetings, training, other work and absence."
    yield (
        f"± is a 95% confidence interval, from {document.replications:,} replications "
        f"that had no part in the choice; seed {document.seed}."
    )
    if not document.search.settled:
        yield "The search used all its rounds. More --rounds may find a cheaper plan."


def _head_count(on_duty: int, people: int) -> Cell:
    return Cell(on_duty, f"{on_duty:,}" if people == on_duty else f"{on_duty:,} ({people:,})")


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
