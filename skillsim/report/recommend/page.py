"""The files of a recommendation's report."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.recommend.request import RecommendRequest
from skillsim.jobs.recommend.result import JUDGED_RULE_FILE, RULE_FILE, STUDY_FILE, Recommendation
from skillsim.jobs.recommend.systems.registry import system_named
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.recommend import plots, sentences, tables

_CSV_FILE = "rule.csv"


def file_names(request: RecommendRequest) -> list[str]:
    return [
        RULE_FILE,
        JUDGED_RULE_FILE,
        STUDY_FILE,
        _CSV_FILE,
        *filter(None, [system_named(request.system).file]),
    ]


def tables_of(result: Recommendation) -> dict[str, pd.DataFrame]:
    return {_CSV_FILE: result.rule_table()} if result.rule else {}


def page(result: Recommendation, pictures: Mapping[str, bytes]) -> str:
    document = result.document
    system = system_named(document.system) if result.configuration is not None else None
    return render_page(
        "recommendation.html",
        document.name,
        pictures,
        document=document,
        sentences=sentences,
        tables=tables,
        system=system,
        has_rule=result.rule is not None,
    )


REPORT = ReportParts(page, plots.plots_of, plots.PLOT_NAMES, tables_of, file_names)
