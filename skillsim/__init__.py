"""Simulate skill-based queues and find out which routing policy is best."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from skillsim._version import __version__ as __version__
from skillsim.errors import InputError, PolicyError, SkillsimWarning

if TYPE_CHECKING:
    from skillsim.cases.run import what_if
    from skillsim.engine.policy import CallByCall, Interrupt, Join, Refuse, TablePolicy
    from skillsim.engine.tables import Index, Ranked, Split
    from skillsim.engine.view import CallView, View
    from skillsim.estimation.replay import replay
    from skillsim.experiment.learning import learning_curves
    from skillsim.experiment.run import benchmark, simulate
    from skillsim.fitting.intervals import fit_intervals
    from skillsim.fitting.run import fit
    from skillsim.logs.reading import read_intervals, read_log
    from skillsim.model.loading import load_scenario
    from skillsim.model.scenario import Scenario
    from skillsim.model.writing import write_scenario
    from skillsim.policies.sweeps import sweep
    from skillsim.recommendation.run import recommend
    from skillsim.results.results import Results, load_results
    from skillsim.staffing.run import staff


__all__ = [
    "CallByCall",
    "CallView",
    "Index",
    "InputError",
    "Interrupt",
    "Join",
    "PolicyError",
    "Ranked",
    "Refuse",
    "Results",
    "Scenario",
    "SkillsimWarning",
    "Split",
    "TablePolicy",
    "View",
    "benchmark",
    "fit",
    "fit_intervals",
    "learning_curves",
    "load_results",
    "load_scenario",
    "read_intervals",
    "read_log",
    "recommend",
    "replay",
    "simulate",
    "staff",
    "sweep",
    "what_if",
    "write_scenario",
]

# Names load on first use, so that `skillsim --help` waits for neither Numba nor pandas.
_HOMES = {
    "engine.policy": ("CallByCall", "Interrupt", "Join", "Refuse", "TablePolicy"),
    "engine.tables": ("Index", "Ranked", "Split"),
    "engine.view": ("CallView", "View"),
    "experiment.learning": ("learning_curves",),
    "results.results": ("Results", "load_results"),
    "experiment.run": ("benchmark", "simulate"),
    "model.writing": ("write_scenario",),
    "fitting.run": ("fit",),
    "logs.reading": ("read_intervals", "read_log"),
    "fitting.intervals": ("fit_intervals",),
    "estimation.replay": ("replay",),
    "model.loading": ("load_scenario",),
    "model.scenario": ("Scenario",),
    "policies.sweeps": ("sweep",),
    "staffing.run": ("staff",),
    "recommendation.run": ("recommend",),
    "cases.run": ("what_if",),
}


def __getattr__(name: str) -> Any:
    if name in ("model", "report", "rl", "theory"):
        return import_module(f"skillsim.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"skillsim.{module}"), name)
    raise AttributeError(f"module 'skillsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
