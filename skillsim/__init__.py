"""Simulate skill-based queues and find out which routing policy is best."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from skillsim._version import __version__ as __version__
from skillsim.errors import InputError, PolicyError, SkillsimWarning

if TYPE_CHECKING:
    from skillsim.engine.policy import CallByCall, Interrupt, Join, Refuse, TablePolicy
    from skillsim.engine.tables import Index, Ranked, Split
    from skillsim.engine.view import CallView, View
    from skillsim.estimation.scenarios.replay import replay
    from skillsim.jobs.benchmark.learning import learning_curves
    from skillsim.jobs.benchmark.run import benchmark, simulate
    from skillsim.jobs.fit.intervals import fit_intervals
    from skillsim.jobs.fit.run import fit
    from skillsim.jobs.recommend.run import recommend
    from skillsim.jobs.staff.run import staff
    from skillsim.jobs.what_if.run import what_if
    from skillsim.logs.reading import read_intervals, read_log
    from skillsim.model.loading import load_scenario
    from skillsim.model.scenario import Scenario
    from skillsim.model.writing import write_scenario
    from skillsim.policies.sweeps import sweep
    from skillsim.results.results import Results, load_results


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
    "jobs.benchmark.learning": ("learning_curves",),
    "results.results": ("Results", "load_results"),
    "jobs.benchmark.run": ("benchmark", "simulate"),
    "model.writing": ("write_scenario",),
    "jobs.fit.run": ("fit",),
    "logs.reading": ("read_intervals", "read_log"),
    "jobs.fit.intervals": ("fit_intervals",),
    "estimation.scenarios.replay": ("replay",),
    "model.loading": ("load_scenario",),
    "model.scenario": ("Scenario",),
    "policies.sweeps": ("sweep",),
    "jobs.staff.run": ("staff",),
    "jobs.recommend.run": ("recommend",),
    "jobs.what_if.run": ("what_if",),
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
