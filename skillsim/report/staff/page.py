"""The files of a staffing plan's report."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes

from skillsim._util.names import day_name
from skillsim.jobs.forecast.result import FORECAST_FILE, Forecast
from skillsim.jobs.staff.outline import clock
from skillsim.jobs.staff.result import PLAN_FILE, SCENARIO_FILE, Staffing
from skillsim.model.units import in_unit
from skillsim.report.forecast import plots as forecast_plots
from skillsim.report.forecast import sentences as forecast_sentences
from skillsim.report.forecast.page import tables_of as forecast_tables
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.staff import sentences, tables
from skillsim.report.staff.plots import agents_and_calls
from skillsim.report.staff.workbook import WORKBOOK_FILE, workbook_of

PLOT_NAMES = ("agents-and-calls", *forecast_plots.PLOT_NAMES)
_SHIFTS_FILE = "shifts.csv"


def tables_of(staffing: Staffing) -> dict[str, pd.DataFrame]:
    document = staffing.document
    shifts = {_SHIFTS_FILE: _shifts(staffing)} if document.shifts else {}
    forecast = forecast_tables(Forecast(document.forecast)) if document.forecast else {}
    return {PLAN_FILE: _plan(staffing)} | shifts | forecast


def plots_of(staffing: Staffing) -> Iterator[tuple[str, Axes]]:
    yield PLOT_NAMES[0], agents_and_calls(staffing)
    if forecast := staffing.document.forecast:
        yield from forecast_plots.plots_of(forecast)


def page(staffing: Staffing, pictures: Mapping[str, bytes]) -> str:
    document = staffing.document
    return render_page(
        "staffing.html",
        sentences.title(staffing),
        pictures,
        document=document,
        staffing=staffing,
        tables=tables,
        sentences=sentences,
        forecast_sentences=forecast_sentences,
        day_name=day_name,
    )


def _plan(staffing: Staffing) -> pd.DataFrame:
    """Return a row for each period. Pools' names get a prefix, so that none can pass for a formula."""
    document, outline = staffing.document, staffing._outline
    times = [clock(outline, time) for time in (*document.period_starts, outline.closes_at or outline.horizon)]
    measures = pd.DataFrame(
        [{name: each.mean for name, each in period} for period in document.periods], dtype=float
    )
    columns = {
        "from": times[:-1],
        "until": times[1:],
        "calls": measures["arrived"].round(1),
        **{f"agents {pool}": counts for pool, counts in document.pools.items()},
        "agents": staffing.head_counts.sum(axis=1).to_numpy(),
        "people": staffing.people.sum(axis=1).to_numpy(),
        **{name: measures[name].round(4) for name in ("service_level", "p_abandon", "occupancy")},
        "mean_wait_s": (measures["mean_wait"] / in_unit("1s", outline.time_unit)).round(1),
        "agents_short": staffing.shortfall.sum(axis=1).to_numpy(),
    }
    return pd.DataFrame(columns)


def _shifts(staffing: Staffing) -> pd.DataFrame:
    outline = staffing._outline
    return pd.DataFrame(
        {
            "pool": shift.pool,
            "shift": shift.name or "",
            "from": clock(outline, shift.start),
            "until": clock(outline, shift.start + shift.length),
            "hours": shift.length / in_unit("1h", outline.time_unit),
            "breaks": tables.breaks_text(outline, shift),
            "agents": shift.agents,
        }
        for shift in staffing.document.shifts or ()
    )


REPORT = ReportParts(
    page,
    plots_of,
    PLOT_NAMES,
    tables_of,
    lambda request: (
        [SCENARIO_FILE, PLAN_FILE, _SHIFTS_FILE, WORKBOOK_FILE] + [FORECAST_FILE] * bool(request.start)
    ),
    lambda staffing: {WORKBOOK_FILE: workbook_of(staffing)},
)
