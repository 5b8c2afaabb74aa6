"""The first screen, and the ways to bring in a log or a scenario."""

from contextlib import ExitStack

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from skillsim._util.examples import bundled, summary_of
from skillsim.app.folder import PREVIEW, Source, read_note
from skillsim.app.pages.frame import work

pages = Blueprint("home", __name__)

_FIRST_SAMPLES = {
    "sample-month": ("A month of calls", "Four generated weeks of a center with three queues."),
    "help-desk": ("A help desk", "A scenario with two queues and two teams, for you to edit."),
}


@pages.get("/")
def home() -> str:
    folder = work().folder
    sources = [(each, read_note(folder.path / each.place / PREVIEW)) for each in folder.newest_sources()]
    others = {
        name: summary_of(file)
        for name, file in bundled().items()
        if file.suffix != ".py" and name not in _FIRST_SAMPLES
    }
    return render_template("home.html", sources=sources, samples=_FIRST_SAMPLES, others=others)


@pages.post("/data")
def upload() -> Response:
    return redirect(url_for("sources.show", id=uploaded_source().id), 303)


def uploaded_source() -> Source:
    files = request.files.getlist("files")
    return work().folder.new_source((file.filename, file.stream) for file in files if file.filename)


@pages.post("/samples")
def sample() -> Response:
    name = request.form.get("name", "")
    if (path := bundled().get(name)) is None or path.suffix == ".py":
        abort(404, "There is no such sample.")
    with ExitStack() as stack:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        opened = [(file.name, stack.enter_context(file.open("rb"))) for file in files]
        source = work().folder.new_source(opened, title=name)
    return redirect(url_for("sources.show", id=source.id), 303)
