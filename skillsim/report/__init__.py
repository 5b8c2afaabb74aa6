"""Tables for the terminal, plots, the report page, and the results folder."""

from importlib import import_module
from types import ModuleType

# These load on first use, so that printing a table does not wait for matplotlib.
_PUBLIC_MODULES = ("learning_plots", "plots", "skill_graph", "store")


def __getattr__(name: str) -> ModuleType:
    if name in _PUBLIC_MODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(_PUBLIC_MODULES)
