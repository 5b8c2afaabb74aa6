"""A worker process: it reads tasks from standard input, and ends when the server does."""

import gc
import json
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from skillsim.context import Context, Notice
from skillsim.errors import CancelledError, InputError
from skillsim.jobs.command_line import as_flag

_TASKS = {
    "answer": "answering",
    "warm_jobs": "answering",
    "preview": "previews",
    "draft": "previews",
    "warm_reader": "previews",
}


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    tasks: SimpleQueue[dict[str, Any]] = SimpleQueue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(tasks, stop), daemon=True).start()
    gc.set_threshold(200_000)  # as a command does; garbage is collected after each task instead
    while True:
        given = tasks.get()
        print(json.dumps(_reply(given, _context(replies, stop))), file=replies, flush=True)
        gc.collect()
        if given["task"].startswith("warm"):
            gc.freeze()


def _listen(tasks: SimpleQueue[dict[str, Any]], stop: threading.Event) -> None:
    # From a copy, since a process that forks while a thread holds the lock of sys.stdin can hang.
    with os.fdopen(os.dup(0), encoding="utf-8") as lines:
        for message in map(json.loads, lines):
            if message["task"] == "stop":
                stop.set()
            else:
                stop.clear()
                tasks.put(message)
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def _context(replies: IO[str], stop: threading.Event) -> Context:
    last_told = 0.0

    def show(title: str, done: float, total: float | None) -> None:
        nonlocal last_told
        if not done or time.monotonic() > last_told + 0.2:
            last_told = time.monotonic()
            print(json.dumps({"progress": [title, done, total]}, default=float), file=replies, flush=True)

    def tell(notice: Notice) -> None:
        if notice.kind == "status":  # the result itself holds the warnings
            show(notice.text, 0, None)

    return Context(show, tell, should_stop=stop.is_set, spell=as_flag)


def _reply(given: dict[str, Any], context: Context) -> dict[str, Any]:
    task, arguments = given["task"], {key: value for key, value in given.items() if key != "task"}
    if task != "answer":
        context.on_progress, context.on_notice = None, lambda notice: None
    try:
        with context.active():
            if task == "draw":
                import_module("skillsim.report.store").redraw(Path(given["place"]), "png")
                return {}
            return getattr(import_module(f"skillsim.app.worker.{_TASKS[task]}"), task)(**arguments) or {}
    except CancelledError:
        return {"error": "It was cancelled."}
    except (InputError, OSError) as error:
        return {"error": str(error)}
    except MemoryError:
        return {"error": "The memory ran out. Try a shorter horizon, or fewer days."}
    except Exception as error:
        traceback.print_exc()
        return {"error": f"skillsim has a fault here ({error!r:.300}). The terminal shows where."}


if __name__ == "__main__":
    main()
