"""What all pages share: finding a source or a run, the libraries' files, and the page for an error."""

import time
from importlib.resources import files
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, current_app, render_template, request, send_file
from werkzeug.exceptions import HTTPException

from skillsim.app.folder import Run, Source
from skillsim.app.forms.words import TASKS, in_app_words
from skillsim.app.guards import MOST_FILES, UPLOAD_BYTES
from skillsim.app.work import Work
from skillsim.errors import InputError

pages = Blueprint("frame", __name__)

_REPORT_FILES = files("skillsim.report.html") / "templates"


def work() -> Work:
    return current_app.extensions["work"]


def source_named(id: str) -> Source:
    return work().folder.sources.get(id) or abort(404, "There is no such log or scenario. Was it deleted?")


def run_named(id: str) -> Run:
    return work().folder.runs.get(id) or abort(404, "There is no such result. Was it deleted?")


def new_title() -> str:
    return " ".join(request.form.get("title", "").split())[:120] or abort(400, "A name cannot be empty.")


def upload_limits() -> str:
    size = UPLOAD_BYTES.most
    return f"{size / 1e9:g} GB" if size >= 1e9 else f"{size / 1e6:g} MB"


@pages.app_context_processor
def _shared() -> dict[str, Any]:
    limits = {"bytes": int(UPLOAD_BYTES.most), "files": MOST_FILES, "text": upload_limits()}
    return {"tasks": TASKS, "folder": work().folder, "limits": limits}


pages.add_app_template_filter(in_app_words)


@pages.app_template_filter()
def moment(seconds: float) -> str:
    return time.strftime("%d %b, %H:%M", time.localtime(seconds)).lstrip("0")


@pages.get("/library/plotly.js")
def plotly() -> Response:
    return send_file(Path(str(files("plotly") / "package_data" / "plotly.min.js")), max_age=86_400)


@pages.get("/library/report.js")
def report_script() -> Response:
    return send_file(Path(str(_REPORT_FILES / "report.js")))


@pages.get("/library/report.css")
def report_style() -> Response:
    """Return the reports' style, for the part of a page that is a report. The app's overrides it."""
    style = (_REPORT_FILES / "report.css").read_text(encoding="utf-8")
    return Response(f"@layer report {{ .report {{ {style} }} }}", mimetype="text/css")


@pages.app_errorhandler(HTTPException)
def refusal(error: HTTPException) -> tuple[str, int]:
    text = error.description
    if error.code == 413:
        text = f"An upload may have at most {MOST_FILES:,} files and {upload_limits()}. Nothing was stored."
    return render_template("error.html", text=text), error.code or 500


@pages.app_errorhandler(InputError)
def bad_input(error: InputError) -> tuple[str, int]:
    return render_template("error.html", text=in_app_words(str(error))), 400
