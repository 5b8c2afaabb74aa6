"""The page of a log, which shows how it was read, and that of a scenario, which is its editor."""

import time
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from skillsim._util.atomic import replacing
from skillsim._util.text import read_text
from skillsim.app.folder import Source
from skillsim.app.forms.columns import columns_of, corrected
from skillsim.app.forms.fields import READING, REQUEST_OF, fields_of, read_form
from skillsim.app.forms.words import LOG_ROLES, REPORT_ROLES
from skillsim.app.pages.frame import new_title, source_named, work
from skillsim.errors import InputError
from skillsim.jobs.command_line import command_line

pages = Blueprint("sources", __name__, url_prefix="/data/<id>")

_PATIENCE = 2  # the seconds for which a page waits for a reading, before it says that one goes on


@pages.get("")
def show(id: str) -> str:
    source = source_named(id)
    if not (preview := work().preview(source, _PATIENCE)):
        return render_template("reading.html", source=source)
    source = source_named(id)  # whose title the reading may have changed
    if source.kind == "scenario":
        return render_template("scenario.html", source=source, preview=preview, text=_saved_text(source))
    doubts = _doubts(preview)
    return render_template(
        "log.html",
        source=source,
        preview=preview,
        doubts=doubts,
        columns=columns_of(preview, doubts, source.reading.get("columns", [])),
        roles={"In a log of calls": LOG_ROLES, "In an interval report": REPORT_ROLES},
        fields=fields_of("inspect", READING),
        form={name: value if isinstance(value, list) else [value] for name, value in source.reading.items()},
        command=command_line(REQUEST_OF["inspect"], {"log": [source.path], **source.reading}),
    )


def _doubts(preview: dict[str, Any]) -> list[str]:
    return [preview["error"]] if "error" in preview else preview["document"]["warnings"]


@pages.post("/reading")
def correct(id: str) -> Response:
    source, reading = _of_kind(id, "log"), {}
    if "reset" not in request.form:
        reading = read_form(fields_of("inspect", READING), request.form.to_dict(flat=False))
        chosen = source.reading.get("columns", [])
        shown = columns_of(work().preview(source, _PATIENCE), [], chosen)
        if columns := corrected(
            shown, request.form.getlist("role"), chosen, request.form.getlist("confirmed")
        ):
            reading["columns"] = columns
    if reading != source.reading or "error" in work().preview(source):
        work().folder.change(source, reading=reading, changed=time.time())
    return redirect(url_for(".show", id=id), 303)


@pages.post("/text")
def save(id: str) -> Response:
    source = _of_kind(id, "scenario")
    if _typed_text() != _saved_text(source) or "error" in work().preview(source):
        with replacing(work().folder.path / source.path) as part:
            part.write_text(_typed_text(), encoding="utf-8")
        work().folder.change(source, changed=time.time())
    return redirect(url_for(".show", id=id), 303)


@pages.post("/draft")
def draft(id: str) -> str:
    return render_template(
        "outline.html", preview=work().check_draft(_of_kind(id, "scenario"), _typed_text())
    )


def _saved_text(source: Source) -> str:
    try:
        return read_text(work().folder.path / source.path)
    except InputError:  # the preview says why
        return ""


def _typed_text() -> str:
    return request.form["text"].replace("\r\n", "\n")


def _of_kind(id: str, kind: str) -> Source:
    source = source_named(id)
    return source if source.kind == kind else abort(404, f"This is no {kind}.")


@pages.post("/rename")
def rename(id: str) -> Response:
    work().folder.change(source_named(id), title=new_title(), is_renamed=True)
    return redirect(url_for(".show", id=id), 303)


@pages.post("/delete")
def delete(id: str) -> Response:
    work().delete(source_named(id))
    return redirect(url_for("home.home"), 303)
