"""The folder of a `fit` by version 0.2, which holds a page and its plots but no document."""

import re
from html import unescape

from skillsim._util.safe_write import ResultsFolder
from skillsim._util.text import read_text
from skillsim.jobs.fit.result import FIT_FORMAT, Checked
from skillsim.results.base import Record, Result


class FitPageDocument(Record):
    """What such a page states exactly."""

    format: int
    name: str
    check: dict[str, Checked] | None  # of the "log" and of the "model"
    warnings: list[str]


class FitPage(Result[FitPageDocument]):
    """A fit of which only the report was stored. Its plots cannot be drawn again, so they are kept."""

    _job, _key, _form = "fit", "check", FitPageDocument
    _page: str


def fit_page_in(folder: ResultsFolder) -> FitPage | None:
    """Read the page of such a fit, or return None if the folder has none."""
    if not (file := folder.unedited("report.html")):
        return None
    page = read_text(file)
    if not (name := re.search(r"<h1><bdi>(.*?)</bdi>", page, re.DOTALL)):
        return None
    rows = dict(re.findall(r"<bdi>the (log|scenario)</bdi></th>(.*?)</tr>", page, re.DOTALL))
    check = {
        side: _checked(rows[row]) for side, row in (("log", "log"), ("model", "scenario")) if row in rows
    }
    warnings = re.findall(r"<strong>Warning:</strong> (.*?)</p>", page, re.DOTALL)
    result = FitPage(
        FitPageDocument(
            format=FIT_FORMAT,
            name=unescape(name[1]),
            check=check or None,
            warnings=[*map(unescape, warnings)],
        )
    )
    result._page, result._pictures = page, folder.pictures()
    return result


def _checked(row: str) -> Checked:
    wait, level, abandoned = (
        float(value) if value else None for value in re.findall(r'<td(?: data-value="(.*?)")?>', row)
    )
    return Checked(mean_wait=wait, service_level=level, p_abandon=abandoned)
