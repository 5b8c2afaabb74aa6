"""The files of the report of a plan's check."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from skillsim.jobs.check.staff.result import PlanCheck
from skillsim.report.check.staff import sentences
from skillsim.report.forecast.plots import date_axis
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.styles import COLOURS

_CSV_FILE, _PLOT = "days.csv", "promised-and-reached"


def page(result: PlanCheck, pictures: Mapping[str, bytes]) -> str:
    return render_page("plan_check.html", "Plan check", pictures, found=result.document, sentences=sentences)


def _promised_and_reached(result: PlanCheck) -> Axes:
    ax, levels = new_axes(4), 100 * result.days.astype(float)
    days = np.array(levels.index, dtype="datetime64[D]")
    keys: dict[str, Artist] = {
        "on the real calls": ax.bar(days, levels["service_level"], color=COLOURS[0], alpha=0.6)[0],
        "promised": ax.plot(days, levels["promised"], "o", color="black")[0],
        "had the total been as forecast": ax.plot(days, levels["as_forecast"], "x", color="black")[0],
    }
    if target := result.document.target:
        keys["target"] = ax.axhline(100 * target, color="0.3", linestyle="--", linewidth=1)
    date_axis(ax).set_ylim(0, 103)
    return finish(ax, "The plan on the real calls", "service level, %", keys)


REPORT = ReportParts(
    page,
    lambda result: [(_PLOT, _promised_and_reached(result))],
    (_PLOT,),
    lambda result: {_CSV_FILE: result.days.reset_index()},
    lambda request: [_CSV_FILE],
)
