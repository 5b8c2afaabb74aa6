"""The one place where a user's file becomes text."""

import codecs
import io
import json
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeVar

from skillsim._util.command_files import note_input
from skillsim._util.confinement import check_inside
from skillsim._util.limits import RESULTS_BYTES, SCENARIO_BYTES, Limit
from skillsim.context import warn
from skillsim.errors import InputError, did_you_mean

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BLOCK = 2**22
_DEEPEST = 32
_VERY_LONG_KEY = re.compile(
    rf"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{_DEEPEST}}}"""
)
_Read = TypeVar("_Read")


def read_text(path: Path, limit: Limit = SCENARIO_BYTES) -> str:
    """Read a whole file in any usual encoding. Raise InputError if it is missing, empty, huge or not text."""
    content = io.BytesIO()  # a pipe cannot be read twice
    with reading(path), path.open("rb") as file:
        limit.check(os.fstat(file.fileno()).st_size, f"{path}: a file of {{}} bytes")
        while content.write(file.read(_BLOCK)):  # nor does a pipe tell its size
            limit.check(content.tell(), f"{path}: a file of {{}} bytes or more")
    note_input(path)
    content.seek(0)
    text = decoded(path, content, lambda stream: cleaned(path, stream.read()), "save the file as UTF-8")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def read_toml(path: Path, kind: str) -> dict[str, Any]:
    """Read a TOML file. `kind` says what it should be, such as "a scenario", for the error message."""
    text = read_text(path)
    if _VERY_LONG_KEY.search(text):  # the parser's memory grows with the square of a key's parts
        raise _too_deep(path)
    return _parsed(path, tomllib.loads, text, f"{kind} in TOML")


def read_json(path: Path) -> Any:
    """Read a file that holds one JSON document, such as stored results."""
    return _parsed(path, json.loads, read_text(path, RESULTS_BYTES), "JSON")


def _parsed(path: Path, parse: Callable[[str], Any], text: str, kind: str) -> Any:
    """Parse the text. Refuse deep nesting, on which whatever walks the result would overflow the stack."""
    try:
        parsed = parse(text)
    except RecursionError:
        raise _too_deep(path) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: not JSON: {error.msg}"
        ) from None
    except ValueError as error:
        cause = "a number has too many digits" if "int_max_str_digits" in str(error) else f"{error!s:.200}"
        raise InputError(f"{path}: not {kind}: {cause}") from None
    level: list[Any] = [[parsed]]
    for _ in range(_DEEPEST + 1):
        groups = (each.values() if type(each) is dict else each for each in level)
        level = [item for group in groups for item in group if type(item) in (dict, list)]
    if level:
        raise _too_deep(path)
    return parsed


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path}: its tables and lists are nested more than {_DEEPEST} deep")


def decoded(
    path: Path, file: IO[bytes], read: Callable[[IO[str]], _Read], remedy: str, encoding: str | None = None
) -> _Read:
    """Call `read` with the file as a text stream with plain line ends, and return its result.

    Without an `encoding` or a byte-order mark, UTF-8 is tried first. If that fails, `read` is called again
    with Windows-1252, and a warning ends in `remedy`. A wrong code page changes names, but no number.
    """
    known = encoding or _marked_encoding(file.read(400))

    def read_as(name: str, errors: str = "strict") -> _Read:
        file.seek(0)
        stream = io.TextIOWrapper(file, name, errors)
        try:
            return read(stream)
        finally:
            stream.detach()

    try:
        return read_as(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise InputError(f"{path}: not text in {known}: {error}") from None
    result = read_as("cp1252", "backslashreplace")
    warn(f"{path}: not UTF-8, so it is read as Windows-1252; if names look wrong, {remedy}")
    return result


def cleaned(path: Path, text: str) -> str:
    """Remove stray byte-order marks and a final Ctrl-Z. Raise InputError if the text is binary data."""
    if "\0" in text:
        raise InputError(f"{path}: not a text file: it holds zero bytes")
    # Joining files leaves marks in the middle, and old Windows tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn an OSError about `path` into an InputError. For a missing file, suggest a similar name."""
    check_inside(path)
    try:
        yield
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise InputError(f"{path}: no such file{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _marked_encoding(start: bytes) -> str | None:
    """Tell the encoding from a byte-order mark, or UTF-16 from a zero in every other byte."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None
