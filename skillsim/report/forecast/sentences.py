"""The sentences and tables about a forecast, for the terminal and the page alike."""

from collections.abc import Iterator

from skillsim._util.names import day_name, queue_name, span_name
from skillsim.context import option
from skillsim.jobs.forecast.describing import some_days
from skillsim.jobs.forecast.result import ForecastDocument, Score
from skillsim.logs.call_log import DAY
from skillsim.report.display import counted
from skillsim.report.table import NOTHING, Cell, ReportTable, Row, count_cell, number_cell


def headline(forecast: ForecastDocument) -> str:
    days = {name: day.calls for name, day in forecast.days.items()}
    total, busiest = (
        sum(calls.mean or 0 for calls in days.values()),
        max(days, key=lambda day: days[day].mean or 0),
    )
    opening, peak = f"Expect about {total:,.0f} calls {span_name(list(days))}", days[busiest]
    if len(days) == 1 or not total:
        return f"{opening}, and between {peak.low:,.0f} and {peak.high:,.0f}." if total else f"{opening}."
    return f"{opening}. The busiest day is {day_name(busiest)}, with {peak.low:,.0f} to {peak.high:,.0f}."


def accuracy(forecast: ForecastDocument) -> str:
    if not (score := forecast.backtest):
        return "The history is too short to test the forecast on its last weeks."
    days = counted(len(score.days), "open day")
    return f"Tried on the history's last {days}, it {verdict(score, forecast.step < DAY)}"


def verdict(score: Score, has_periods: bool) -> str:
    """Say how far a forecast was off. The sentence lacks its subject."""
    own, plain = (
        f"{each.by_day:.1%} by day" + f" and {each.by_period:.1%} by half hour" * has_periods
        for each in (score.error, score.plain_mean)
    )
    return (
        f"was off by {own}. The mean of the last four such weekdays was off by {plain}. The 95% intervals "
        f"held {sum(day.is_inside for day in score.days.values())} of {counted(len(score.days), 'day')}."
    )


def notes(forecast: ForecastDocument) -> Iterator[str]:
    history = forecast.history
    span = span_name([history.first, history.last])
    yield f"The history is {counted(history.days, 'day')} with calls, {span}."
    for days, treatment in (
        (history.gaps, "Taken as missing from the export"),
        (history.filled, "Filled in where calls are missing for part of the day"),
        (history.left_out, "Left out as an outage or half exported"),
        (history.unusual, "Given little weight as unusual"),
    ):
        if days:
            yield f"{treatment}: {some_days(days)}."
    if forecast.holidays is None:
        yield f"Public holidays are treated as usual days; {option('holidays', 'REGION')} changes that."


def days_table(forecast: ForecastDocument) -> ReportTable:
    has_handle = any(day.mean_handle for day in forecast.days.values())
    rows = [
        Row(
            day_name(name),
            [
                count_cell(day.calls.mean or 0),
                Cell(
                    day.calls.high,
                    f"{day.calls.low:,.0f} to {day.calls.high:,.0f}" if day.calls.mean else NOTHING,
                ),
                count_cell(sum(day.plain_mean)),
                *[number_cell(day.mean_handle, decimals=0)] * has_handle,
            ],
            day.note,
        )
        for name, day in forecast.days.items()
    ]
    headings = ["day", "calls", "95% interval", "mean of the\nlast four", *["handle\ntime, s"] * has_handle]
    return ReportTable(headings, rows, "Calls by day")


def types_table(forecast: ForecastDocument) -> ReportTable:
    rows = []
    for name in forecast.types:
        cells = [
            pair
            for day in forecast.days.values()
            for pair in zip(day.calls_by_type[name], day.handle_by_type[name], strict=True)
        ]
        timed = sum(calls for calls, time in cells if time)
        handle = sum(calls * time for calls, time in cells if time) / timed if timed else None
        if (total := sum(calls for calls, _ in cells)) >= 0.5:
            rows.append(Row(queue_name(name), [count_cell(total), number_cell(handle, decimals=0)]))
    return ReportTable(["queue", "calls", "handle\ntime, s"], rows, "Calls by queue")


def score_table(score: Score, caption: str) -> ReportTable:
    rows = [
        Row(
            day_name(name),
            [
                *map(count_cell, (day.real, day.forecast)),
                Cell(miss := day.forecast / day.real - 1, f"{100 * miss:+z.1f}"),
                count_cell(day.plain_mean),
            ],
            "" if day.is_inside else "outside its interval",
        )
        for name, day in score.days.items()
    ]
    return ReportTable(
        ["day", "real\ncalls", "forecast", "off by\n%", "mean of the\nlast four"], rows, caption
    )
