"""Lets in only the user who started the app, and only from the app's own pages."""

from secrets import compare_digest
from urllib.parse import quote

from flask import Flask, abort, redirect, request
from werkzeug import Response

from skillsim._util.limits import Limit

UPLOAD_BYTES = Limit("SKILLSIM_MAX_UPLOAD_BYTES", 1e9)
MOST_FILES = 1000

_HEADERS = {
    # Plotly sets styles inline, and draws a heat map as an image.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int, secret: str) -> None:
    """Check every request. The secret comes once, in the first address, and then in a cookie."""
    cookie = f"skillsim-{port}"  # a browser shares its cookies among a host's ports
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def is_secret(text: str) -> bool:
        return compare_digest(text.encode(errors="replace"), secret.encode())

    @app.before_request
    def check() -> Response | None:
        host, only_reads = request.headers.get("Host"), request.method in ("GET", "HEAD")
        if host not in hosts:
            abort(403, "This app answers only at the address that skillsim serve printed.")
        if request.origin != f"http://{host}" and not (only_reads and request.origin is None):
            abort(403, "This request came from another site, so it was refused.")
        if only_reads and is_secret(request.args.get("token", "")):
            response = redirect("/" + quote(request.path.lstrip("/")))
            response.set_cookie(cookie, secret, httponly=True, samesite="Lax")
            return response
        is_style = request.path == "/static/app.css"  # which the refusal's own page needs
        if not (is_style or is_secret(request.cookies.get(cookie, ""))):
            abort(403, "Open the address that skillsim serve printed. It holds a key, new at every start.")
        return None

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-cache")
        return response
