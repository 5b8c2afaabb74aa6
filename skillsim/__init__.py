"""Simulate skill-based queues and find out which routing policy is best."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from skillsim._version import __version__ as __version__
from skillsim.errors import InputError, PolicyError, SkillsimWarning

if TYPE_CHECKING:
    from skillsim.engine.policy import CallByCall, Interrupt, Join, Refuse, TablePolicy
    from skillsim.engine.score_policy import ScorePolicy
    from skillsim.engine.scores import Snapshot
    from skillsim.engine.tables import Index, Ranked, Split
    from skillsim.engine.view import CallView, View
    from skillsim.estimation.scenarios.replay import replay
    from skillsim.jobs.benchmark.learning import learning_curves
    from skillsim.jobs.catalog import (
        benchmark,
        check,
        diagnose,
        fit,
        forecast,
        inspect,
        recommend,
        simulate,
        staff,
        trial,
        what_if,
    )
    from skillsim.jobs.fit.intervals import fit_intervals
    from skillsim.jobs.loading import load_results
    from skillsim.jobs.optimum import optimum
    from skillsim.logs.reading import read_intervals, read_log
    from skillsim.model.loading import load_scenario
    from skillsim.model.matrices import from_matrices
    from skillsim.model.scenario import Scenario
    from skillsim.model.writing import write_scenario
    from skillsim.policies.sweeps import sweep
    from skillsim.results.base import Result
    from skillsim.results.results import Results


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
    "Result",
    "Results",
    "Scenario",
    "ScorePolicy",
    "SkillsimWarning",
    "Snapshot",
    "Split",
    "TablePolicy",
    "View",
    "benchmark",
    "check",
    "diagnose",
    "fit",
    "fit_intervals",
    "forecast",
    "from_matrices",
    "inspect",
    "learning_curves",
    "load_results",
    "load_scenario",
    "optimum",
    "read_intervals",
    "read_log",
    "recommend",
    "replay",
    "simulate",
    "staff",
    "sweep",
    "trial",
    "what_if",
    "write_scenario",
]

# Names load on first use, so that `skillsim --help` waits for neither Numba nor pandas.
_HOMES = {
    "engine.policy": ("CallByCall", "Interrupt", "Join", "Refuse", "TablePolicy"),
    "engine.score_policy": ("ScorePolicy",),
    "engine.scores": ("Snapshot",),
    "engine.tables": ("Index", "Ranked", "Split"),
    "engine.view": ("CallView", "View"),
    "estimation.scenarios.replay": ("replay",),
    "jobs.benchmark.learning": ("learning_curves",),
    "jobs.catalog": (
        "benchmark",
        "check",
        "diagnose",
        "fit",
        "forecast",
        "inspect",
        "recommend",
        "simulate",
        "staff",
        "trial",
        "what_if",
    ),
    "jobs.fit.intervals": ("fit_intervals",),
    "jobs.loading": ("load_results",),
    "jobs.optimum": ("optimum",),
    "logs.reading": ("read_intervals", "read_log"),
    "model.loading": ("load_scenario",),
    "model.matrices": ("from_matrices",),
    "model.scenario": ("Scenario",),
    "model.writing": ("write_scenario",),
    "policies.sweeps": ("sweep",),
    "results.base": ("Result",),
    "results.results": ("Results",),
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
