"""The page about a log or an interval report."""

from collections.abc import Mapping

from skillsim.jobs.inspect.result import Inspection
from skillsim.report.html.frame import render_page
from skillsim.report.inspect import tables
from skillsim.report.parts import ReportParts


def page(result: Inspection, pictures: Mapping[str, bytes]) -> str:
    return render_page(
        "inspect.html", result.document.name, pictures, document=result.document, tables=tables
    )


REPORT = ReportParts(page)
