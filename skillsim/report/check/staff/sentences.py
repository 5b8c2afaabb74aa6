"""The sentences and the table about a plan's check."""

from collections.abc import Iterator

from skillsim._util.names import day_name, span_name
from skillsim.jobs.check.staff.result import PlanCheckDocument
from skillsim.report.columns import Column
from skillsim.report.display import counted, first_few
from skillsim.report.table import NOTHING, Cell, ReportTable, Row, count_cell, number_cell

_WORTH_SAYING = 0.005


def findings(found: PlanCheckDocument) -> Iterator[str]:
    level = found.service_level.mean or 0
    promise = "" if found.promised is None else f", and it promised {found.promised:.1%}"
    yield (
        f"On the real calls {span_name(list(found.days))}, the plan gives a service level of "
        f"{level:.1%}{promise}."
    )
    if found.target:
        missed = {
            name: own
            for name, day in found.days.items()
            if (own := day.service_level.mean or 0) < found.target
        }
        named = first_few(
            [f"{day_name(name)} ({missed[name]:.1%})" for name in sorted(missed, key=missed.__getitem__)], 3
        )
        days = counted(len(found.days), "day")
        yield f"It misses the target of {100 * found.target:g}% on {len(missed) or 'none'} of {days}" + (
            f": {named}." if missed else "."
        )
    if parts := found.from_forecast:
        yield (
            f"Had each day's total been as forecast, it would give {found.as_forecast:.1%}. So the "
            f"forecast's error {'cost' if parts.service_level < 0 else 'added'} "
            f"{100 * abs(parts.service_level):.1f} points: {100 * parts.daily_totals:+z.1f} from the days' "
            f"totals, which were off by {found.error.by_day:.1%}, and {100 * parts.within_days:+z.1f} from "
            "the times of day and the mix of queues."
        )
    if (
        found.with_real_handle_times is not None
        and abs(found.with_real_handle_times - level) >= _WORTH_SAYING
    ):
        side = "longer" if found.with_real_handle_times < level else "shorter"
        yield (
            f"Calls were also {side} than forecast. With the real handle times, the plan gives "
            f"{found.with_real_handle_times:.1%}."
        )
    if found.logged is not None:
        yield f"The center itself reached {found.logged:.1%}, with the agents that it really had."


def note(found: PlanCheckDocument) -> str:
    gap = " The service levels allow for the model's gap from the log, as the plan's did." * bool(
        found.model_gap
    )
    return (
        f"± is a 95% confidence interval, from {counted(found.replications, 'replication')}; seed "
        f"{found.seed}.{gap}"
    )


def days_table(found: PlanCheckDocument) -> ReportTable:
    level, has_log = Column("on the real\ncalls, %", "service_level", 100), found.logged is not None
    rows = [
        Row(
            day_name(name),
            [
                *map(count_cell, (day.arrived.mean or 0, day.forecast_calls)),
                number_cell(day.promised, 100),
                level.written(day.service_level),
                Cell(parts.service_level, f"{100 * parts.service_level:+z.1f}")
                if (parts := day.from_forecast)
                else Cell(None, NOTHING),
                *[number_cell(day.logged, 100)] * has_log,
            ],
        )
        for name, day in found.days.items()
    ]
    headings = ["day", "real\ncalls", "forecast", "promised\n%", level.heading, "points from\nthe forecast"]
    return ReportTable(headings + ["in the\nlog, %"] * has_log, rows, "Service level by day")
