"""Stores a staffing plan in a folder: as tables for spreadsheets, as a plot, and as a page to read."""

from pathlib import Path

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import ResultsFolder
from skillsim.jobs.staff.result import Staffing, document_of
from skillsim.jobs.staff.wording import clock
from skillsim.model.units import in_unit
from skillsim.report.html.frame import render_page
from skillsim.report.plots.rendering import render
from skillsim.report.staff import tables
from skillsim.report.staff.plots import agents_and_calls

_JSON_FILE, _PLAN_FILE, _SHIFTS_FILE, _PAGE_FILE = "staffing.json", "plan.csv", "shifts.csv", "report.html"
_PLOT = "agents-and-calls"


def check_staffing_folder(folder: Path) -> None:
    """Raise now what `store_staffing` would raise."""
    ResultsFolder(folder).check_free([_JSON_FILE, _PLAN_FILE, _SHIFTS_FILE, _PAGE_FILE, f"{_PLOT}.png"])


def store_staffing(staffing: Staffing, folder: Path) -> None:
    """Write the JSON, the plan and its shifts as CSV, the plot and the page, in place of earlier results."""
    document = document_of(staffing)
    texts = {_JSON_FILE: staffing.to_json(), _PLAN_FILE: to_csv(_plan(staffing))}
    if document.shifts:
        texts[_SHIFTS_FILE] = to_csv(_shifts(staffing))
    ResultsFolder(folder).write(
        {name: text.encode(errors="replace") for name, text in texts.items()}, remove_others=True
    )
    png = render(agents_and_calls(staffing))
    page = render_page(
        "staffing.html", document.name, {_PLOT: png}, document=document, staffing=staffing, tables=tables
    )
    ResultsFolder(folder).write({f"{_PLOT}.png": png, _PAGE_FILE: page.encode(errors="replace")})


def _plan(staffing: Staffing) -> pd.DataFrame:
    """Return a row for each period. Pools' names get a prefix, so that none can pass for a formula."""
    document, scenario = document_of(staffing), staffing.scenario
    times = [
        clock(scenario, time) for time in (*document.period_starts, scenario.closes_at or scenario.horizon)
    ]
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
        "mean_wait_s": (measures["mean_wait"] / in_unit("1s", scenario.time_unit)).round(1),
    }
    return pd.DataFrame(columns)


def _shifts(staffing: Staffing) -> pd.DataFrame:
    scenario = staffing.scenario
    return pd.DataFrame(
        {
            "pool": shift.pool,
            "shift": shift.name or "",
            "from": clock(scenario, shift.start),
            "until": clock(scenario, shift.start + shift.length),
            "hours": shift.length / in_unit("1h", scenario.time_unit),
            "breaks": tables.breaks_text(scenario, shift),
            "agents": shift.agents,
        }
        for shift in document_of(staffing).shifts or ()
    )
