"""The page of a run: its progress, or its result with its files and the steps that can follow."""

import io
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from flask import Blueprint, abort, redirect, render_template, send_file, url_for
from werkzeug import Response

from skillsim.app.folder import VIEW, read_note
from skillsim.app.forms.fields import REQUEST_OF
from skillsim.app.forms.words import CHOICES
from skillsim.app.pages.frame import new_title, run_named, source_named, work
from skillsim.app.work import REPORT_FILE
from skillsim.jobs.command_line import command_line

pages = Blueprint("results", __name__, url_prefix="/results/<id>")

_SCENARIOS = ("fitted-scenario.toml", "staffed-scenario.toml")


@pages.get("")
def show(id: str) -> str:
    run, folder = run_named(id), work().folder
    kind = REQUEST_OF[run.command]
    files = [name for name in folder.files_of(run) if name not in (REPORT_FILE, "skillsim-files.json")]
    view = read_note(folder.path / run.place / VIEW) if run.state == "done" else {}
    return render_template(
        "result.html" if view else "progress.html",
        run=run,
        source=source_named(run.source),
        command=command_line(kind, run.typed) + " --out day.toml" * (kind.writes_scenario == "always"),
        view=view,
        files=[REPORT_FILE, *sorted(files, key=lambda name: name.endswith((".png", ".json", "command.txt")))],
        has_scenario=any(name in files for name in _SCENARIOS),
        status=status(id),
        systems=CHOICES["system"],
    )


@pages.get("/status")
def status(id: str) -> dict[str, Any]:
    run = run_named(id)
    progress = work().progress.get(id) if run.state == "running" else None
    stage, done, total = progress or ("Waiting for an earlier job to end", 0, None)
    return {"is_active": run.is_active, "stage": stage, "share": done / total if total else None}


@pages.get("/files/<name>")
def download(id: str, name: str) -> Response:
    run, folder = run_named(id), work().folder
    if name == REPORT_FILE and run.state == "done":
        work().draw(run)
    if name not in folder.files_of(run):
        abort(404, "This result has no such file.")
    return send_file(folder.path / run.place / name, as_attachment=True)


@pages.get("/files.zip")
def download_all(id: str) -> Response:
    run, folder, content = run_named(id), work().folder, io.BytesIO()
    if run.state != "done":
        abort(404, "This job has no result.")
    work().draw(run)
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for name in folder.files_of(run):
            archive.write(folder.path / run.place / name, f"{run.id}/{name}")
    content.seek(0)
    return send_file(content, as_attachment=True, download_name=f"{run.id}.zip")


@pages.post("/scenario")
def as_scenario(id: str) -> Response:
    """Copy the scenario that a job made, so that it can be edited."""
    run, folder = run_named(id), work().folder
    name = next((name for name in _SCENARIOS if name in folder.files_of(run)), None) or abort(404)
    with (folder.path / run.place / name).open("rb") as file:
        source = folder.new_source([(name, file)], f"Scenario of {source_named(run.source).title}")
    return redirect(url_for("sources.show", id=source.id), 303)


@pages.post("/cancel")
def cancel(id: str) -> Response:
    work().cancel(run_named(id))
    return redirect(url_for(".show", id=id), 303)


@pages.post("/again")
def again(id: str) -> Response:
    if not (run := run_named(id)).is_active:
        work().start(run)
    return redirect(url_for(".show", id=id), 303)


@pages.post("/rename")
def rename(id: str) -> Response:
    work().folder.change(run_named(id), title=new_title(), is_renamed=True)
    return redirect(url_for(".show", id=id), 303)


@pages.post("/delete")
def delete(id: str) -> Response:
    work().delete(run := run_named(id))
    return redirect(url_for("sources.show", id=run.source), 303)
