"""The form of each job, which starts a run."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from skillsim.app.folder import VIEW, Run, Source, new_run_id, read_note, safe_name, write_upload
from skillsim.app.forms import changes
from skillsim.app.forms.fields import REQUEST_OF, Field, Form, as_typed, fields_of, read_form
from skillsim.app.forms.words import POLICIES, TASKS
from skillsim.app.pages.frame import run_named, source_named, work
from skillsim.app.pages.home import uploaded_source
from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.jobs.command_line import as_flag, request_from
from skillsim.jobs.request import settings_of
from skillsim.report.table import Cell, ReportTable, Row

pages = Blueprint("tasks", __name__, url_prefix="/data/<id>")

_FOLLOWS = ("trial", "check")  # the jobs that work on an earlier result


@pages.get("/<command>")
def show(id: str, command: str) -> str:
    """With `?like=RESULT`, the form is filled in as it was for that result."""
    like = run_named(request.args["like"]).form if "like" in request.args else {}
    return _form_page(source_named(id), command, like | request.args.to_dict(flat=False))


@pages.post("/<command>")
def start(id: str, command: str) -> Response | tuple[str, int]:
    source, form = source_named(id), request.form.to_dict(flat=False)
    try:
        with Context(spell=as_flag).active():
            run = _run_from(source, command, form)
    except InputError as error:
        return _form_page(source, command, form, str(error)), 400
    work().start(work().folder.add(run))
    return redirect(url_for("results.show", id=run.id), 303)


def _fields(source: Source, command: str) -> list[Field]:
    if command not in TASKS:
        abort(404)
    return fields_of(command, is_log=source.kind == "log")


def _earlier(command: str, form: Form) -> Run | None:
    return run_named(form.get("of", [""])[0]) if command in _FOLLOWS else None


def _form_page(source: Source, command: str, form: Form, error: str = "") -> str:
    fields, folder = _fields(source, command), work().folder
    preview = work().preview(source, patience=2)
    if days := preview.get("document", {}).get("days"):
        form = {"start": [str(date.fromisoformat(days[-1]) + timedelta(1))], **form}
    runs = [run for run in folder.newest_runs(source) if run.command == command]
    earlier, front = _earlier(command, form), TASKS[command].front
    if command == "check" and earlier and earlier.command == "recommend":
        front = ("today",)  # which is the rule itself, once that is in use
    return render_template(
        "task.html",
        source=source,
        preview=preview,
        command=command,
        front=[field for name in front for field in fields if field.name == name],
        fields=[field for field in fields if field.name not in front],
        form=form,
        error=error,
        earlier=earlier,
        runs=runs,
        compared=_side_by_side(runs) if command == "what-if" else [],
        changes=changes,
        policies=POLICIES,
        rules={
            f"{run.place}/rule.toml": f"{run.title}, from {folder.sources[run.source].title}"
            for run in folder.newest_runs()
            if run.command == "recommend"
            and run.source in folder.sources
            and "rule.toml" in folder.files_of(run)
        },
    )


def _side_by_side(runs: list[Run]) -> list[ReportTable]:
    """Join the cases of what-ifs that have the same settings otherwise, the latest of each case."""
    tables: dict[str, ReportTable] = {}
    for run in runs[:50]:
        if run.made < work().folder.sources[run.source].changed:
            continue
        if stored := read_note(work().folder.path / run.place / VIEW).get("differences"):
            headings, rows, caption, *_ = stored
            settings = {
                name: value for name, value in run.typed.items() if name not in ("tries", "cross_train")
            }
            other = [f"{as_flag(name)} {value}" for name, value in settings.items() if name in run.form]
            caption += f", with {', '.join(other)}" * bool(other)
            table = tables.setdefault(str([headings, settings]), ReportTable(headings, [], caption))
            known = {row.name for row in table.rows}
            table.rows.extend(
                Row(name, [Cell(*cell) for cell in cells]) for name, cells, *_ in rows if name not in known
            )
    return list(tables.values())


def _run_from(source: Source, command: str, form: Form) -> Run:
    """Read a form. What the request itself refuses is refused now, before anything is stored."""
    fields, kind, id = _fields(source, command), REQUEST_OF[command], new_run_id(command)
    typed, title, earlier = read_form(fields, form), TASKS[command].result, _earlier(command, form)
    if command == "what-if":
        typed["tries"] = changes.read_changes(form)
        if not (typed["tries"] or typed.get("cross_train")):
            raise InputError("Give the size of at least one change.")
        title += f": {'; '.join(typed['tries']) or 'cross-training'}"[:90]
    elif command in ("forecast", "staff") and (adjustments := changes.read_adjustments(form)):
        typed["adjust"] = adjustments
    if "start" in typed:
        title += f" from {typed['start']}" + ", adjusted" * ("adjust" in typed)
    elif source.kind == "log" and "start" in TASKS[command].front:
        raise InputError("Choose the first day.")
    if earlier and command == "trial":
        typed["rule"] = f"{earlier.place}/rule.toml"
    elif earlier:
        typed["answer"], title = earlier.place, f"Check of “{earlier.title}”"
        source = _later_log(form, source)
        form = {**form, "later": [source.id]}
    files = {
        f"results/{id}/given/{field.name}/{safe_name(file.filename)}": (field.name, file)
        for field in fields
        if field.control == "file" and (file := request.files.get(field.name)) and file.filename
    }
    typed |= {name: path for path, (name, _) in files.items()} | source.reading
    typed |= {name: [source.path] for name, _, about in settings_of(kind) if about.typed_as == list[Path]}
    request_from(kind, as_typed(kind, typed))
    for path, (_, file) in files.items():
        write_upload(work().folder.path / path, file.stream)
    return Run(id, title, command, source.id, typed, dict(form))


def _later_log(form: Form, earlier: Source) -> Source:
    """Return the log to check against. A new one gets the corrections of the earlier one."""
    if any(file.filename for file in request.files.getlist("files")):
        return work().folder.add(replace(uploaded_source(), reading=earlier.reading))
    if not (id := form.get("later", [""])[0]):
        raise InputError("Choose the later log, or add its files.")
    return source_named(id)
