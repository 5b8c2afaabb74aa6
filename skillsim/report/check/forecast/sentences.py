"""The sentences and tables about a forecast's check."""

from collections.abc import Iterator

from skillsim._util.names import queue_name, span_name
from skillsim.jobs.check.forecast.result import ForecastCheckDocument
from skillsim.report.forecast.sentences import score_table, verdict
from skillsim.report.table import ReportTable, Row, count_cell, number_cell


def findings(found: ForecastCheckDocument) -> Iterator[str]:
    yield f"The forecast of the calls {span_name(list(found.days))} {verdict(found, found.has_periods)}"
    real = sum(day.real for day in found.days.values())
    side = "high" if found.bias > 0 else "low"
    yield f"In all, {real:,.0f} calls came, and it was {abs(found.bias):.1%} too {side}."
    if found.has_periods:
        error = found.error_with_totals_known
        yield f"With each day's total right, it would have been off by {error:.1%} by half hour."


def days_table(found: ForecastCheckDocument) -> ReportTable:
    return score_table(found, "Calls by day")


def types_table(found: ForecastCheckDocument) -> ReportTable:
    rows = [
        Row(
            queue_name(name),
            [
                *map(count_cell, (each.real, each.forecast)),
                *(number_cell(time, decimals=0) for time in (each.real_handle, each.forecast_handle)),
            ],
        )
        for name, each in found.types.items()
        if max(each.real, each.forecast) >= 0.5
    ]
    headings = ["queue", "real\ncalls", "forecast", "real handle\ntime, s", "forecast handle\ntime, s"]
    return ReportTable(headings, rows, "Calls by queue")
