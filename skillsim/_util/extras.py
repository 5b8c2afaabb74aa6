"""Libraries that only some features need."""

from importlib import import_module
from types import ModuleType

from skillsim.errors import InputError


def extra(module: str, name: str, purpose: str) -> ModuleType:
    """Import `module`, or raise an `InputError` that says `purpose` needs the extra `name`."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs {module}, which comes with the extra "{name}": '
            f'pip install ".[{name}]" in a clone of skillsim, or pip install "skillsim[{name}] @ SOURCE"'
        ) from None
