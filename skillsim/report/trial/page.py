"""The files of a trial's plan."""

from collections.abc import Mapping

from skillsim.jobs.trial.request import TrialRequest
from skillsim.jobs.trial.result import RULE_FILE, SCHEDULE_FILE, TODAY_FILE, Trial
from skillsim.jobs.trial.switches.registry import SWITCHES
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.trial import plots, sentences


def page(result: Trial, pictures: Mapping[str, bytes]) -> str:
    plan = result.document
    return render_page("trial.html", sentences.title(plan), pictures, plan=plan, sentences=sentences)


def file_names(request: TrialRequest) -> list[str]:
    switch = SWITCHES.get(request.system)
    return [SCHEDULE_FILE, RULE_FILE, *[TODAY_FILE] * bool(request.today), *([switch.file] if switch else [])]


REPORT = ReportParts(
    page, lambda result: plots.plots_of(result.document), plots.PLOT_NAMES, file_names=file_names
)
