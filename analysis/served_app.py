"""Starts `skillsim serve`, and uses it over HTTP. For app_speed.py, and for the app's tests."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit

import psutil

ROOT = Path(__file__).parents[1]


class Reply(NamedTuple):
    status: int
    location: str
    text: str


class ServedApp:
    """A server on a free port of this computer."""

    def __init__(self, folder: Path, **environment: str) -> None:
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "skillsim", "serve", str(folder), "--port", "0", "--no-browser"],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        )
        assert self.process.stdout is not None
        self.address = self.process.stdout.readline().split()[-1]
        parts = urlsplit(self.address)
        self.host, self.origin = parts.netloc, f"http://{parts.netloc}"
        self._cookie = f"skillsim-{parts.port}={parts.query.removeprefix('token=')}"

    def __enter__(self) -> "ServedApp":
        return self

    def __exit__(self, *_: object) -> None:
        with self.process:
            self.process.terminate()

    def send(self, path: str, body: bytes | None = None, headers: Mapping[str, str] = {}) -> Reply:
        """Get a page, or post a body, as the app's own pages would. An empty header is left out."""
        headers = {"Cookie": self._cookie, "Origin": self.origin, **headers}
        connection = HTTPConnection(self.host, timeout=120)
        try:
            method = "GET" if body is None else "POST"
            connection.request(method, path, body, {name: text for name, text in headers.items() if text})
            reply = connection.getresponse()
            return Reply(reply.status, reply.getheader("Location", ""), reply.read().decode(errors="replace"))
        finally:
            connection.close()

    def post(self, path: str, **form: Any) -> Reply:
        body = urlencode(form, doseq=True).encode()
        return self.send(path, body, {"Content-Type": "application/x-www-form-urlencoded"})

    def upload(self, files: Iterable[tuple[str, bytes]]) -> Reply:
        start = '--next-file\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
        body = b"".join(start.format(name).encode() + content + b"\r\n" for name, content in files)
        kind = "multipart/form-data; boundary=next-file"
        return self.send("/data", body + b"--next-file--\r\n", {"Content-Type": kind})

    def preview(self, source: str) -> str:
        """Return a source's page, once it has been read."""
        while "data-reload" in (page := self.send(source).text):
            pass
        return page

    def finished(self, result: str) -> str:
        """Return a result's page, once its job has ended."""
        while json.loads(self.send(f"{result}/status").text)["is_active"]:
            time.sleep(0.05)
        return self.send(result).text

    def processes(self) -> list[Any]:
        server = psutil.Process(self.process.pid)
        return [server, *server.children(recursive=True)]
