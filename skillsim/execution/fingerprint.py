"""A digest of whatever a result depends on, the same in every process."""

import hashlib
import marshal
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from skillsim._util.paths import PACKAGE
from skillsim.model.validation import Part


def fingerprint(*things: object) -> str:
    """Return a digest of the things' contents, in hexadecimal.

    A user's function or class is digested with its file and the values that it refers to, but without the
    modules that it imports.

    An object whose `repr` holds its address gives another digest each time, so its runs are never reused.
    """
    digest = hashlib.sha256()
    for piece in _pieces(things, {}, {}):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


@cache
def package_fingerprint() -> str:
    """Return a digest of skillsim's own source. Unlike the version, it tells one checkout from another."""
    sources = sorted(
        path for path in PACKAGE.rglob("*.py") if "bundled" not in path.relative_to(PACKAGE).parts
    )
    return fingerprint(*(source.read_bytes().replace(b"\r", b"") for source in sources))


def _pieces(thing: Any, open_now: dict[int, None], lists: dict[int, tuple[object, bytes]]) -> Iterator[bytes]:
    """Yield the bytes that describe `thing`.

    `open_now` has the ids of the containers that hold it. `lists` has each tuple of numbers seen so far, with
    its digest, by id: the days of a log share long ones.
    """
    yield type(thing).__qualname__.encode()
    if thing is None or type(thing) in (str, int, float, bool):
        yield repr(thing).encode()
    elif isinstance(thing, bytes):
        yield thing
    elif id(thing) in lists:
        yield lists[id(thing)][1]
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield repr((thing.dtype, thing.shape)).encode() + thing.tobytes()
    elif isinstance(thing, tuple) and set(map(type, thing)) in ({float}, {int}):
        # From version 3 on, marshal's bytes depend on which objects are shared.
        lists[id(thing)] = thing, hashlib.sha256(marshal.dumps(tuple(thing), 2)).digest()
        yield lists[id(thing)][1]
    elif (parts := _parts(thing)) is None:
        yield repr(thing).encode()
    elif id(thing) not in open_now:  # it may refer to itself
        open_now[id(thing)] = None
        for part in parts:
            yield from _pieces(part, open_now, lists)
        del open_now[id(thing)]
        yield b"end"


def _parts(thing: Any) -> list[Any] | None:
    """List what `thing` is made of, or return None if its `repr` must stand for it."""
    if isinstance(thing, (str, int, float, Path)) or thing is None:
        return None
    if isinstance(thing, Part):
        return [type(thing), *vars(thing).values()]
    if isinstance(thing, (ModuleType, type, FunctionType)) and _is_library(thing):
        return [getattr(thing, "__qualname__", thing.__name__)]
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, (list, tuple, np.ndarray)):
        return list(thing)
    if isinstance(thing, (set, frozenset)):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, FunctionType):
        file, cells = Path(thing.__code__.co_filename), thing.__closure__ or ()
        used = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        return [
            thing.__code__,
            file.is_file() and file.read_bytes(),
            thing.__defaults__,
            used,
            [cell.cell_contents for cell in cells],
        ]
    if isinstance(thing, type):
        attributes = {
            key: value
            for key, value in vars(thing).items()
            if key == "__init__" or not key.startswith(("__", "_abc"))
        }
        return [thing.__qualname__, thing.__bases__, attributes]
    if isinstance(thing, (MethodType, staticmethod, classmethod, property, partial)):
        return [
            getattr(thing, name, None)
            for name in ("__func__", "__self__", "fget", "func", "args", "keywords")
        ]
    try:
        return (
            [type(thing), *thing.__reduce_ex__(2)[1:3]]
            if not hasattr(thing, "model_fields_set")
            else [type(thing), vars(thing)]
        )
    except Exception:
        return None


def _is_library(thing: Any) -> bool:
    if isinstance(thing, ModuleType):
        return True
    file = getattr(sys.modules.get(thing.__module__), "__file__", None)
    return thing.__module__ == "builtins" or (file is not None and _is_installed(file))


@cache
def _is_installed(file: str) -> bool:
    homes = (PACKAGE, *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")))
    return any(map(Path(file).is_relative_to, homes))
