"""Decorators that compile functions with Numba, all with the same options."""

# mypy: allow-untyped-decorators

import hashlib
import sys
import time
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof, types
from numba.core import event
from numba.extending import lower_builtin, type_callable

from skillsim._util.paths import PACKAGE
from skillsim.context import current
from skillsim.engine.code_cache import cached_on_disk
from skillsim.engine.inlining import let_compiled_code_call

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With reference counting on (`_nrt`), passing the state to a function would count every array in it.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOT_CACHED = "; no folder can be written to, so set NUMBA_CACHE_DIR to one to have this done only once"
_SLOW_TO_COMPILE = ("advance", "_run_episodes")  # the others take a second or two
_CALLED_BY_LEARNERS = ("engine", "allocation", "policies/learning")
_MOST_ROWS_IN_PYTHON = 20_000
_PYTHON = "{}{}".format(*sys.version_info)
_bound: dict[object, object] = {}


def compiled(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk. The function must not create arrays."""
    return _with_cache(function, _OPTIONS)


class _InPython:
    """How much longer this process may run functions as Python before compiling them would have paid."""

    seconds_left = 3.0


def compiled_when_it_pays(function: _Function) -> _Function:
    """Like `compiled`, but run the function as Python while it is not compiled yet and has little to do.

    So a new user's first small job waits for no compiler. Compiled code cannot call the result.
    """
    dispatcher, is_on_disk = compiled(function), cache(lambda: is_compiled(dispatcher))

    @wraps(function)
    def run(*arguments: Any) -> Any:
        if not _InPython.seconds_left or is_on_disk():
            return dispatcher(*arguments)
        if _rows(arguments) > _MOST_ROWS_IN_PYTHON:
            _InPython.seconds_left = 0.0
            return dispatcher(*arguments)
        began = time.process_time()
        with np.errstate(all="ignore"):
            result = function(*arguments)
        _InPython.seconds_left = max(_InPython.seconds_left - (time.process_time() - began), 0.0)
        return result

    return cast(_Function, run)


def _rows(value: object) -> int:
    if isinstance(value, tuple):
        return max(map(_rows, value), default=0)
    return len(value) if isinstance(value, np.ndarray) else 0


def is_compiled(function: Any) -> bool:
    """Return whether a `compiled` function is ready, in this process or on disk."""
    if not hasattr(function, "stats") or function.signatures:  # the first if NUMBA_DISABLE_JIT is set
        return True
    folder, name = function.stats.cache_path, function.py_func.__qualname__
    return bool(folder) and any(Path(folder).glob(f"*.{name}-*.py{_PYTHON}*.nbi"))


def bound(function: _Function, *arguments: object) -> _Function:
    """Return the compiled function without Numba's check of argument types, which is slow for a large state.

    Every later call must pass arguments of the same types as `arguments`.
    """
    if function not in _bound:
        _InPython.seconds_left = 0.0  # a job that needs the engine is not small
        dispatcher: Any = function
        can_compile = hasattr(dispatcher, "compile")  # not if NUMBA_DISABLE_JIT is set
        _bound[function] = dispatcher.compile(tuple(map(typeof, arguments))) if can_compile else function
    return cast(_Function, _bound[function])


def inlined(function: _Function) -> _Function:
    """Let compiled code call a function, and inline it there. From Python it stays a plain function."""
    let_compiled_code_call(function, inline=True)
    return function


shared = inlined  # marks a function that the SimPy engine runs as Python


def apart(function: _Function) -> _Function:
    """Let compiled code call a function that is large and seldom needed, without a copy at each call."""
    let_compiled_code_call(function, inline=False)
    return function


def _with_cache(function: _Function, options: dict[str, Any]) -> _Function:
    # Numba checks only the function's own file for changes, so the cache key gets a digest of all it calls.
    folders = _CALLED_BY_LEARNERS if function.__module__.startswith("skillsim.policies.") else ("engine",)
    function.__qualname__ += f"_{_digest(folders)}"
    if (cached := cached_on_disk(function, options)) is None:
        _Notice.ending = _NOT_CACHED
    return cast(_Function, cached or njit(function, **options))


@cache
def _digest(folders: tuple[str, ...]) -> str:
    sources = sorted(source for folder in folders for source in (PACKAGE / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:8]


class _Notice(event.Listener):  # type: ignore[misc]
    """Prints one line when a slow compilation starts, so that the user knows why the first run waits."""

    ending: str | None = "; this is done once for an installation"

    def on_start(self, compiling: Any) -> None:
        function = compiling.data["dispatcher"].py_func
        if (
            _Notice.ending
            and function.__module__.startswith("skillsim.")
            and function.__name__ in _SLOW_TO_COMPILE
        ):
            text = f"Compiling the engine, which takes about half a minute{_Notice.ending}."
            current().notify("status", text)
            _Notice.ending = None

    def on_end(self, compiling: Any) -> None:
        pass


def seconds_compiling() -> float:
    """Return how long this process has spent on compiling, and on loading compiled code from disk."""
    return _timer.duration if _timer.done else 0.0


_timer = event.TimingListener()
event.register("numba:compile", _Notice())
event.register("numba:compiler_lock", _timer)


@inlined
def index(number: int) -> int:
    """Return a number of 0 or more, marked as such. Arrays indexed by it skip the check for its sign."""
    return number & 0x7FFF_FFFF_FFFF_FFFF


def either(condition: bool, first: int, second: int) -> int:
    """Return `first if condition else second`. Compiled, it has no branch for the processor to guess at."""
    return first if condition else second


@type_callable(either)
def _type_of_either(context: Any) -> Any:
    return lambda condition, first, second: types.int64


@lower_builtin(either, types.boolean, types.int64, types.int64)
def _either(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    chosen = builder.select(*values)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen
