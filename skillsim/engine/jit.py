"""How Numba is set up for the package's compiled loops, none of which allocates."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With reference counting on (`_nrt`), each hand-over of the state would count every array in it.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """A function that Python calls. Its machine code is kept on disk where that is possible."""
    try:
        return cast(_Function, njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # no folder can be written to
        return cast(_Function, njit(function, **_OPTIONS))


def inlined(function: _Function) -> _Function:
    """A function that only compiled code calls, at no cost for the call."""
    return cast(_Function, njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))
