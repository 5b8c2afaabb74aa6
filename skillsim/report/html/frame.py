"""What all pages share: each is a single file that needs no network, and in which names stay text."""

import hashlib
import struct
from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from skillsim.context import option


class Picture(NamedTuple):
    """An image as a data URI, with its size in pixels."""

    uri: str
    width: int
    height: int


def render_page(template: str, title: str, pictures: Mapping[str, bytes], **values: Any) -> str:
    """Fill a template that extends `base.html`. `pictures` holds, as PNG, what its macro `plot` may show."""
    style, script = (
        files(__package__).joinpath("templates", name).read_text(encoding="utf-8")
        for name in ("report.css", "report.js")
    )
    return (
        _environment()
        .get_template(template)
        .render(
            title=title,
            option=option,
            pictures={name: embedded(png) for name, png in pictures.items()},
            style=Markup(style),
            script=Markup(script),
            # Only this very style and script may run, whatever a name might slip into the page.
            security_policy=f"default-src 'none'; img-src data:; style-src {_digest(style)}; "
            f"script-src {_digest(script)}; base-uri 'none'; form-action 'none'",
            **values,
        )
    )


@cache  # it keeps the compiled templates
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def embedded(png: bytes) -> Picture:
    width, height = struct.unpack(">II", png[16:24])  # where a PNG's header keeps its size
    return Picture(f"data:image/png;base64,{b64encode(png).decode()}", width, height)


def _digest(text: str) -> str:
    """Return the hash by which a content security policy allows an inline style or script."""
    return f"'sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
