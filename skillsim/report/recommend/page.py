"""The files of a recommendation's report."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.recommend.request import RecommendRequest
from skillsim.jobs.recommend.result import (
    EARLIER_RULE_FILE,
    JUDGED_RULE_FILE,
    RULE_FILE,
    STEPS_FILE,
    STUDY_FILE,
    Recommendation,
)
from skillsim.jobs.recommend.systems import system_named
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.recommend import plots, sentences, tables, tiers
from skillsim.report.recommend.names import as_shown

_CSV_FILE = "rule.csv"


def file_names(request: RecommendRequest) -> list[str]:
    writer = system_named(request.system).writer
    return [
        RULE_FILE,
        JUDGED_RULE_FILE,
        STUDY_FILE,
        EARLIER_RULE_FILE,
        _CSV_FILE,
        *((STEPS_FILE, *writer.FILES) if writer else ()),
    ]


def tables_of(result: Recommendation) -> dict[str, pd.DataFrame]:
    return {_CSV_FILE: result.rule_table()} if result.rule else {}


def page(result: Recommendation, pictures: Mapping[str, bytes]) -> str:
    document = as_shown(result.document)
    return render_page(
        "recommendation.html",
        sentences.title(document),
        pictures,
        document=document,
        sentences=sentences,
        tables=tables,
        tiers=tiers,
        files=sentences.configuration(result),
        has_rule=result.rule is not None,
    )


REPORT = ReportParts(page, plots.plots_of, plots.PLOT_NAMES, tables_of, file_names)
