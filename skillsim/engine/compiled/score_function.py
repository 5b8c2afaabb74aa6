"""Compiles a user's score function by itself, so that the engine can call it by its address."""

# mypy: allow-untyped-decorators

import inspect
import re
import warnings
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numba import cfunc, njit, typeof, types
from numba.core import cgutils
from numba.core.errors import NumbaWarning
from numba.extending import intrinsic
from numpy.typing import NDArray

from skillsim.engine.scores import Snapshot
from skillsim.errors import PolicyError

# The engine passes the address of the `Inputs`, the time, and the number of candidates. It gets back how many
# of them were scored before one failed.
_SIGNATURE = types.int64(types.intp, types.float64, types.int64)
_BYTES_OF_A_VALUE = 512  # an array of 29 dimensions fits
_MOST_KEPT = 64


class CannotCompileError(PolicyError):
    """Numba cannot compile a score function."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"Numba cannot compile score: {reason}. It can run on the engine simpy")
        self.reason = reason


class Inputs(NamedTuple):
    """The arrays that the compiled function works on. Whoever packs them must keep them alive."""

    snapshot: Snapshot
    lines: NDArray[Any]
    candidates: NDArray[Any]
    arrays: tuple[Any, ...]


class CompiledScores(NamedTuple):
    """A score function in machine code, for one type of `Inputs`."""

    function: Any  # its `address` is for `call_scores`
    store: Callable[[Inputs, int], None]

    def packed(self, inputs: Inputs) -> NDArray[np.int64]:
        """Return memory that holds the inputs as compiled code lays them out."""
        values = len(inputs.snapshot) + len(inputs) + len(inputs.arrays)
        memory = np.zeros(values * _BYTES_OF_A_VALUE // 8, np.int64)
        self.store(inputs, memory.ctypes.data)
        return memory


_compiled: dict[Hashable, CompiledScores] = {}


def compiled_scores(function: Callable[..., float], inputs: Inputs) -> CompiledScores:
    """Compile the function for these inputs, once in a process, or raise `CannotCompileError`."""
    try:
        key = _identity(function), typeof(inputs)
        if key not in _compiled:
            if len(_compiled) >= _MOST_KEPT:
                _compiled.clear()
            with warnings.catch_warnings(action="ignore", category=NumbaWarning):
                _compiled[key] = _compile(function, key[1])
        return _compiled[key]
    except Exception as error:
        raise CannotCompileError(_reason(error)) from error


def _compile(function: Callable[..., float], kind: Any) -> CompiledScores:
    arguments = (types.int64, types.int64, kind[0], *kind[3])
    try:  # it is quicker without reference counting, which only a function that makes arrays needs
        score = _typed(function, arguments, counts_references=False)
    except Exception:
        score = _typed(function, arguments, counts_references=True)

    @njit(forceinline=True, _nrt=False)
    def score_of(line: Any, now: float, inputs: Inputs) -> float:
        return score(*(line.type, line.pool, Snapshot(*(now,) + inputs.snapshot[1:])) + inputs.arrays)  # noqa: RUF005

    def score_candidates(address: int, now: float, count: int) -> int:
        inputs = _load(address, kind)
        for place in range(count):
            candidate = inputs.candidates[place]
            try:
                candidate.score = score_of(inputs.lines[candidate.line], now, inputs)
            except Exception:
                return place
            if np.isnan(candidate.score):
                return place
        return count

    def store(inputs: Inputs, address: int) -> None:
        _store(inputs, address)

    # Without reference counting the stored arrays own nothing, so nothing is ever freed through them.
    return CompiledScores(cfunc(_SIGNATURE)(score_candidates), njit((kind, types.intp), _nrt=False)(store))


def _typed(function: Callable[..., float], arguments: tuple[Any, ...], counts_references: bool) -> Any:
    score = njit(function, boundscheck=True, forceinline=True, error_model="numpy", _nrt=counts_references)
    score.get_call_template(arguments, {})  # compiles it by itself, which gives the plainest errors
    if not isinstance(result := score.nopython_signatures[0].return_type, (types.Number, types.Boolean)):
        raise TypeError(f"it returns {result}, where a number is needed")
    return score


def _identity(function: Callable[..., float]) -> Hashable:
    """Return the function's code and the outside values that it reads, since Numba compiles those in."""
    outside = inspect.getclosurevars(function)
    values = [*outside.nonlocals.values(), *outside.globals.values(), *(function.__defaults__ or ())]
    return function.__code__, *(
        (value.dtype, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else repr(value)
        for value in values
    )


def _reason(error: Exception) -> str:
    """Return the line of Numba's long message that gives the cause, and the place in the user's file."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    place = re.search(r'File "(?:.*[/\\])?(.+?)", line (\d+)', text)
    cause = re.sub(r"^\w+Error: ", "", lines[0] if lines else type(error).__name__)[:200].rstrip(":.")
    return cause + (f" ({place[1]}, line {place[2]})" if place else "")


@intrinsic
def _store(typing: Any, value: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[0], builder.inttoptr(values[1], values[0].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(value, types.intp), generate


@intrinsic
def _load(typing: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            builder.inttoptr(values[0], context.get_value_type(kind.instance_type).as_pointer())
        )

    return kind.instance_type(types.intp, kind), generate


@intrinsic
def call_scores(typing: Any, function: Any, inputs: Any, now: Any, count: Any) -> Any:
    """In compiled code: call the function at one address on the inputs at another."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = cgutils.ir.FunctionType(values[3].type, [value.type for value in values[1:]])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.int64(types.intp, *_SIGNATURE.args), generate
