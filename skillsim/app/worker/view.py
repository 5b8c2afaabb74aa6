"""Turns a result into what its page shows: the report's own text and tables, with charts for its plots."""

import re
import traceback
from typing import Any

from markupsafe import Markup

from skillsim.app.forms.words import with_labels
from skillsim.app.worker.charts.figure import chart_of
from skillsim.report.html.frame import embedded
from skillsim.report.plots.rendering import image_of
from skillsim.report.store import parts_of
from skillsim.results.base import Result

_PICTURES = ("skill-graph",)  # which have no values to hover over
_TRY = Markup('<button class="button" form="try" name="written" value="{}">{}</button>')


def view_of(result: Result[Any]) -> dict[str, Any]:
    parts, pictures, charts = parts_of(result._job), {}, {}
    for name, ax in parts.plots(result):
        if chart := _chart(result, name, ax):
            charts[name], pictures[name] = chart, bytes(24) + name.encode()  # stands in for a PNG
        else:
            pictures[name] = image_of(ax)
    body = parts.page(result, pictures).partition("<main>")[2].rpartition("</main>")[0]
    # Commands and names are in these elements, and stay as they are.
    pieces = re.split(r"(<pre.*?</pre>|<code.*?</code>|<bdi.*?</bdi>|<[^>]*>)", body, flags=re.S)
    body = "".join(piece if piece.startswith("<") else with_labels(piece) for piece in pieces)
    for name in charts:
        image = f'<figure class="plot"><img src="{re.escape(embedded(pictures[name]).uri)}"[^>]* alt='
        body = re.sub(image, f'<figure class="chart" data-chart="{name}" aria-label=', body)
    view: dict[str, Any] = {"body": body, "charts": charts, "headline": _headline(body)}
    if result._job == "diagnose":
        view["body"] = _with_buttons(body, result.document)
    elif result._job == "what_if":
        from skillsim.report.what_if.tables import differences_table

        table, words = differences_table(result.document), result.document.in_words
        rows = [row._replace(name=words.get(row.name, row.name)) for row in table.rows]
        view["differences"] = table._replace(rows=rows)
        if len(names := [row.name for row in rows]) <= 3:
            view["title"] = f"What if: {'; '.join(names)}"[:120]
    return view


def _chart(result: Result[Any], name: str, ax: Any) -> dict[str, Any] | None:
    try:
        return None if name in _PICTURES else chart_of(ax, _cell_names(result, name))
    except Exception:  # the plot is then shown as a picture, which is better than losing the answer
        traceback.print_exc()
        return None


def _headline(body: str) -> str:
    found = re.search(r'id="answer"[^>]*>(.*?)</p>', body, re.S) or re.search("<li>(.*?)</li>", body, re.S)
    return Markup(found[1]).striptags() if found else ""


def _cell_names(result: Result[Any], plot: str) -> tuple[list[str], list[str]] | None:
    """Name the columns and rows of a heat map, whose axes label only some."""
    if (result._job, plot) != ("diagnose", "heat-map"):
        return None
    from skillsim._util.names import day_name
    from skillsim.report.diagnose.tables import shown_periods

    return shown_periods(result.document), [day_name(day) for day in result.document.heat_map]


def _with_buttons(body: str, diagnosis: Any) -> str:
    """Put a button that runs its what-if below each cause."""
    head, mark, rest = body.partition('<section id="causes">')
    causes, end, tail = rest.partition("</section>")
    intro, *each = causes.split("<h3>")
    for cause, text in zip(diagnosis.causes, each, strict=False):
        button = _TRY.format(cause.change, "Try this as a what-if")
        intro += "<h3>" + re.sub(r"(?=<details)|\Z", lambda _, button=button: str(button), text, count=1)  # type: ignore[misc]
    if diagnosis.together:
        intro += str(_TRY.format(diagnosis.together.change, "Try them together"))
    return head + mark + intro + end + tail
