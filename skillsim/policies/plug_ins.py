"""Loads a policy class from a user's Python file."""

import inspect
import sys
import traceback
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from skillsim._util.confinement import refuse_code
from skillsim._util.paths import PACKAGE
from skillsim.engine.policy import CallByCall, Policy, TablePolicy
from skillsim.engine.score_policy import ScorePolicy
from skillsim.errors import InputError, did_you_mean, suggest

_BASES = (TablePolicy, ScorePolicy, CallByCall)
_INDEX_BY_NUMBER = (
    ". A view's arrays are indexed by number, not by name: use view.waiting[view.center.type_number(name)], "
    "and likewise with pool_number(name) or line_number(call_type, pool)"
)


def load_class(path: Path, name: str) -> type[Policy]:
    """Run the file, as importing it would, and return the policy class of that name."""
    refuse_code(path)
    spec = spec_from_file_location(f"skillsim_plug_in_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*.py")))
        raise InputError(f"{path}: no such file{hint}")
    module = module_from_spec(spec)
    # Dataclasses need the module in sys.modules while it runs. It is removed afterwards, so that its
    # classes are pickled by value and reach workers that cannot import the file.
    sys.modules[spec.name] = module
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path}: cannot be loaded: {describe(error)}") from error
    finally:
        del sys.modules[spec.name]

    found = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, Policy) and value not in _BASES
    }
    if name in found:
        return found[name]
    if name in vars(module):
        raise InputError(f"{path}: {name} is not a subclass of skillsim.TablePolicy or skillsim.CallByCall")
    if not name:
        raise InputError(f"{path}: name the class too, as in {path}:{next(iter(found), 'MyPolicy')}")
    raise InputError(f'{path}: no policy class "{name}"{suggest(name, found)}')


def describe(error: BaseException) -> str:
    """Describe an exception in one line, with the file and line of the user's code that it came through."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    # SimPy raises a copy of an error in a process, with the original as its cause.
    original = error.__cause__ if type(error.__cause__) is type(error) else None
    for frame in traceback.extract_tb((original or error).__traceback__):
        file = Path(frame.filename)
        if not (file.is_relative_to(PACKAGE) or "simpy" in file.parts or frame.filename.startswith("<")):
            text = f"{text} ({file.name}, line {frame.lineno})"
            break
    is_bad_index = isinstance(error, IndexError) and str(error).startswith("only integers")  # NumPy's words
    return text + _INDEX_BY_NUMBER * is_bad_index
