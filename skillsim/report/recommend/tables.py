"""The tables of a recommendation, which both the terminal and the page show."""

from skillsim._util.names import queue_name
from skillsim.jobs.recommend.result import Judgement, RecommendationDocument
from skillsim.metrics.comparison import SAME_MIX
from skillsim.policies.rules.file import MEANINGS, SHARED_MEANINGS
from skillsim.report.columns import Column, decimals_for
from skillsim.report.display import readable_unit
from skillsim.report.recommend.judgement import busy_pools, days_judged, measures_shown, rise
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell, with_small_queues_folded


def types_table(document: Judgement, what: str = "The best rule found minus today's routing") -> ReportTable:
    """Tabulate the best rule less today's routing, for all calls and for each type, the busiest first."""
    wait, cost = (document.today[name].mean or 0 for name in ("mean_wait", "cost"))
    unit, factor = readable_unit(wait, document.time_unit, up_to=600)
    every = (
        Column("success,\npoints", SAME_MIX, 100, 1),
        Column(f"mean\nwait, {unit}", "mean_wait", factor, decimals_for(factor * wait, 2)),
        Column("service level,\npoints", "service_level", 100),
        Column("abandoned,\npoints", "p_abandon", 100, 2),
        Column(f"cost\nper {document.time_unit}", "cost", 1, decimals_for(cost, 3)),
    )
    columns = [column for column in every if column.measure in measures_shown(document)]
    days, today = days_judged(document), document.today_by_type
    groups = [("all calls", document.today, document.gain)]
    busiest_first = sorted(today, key=lambda name: -(today[name]["arrived"].mean or 0))
    groups += [
        (queue_name(name), today[name], document.types[name]) for name in busiest_first if len(today) > 1
    ]
    rows = [
        Row(
            name,
            [count_cell(calls / (days or 1)), *(each.written(gain[each.measure], True) for each in columns)],
        )
        for name, measures, gain in groups
        if (calls := measures["arrived"].mean)
    ]
    headings = ["queue", "calls\na day" if days else "calls", *(column.heading for column in columns)]
    table = ReportTable(headings, rows, f"{what} (* beyond noise)")
    return with_small_queues_folded(table) if days else table


def loads_table(document: Judgement) -> ReportTable:
    rows = []
    for name, load in busy_pools(document).items():
        occupancy = [number_cell(value, 100) for value in (load.today, load.rule)]
        change = Cell(rise(load), f"{100 * rise(load):+z.1f}")
        rows.append(Row(name, [count_cell(load.served), *occupancy, change]))
    calls = "calls a\nday today" if document.held_out_days else "calls\ntoday"
    headings = ["agent or pool", calls, "occupancy\ntoday, %", "under the\nrule, %", "change,\npoints"]
    return ReportTable(headings, rows, "Who gains and who loses load, of those with enough calls to tell")


def rule_table(document: RecommendationDocument) -> ReportTable:
    """Tabulate the advised rule, with a row for each agent or pool and a column for each kind of setting."""
    names = sorted({name for section in document.rule.values() for name in section})
    rows = [
        Row(name, [_settings_cell(section.get(name, {})) for section in document.rule.values()])
        for name in names
    ]
    headings = ["agent or pool", *(f"{heading_of(key)}, by type" for key in document.rule)]
    return ReportTable(headings, rows, "The settings; whatever is left out is 0", len(document.rule))


def meanings(document: RecommendationDocument) -> dict[str, str]:
    return {heading_of(key): MEANINGS[key] for key in document.rule}


def numbers(document: RecommendationDocument) -> list[tuple[str, str, str]]:
    """Return the key, the value and the meaning of each number that holds for the center or for a type."""
    return [
        (
            key,
            _settings_cell(value).text if isinstance(value, dict) else f"{value:g}",
            SHARED_MEANINGS.get(key, ""),
        )
        for key, value in document.rule_numbers.items()
    ]


def heading_of(key: str) -> str:
    return key.replace("_", " ")


def _settings_cell(by_type: dict[str, float]) -> Cell:
    return Cell(
        None, ", ".join(f"{type_name}:\N{NO-BREAK SPACE}{value:g}" for type_name, value in by_type.items())
    )
