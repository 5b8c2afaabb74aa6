"""Runs a job as its command would, and stores the result."""

import json
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from skillsim.app.folder import VIEW, Run, write_note
from skillsim.app.forms.fields import REQUEST_OF, as_typed
from skillsim.app.worker.view import view_of
from skillsim.context import current
from skillsim.errors import PolicyError
from skillsim.jobs.catalog import run_job
from skillsim.jobs.command_line import command_line, request_from
from skillsim.jobs.options import SimulatesLogs
from skillsim.jobs.sources import is_scenario, paths_in
from skillsim.jobs.what_if.request import WhatIfRequest
from skillsim.jobs.what_if.sources import prepare_days, read_source
from skillsim.report.store import store_numbers

_prepared: dict[str, Any] = {}  # the days of the last log that had a what-if, by their files and settings


def warm_jobs() -> None:
    """Load what the first job would have to wait for."""
    for module in ("jobs.diagnose.run", "jobs.what_if.run", "report.what_if.page"):
        import_module(f"skillsim.{module}")


def answer(run: dict[str, Any]) -> dict[str, str]:
    asked, context = Run(**run), current()
    kind, failure = REQUEST_OF[asked.command], ""
    request = request_from(kind, as_typed(kind, asked.typed))
    if isinstance(request, WhatIfRequest):
        request = _on_prepared_days(request)
    try:
        result = run_job(request, context)
    except PolicyError as error:
        if error.results is None:
            raise
        result, failure = error.results, str(error)
    context.stage("Drawing the charts")
    result.command = command_line(kind, asked.typed)
    store_numbers(result, Path(asked.place))
    view = view_of(result) | {"failure": failure}
    write_note(Path(asked.place, VIEW), view)
    return {"headline": view["headline"], "title": view.get("title", "")}


def _on_prepared_days(request: WhatIfRequest) -> WhatIfRequest:
    """Give a what-if the days that an earlier one prepared, since that is most of its work."""
    (path,), given = paths_in(request.scenario), request.given(SimulatesLogs)
    # A change of routing may need other pools.
    if request.policy or any("routing" in each for each in request.tries) or is_scenario(path):
        return request
    files = [*sorted(path.glob("[!.]*")), path] if path.is_dir() else [path]
    stamps = [(file, file.stat().st_mtime_ns) for file in files if file.is_file()]
    if (key := json.dumps([stamps, given], default=str)) not in _prepared:
        _prepared.clear()
        days = prepare_days(*read_source(request, request.scenario))
        if days.replay is None:  # an interval report
            return request
        _prepared[key] = days.replay
    used: dict[str, Any] = dict.fromkeys(given)
    return replace(request, scenario=_prepared[key], jobs=1, **used)  # one process, which keeps its callers
