"""A long-lived worker process, as the server sees it. They talk in lines of JSON."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from skillsim._util.confinement import VARIABLE
from skillsim._util.paths import PACKAGE

_DIED = (
    "The process that ran this ended suddenly, perhaps because the memory ran out. Nothing else was lost. "
    "Try it again, or try fewer days."
)


class Worker:
    """Does one task at a time, and is started anew if it dies. Call `ask` only from its `queue`."""

    def __init__(self, folder: Path) -> None:
        self.queue = ThreadPoolExecutor(1)
        self._folder, self._lock, self._is_closed = folder, threading.Lock(), False
        self._process: subprocess.Popen[str] | None = None

    def ask(
        self, task: str, on_progress: Callable[[Any], object] = lambda stage: None, **given: Any
    ) -> dict[str, Any]:
        """Run a task of `worker.main`. Return its reply, which has the key "error" if it failed."""
        with self._lock:
            if self._is_closed:
                return {"error": _DIED}
            if self._process is None or self._process.poll() is not None:
                self._end()
                self._process = self._start()
            process = self._process
        assert process.stdout is not None
        self.tell(task=task, **given)
        with suppress(ValueError):  # a line was cut short, or the pipe was closed
            for line in process.stdout:
                if "progress" not in (reply := json.loads(line)):
                    return reply
                on_progress(reply["progress"])
        self.kill()
        return {"error": _DIED}

    def tell(self, **message: Any) -> None:
        with self._lock, suppress(OSError):
            if self._process and self._process.stdin:
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def kill(self) -> None:
        with self._lock:
            self._end()

    def close(self) -> None:
        self._is_closed = True
        self.queue.shutdown(wait=False, cancel_futures=True)
        self.kill()
        self.queue.shutdown()

    def _start(self) -> subprocess.Popen[str]:
        environment = os.environ | {
            VARIABLE: str(self._folder),
            "PYTHONSAFEPATH": "1",  # nothing is imported from the app's folder
            "PYTHONPATH": str(PACKAGE.parent),
        }
        return subprocess.Popen(
            [sys.executable, "-m", "skillsim.app.worker.main"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._folder,
            env=environment,
            encoding="utf-8",
            process_group=None if sys.platform == "win32" else 0,
        )

    def _end(self) -> None:
        """Kill the process, with the workers that it started itself."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
