"""The files of the report of a trial's check."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.check.trial.result import TrialCheck
from skillsim.report.check.trial import plots, sentences
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts

_CSV_FILE = "effects.csv"


def page(result: TrialCheck, pictures: Mapping[str, bytes]) -> str:
    found = result.document
    return render_page("trial_check.html", sentences.title(found), pictures, found=found, sentences=sentences)


def _tables(result: TrialCheck) -> dict[str, pd.DataFrame]:
    """Join the effects into one table, in which the rows for all calls have no type."""
    by_type, overall = result.types.reset_index(), result.effect.reset_index(names="measure")
    return {_CSV_FILE: pd.concat([overall, by_type])[list(by_type)]}


REPORT = ReportParts(
    page,
    lambda result: plots.plots_of(result.document),
    plots.PLOT_NAMES,
    _tables,
    lambda request: [_CSV_FILE],
)
