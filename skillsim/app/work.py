"""Hands the app's work to three processes: one runs jobs, one reads uploads, and one draws the reports.

So a long job holds up no preview, and an answer is shown before its report's plots are drawn.
"""

import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from skillsim.app.folder import PREVIEW, Folder, Run, Source, read_note, write_note
from skillsim.app.process import Worker
from skillsim.errors import InputError

REPORT_FILE = "report.html"

_SECONDS_TO_STOP = 2  # after which a cancelled job's process is killed


class Work:
    """The queue of jobs, and the state of each.

    Attributes
    ----------
    progress
        For the running job, by id: its stage's title, the work done, and the total or None.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.progress: dict[str, tuple[str, float, float | None]] = {}
        self._jobs, self._reader, self._painter = (Worker(folder.path) for _ in range(3))
        self._lock = threading.RLock()
        self._pending: dict[str, Future[None]] = {}  # by the place of a source or a run
        self._is_closed = False
        for worker, task in ((self._reader, "warm_reader"), (self._jobs, "warm_jobs")):
            worker.queue.submit(worker.ask, task)
        for run in folder.newest_runs():
            if run.is_active:
                folder.change(run, state="interrupted")

    def close(self) -> None:
        self._is_closed = True
        for worker in (self._jobs, self._reader, self._painter):
            worker.close()

    def start(self, run: Run) -> None:
        with self._lock:
            self.folder.change(run, state="waiting", message="")
            self._jobs.queue.submit(self._run, run.id)

    def cancel(self, run: Run) -> None:
        """Ask a job to stop, which keeps its process warm. If it does not, kill the process."""
        with self._lock:
            if self.folder.runs.get(run.id, run).is_active:
                self.folder.change(run, state="cancelled")
            if run.id not in self.progress:
                return
            self._jobs.tell(task="stop")
            ended = self._has_ended
        if not ended.wait(_SECONDS_TO_STOP):
            with self._lock:
                if not ended.is_set():
                    self._jobs.kill()
            ended.wait(_SECONDS_TO_STOP)

    def delete(self, item: Source | Run) -> None:
        """Delete a run, or a source with its runs, once no process writes there."""
        for run in self.folder.newest_runs(item) if isinstance(item, Source) else ():
            self.delete(run)
        if isinstance(item, Run):
            self.cancel(item)
        if (pending := self._pending.get(item.place)) and not pending.cancel():
            pending.exception()
        self.folder.delete(item)

    def preview(self, source: Source, patience: float = 0) -> dict[str, Any]:
        """Return how a source was read, or nothing if reading it takes longer than `patience` seconds."""
        path = self.folder.path / source.place / PREVIEW
        if (note := read_note(path)).get("version") != (version := self._version(source)):
            with suppress(TimeoutError):
                self._once(self._reader, self._read, source).result(patience)
            note = read_note(path)
        return note if note.get("version") == version else {}

    def _version(self, source: Source) -> list[float]:
        """Return what a preview depends on. A file may have been edited outside the app."""
        file = self.folder.path / source.path
        return [source.changed, file.stat().st_mtime if file.is_file() else 0]

    def check_draft(self, source: Source, text: str) -> dict[str, Any]:
        """Return the faults or the outline of a scenario's text, which is not saved."""
        return self._reader.queue.submit(self._reader.ask, "draft", path=source.path, text=text).result()

    def draw(self, run: Run) -> None:
        """Wait until the run's plots and report are in its folder."""
        if not (self.folder.path / run.place / REPORT_FILE).is_file():
            self._once(self._painter, self._draw, run).result()

    def _once(self, worker: Worker, work: Any, item: Source | Run) -> Future[None]:
        """Queue work on an item, unless it is queued already."""
        with self._lock:
            self._pending = {place: each for place, each in self._pending.items() if not each.done()}
            if item.place not in self._pending:
                self._pending[item.place] = worker.queue.submit(work, item)
            return self._pending[item.place]

    def _read(self, source: Source) -> None:
        version = self._version(source)
        note: dict[str, Any] = self._reader.ask("preview", source=asdict(source)) | {"version": version}
        if not self._is_closed:
            self._retitle(self.folder.sources.get(source.id), note.get("title"))
            write_note(self.folder.path / source.place / PREVIEW, note)

    def _retitle(self, item: Any, title: str | None) -> None:
        if item and title and not item.is_renamed:
            self.folder.change(item, title=title)

    def _draw(self, run: Run) -> None:
        if error := self._painter.ask("draw", place=run.place).get("error"):
            raise InputError(error)

    def _run(self, id: str) -> None:
        with self._lock:
            if (run := self.folder.runs.get(id)) is None or run.state != "waiting":
                return
            self.folder.change(run, state="running")
            self.progress[id], self._has_ended = ("Starting", 0, None), threading.Event()
        reply = self._jobs.ask("answer", lambda stage: self.progress.update({id: stage}), run=asdict(run))
        with self._lock:
            del self.progress[id]
            self._has_ended.set()
            if self._is_closed or self.folder.runs.get(id, run).state != "running":
                return
            if "error" in reply:
                self.folder.change(run, state="failed", message=reply["error"])
            else:
                self._once(self._painter, self._draw, run)
                self._retitle(self.folder.runs.get(id), reply["title"])
                self.folder.change(run, state="done", message=reply["headline"])
