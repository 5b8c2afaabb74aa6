"""Puts the app together, and serves it on this computer alone."""

import logging
import os
import secrets
import signal
import socket
import sys
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path

from flask import Flask
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader
from waitress.server import create_server

from skillsim._util.atomic import check_writable
from skillsim._util.folder_lock import locked
from skillsim.app.folder import Folder
from skillsim.app.guards import MOST_FILES, UPLOAD_BYTES, guard
from skillsim.app.pages import frame, home, results, sources, tasks
from skillsim.app.work import Work
from skillsim.errors import InputError

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8642


def make_app(work: Work, port: int, secret: str) -> Flask:
    app = Flask(__package__)
    reports = PrefixLoader({"report": PackageLoader("skillsim.report.html")})
    app.jinja_loader = ChoiceLoader([PackageLoader(__package__), reports])
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.config.update(
        MAX_CONTENT_LENGTH=int(UPLOAD_BYTES.most), MAX_FORM_PARTS=MOST_FILES, MAX_FORM_MEMORY_SIZE=20_000_000
    )
    app.extensions["work"] = work
    guard(app, port, secret)
    for module in (frame, home, sources, tasks, results):
        app.register_blueprint(module.pages)
    return app


def run_server(path: Path, port: int | None, opens_browser: bool) -> None:
    """Serve until Ctrl-C or SIGTERM, and then end the workers."""
    check_writable(path)
    folder = Folder(path)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder.path / "data", patience=0))
        except InputError:
            raise InputError(f"{path}: another skillsim serve is using this folder") from None
        listener = stack.enter_context(_listen(port))
        port, secret = listener.getsockname()[1], secrets.token_urlsafe(24)
        work = Work(folder)
        stack.callback(work.close)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = create_server(
            make_app(work, port, secret),
            sockets=[listener],
            threads=12,
            max_request_body_size=int(UPLOAD_BYTES.most),  # refused by its header, before any of it is kept
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        address = f"http://{_LOOPBACK}:{port}/?token={secret}"
        print(f"Open {address}", flush=True)
        if opens_browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            server.run()


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(f"port {port}: {os.strerror(error.errno or 0)}; choose another") from None
