"""The jobs, and the one way to run any of them."""

from collections.abc import Callable
from importlib import import_module
from inspect import Signature, getdoc, signature
from textwrap import fill
from typing import Any, ParamSpec, TypeVar, cast

from skillsim.context import Context
from skillsim.errors import PolicyError
from skillsim.jobs.benchmark.request import BenchmarkRequest, SimulateRequest
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.diagnose.request import DiagnoseRequest
from skillsim.jobs.fit.request import FitRequest
from skillsim.jobs.forecast.request import ForecastRequest
from skillsim.jobs.inspect.request import InspectRequest
from skillsim.jobs.recommend.request import RecommendRequest
from skillsim.jobs.request import Request, settings_of
from skillsim.jobs.staff.request import StaffRequest
from skillsim.jobs.trial.request import TrialRequest
from skillsim.jobs.what_if.request import WhatIfRequest

REQUESTS: tuple[type[Request[Any]], ...] = (
    DiagnoseRequest,
    RecommendRequest,
    TrialRequest,
    CheckRequest,
    SimulateRequest,
    BenchmarkRequest,
    InspectRequest,
    FitRequest,
    ForecastRequest,
    StaffRequest,
    WhatIfRequest,
)

_Answer = TypeVar("_Answer")
_Settings = ParamSpec("_Settings")


def run_job(request: Request[_Answer], context: Context) -> _Answer:
    """Answer a request, and pass the result's warnings to the context.

    A job is imported only now, since most need libraries that are slow to load.
    """
    result = None
    try:
        with context.active():
            answer: _Answer = import_module(f"skillsim.jobs.{request.job}.run").run(request, context)
        return (result := answer)
    except PolicyError as error:
        result = error.results
        raise
    finally:
        for warning in getattr(result, "warnings", ()):
            context.notify("warning", warning)


def _function_of(make_request: Callable[_Settings, Request[_Answer]]) -> Callable[_Settings, _Answer]:
    """Make a job's Python function, whose parameters and docstring are those of its request."""
    kind = cast(type[Request[_Answer]], make_request)

    def function(*arguments: _Settings.args, **keywords: _Settings.kwargs) -> _Answer:
        request = make_request(*arguments, **keywords)
        progress = getattr(request, "progress", False)
        if callable(progress) or not progress:
            return run_job(request, Context(progress or None))
        from skillsim._util.progress import progress_bar

        with progress_bar() as show:
            return run_job(request, Context(show))

    function.__name__ = function.__qualname__ = kind.command.replace("-", "_")
    function.__module__, function.__doc__ = "skillsim", _docstring(kind)
    parameters = signature(kind).parameters
    in_order = [parameters[name] for name, _, _ in settings_of(kind)]
    function.__signature__ = Signature(in_order)  # type: ignore[attr-defined]
    return function


def _docstring(kind: type[Request[Any]]) -> str:
    lines = ["Parameters", "----------"]
    for name, _, about in settings_of(kind):
        usually = about.usually and f"The default is {about.usually}."
        text = " ".join(filter(None, [about.help, usually, about.in_python]))
        lines += [
            name,
            fill(text, 104, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False),
        ]
    description, returns, rest = (getdoc(kind) or "").partition("Returns\n")
    return description + "\n".join([*lines, "", returns + rest])


diagnose = _function_of(DiagnoseRequest)
recommend = _function_of(RecommendRequest)
trial = _function_of(TrialRequest)
check = _function_of(CheckRequest)
simulate = _function_of(SimulateRequest)
benchmark = _function_of(BenchmarkRequest)
inspect = _function_of(InspectRequest)
fit = _function_of(FitRequest)
forecast = _function_of(ForecastRequest)
staff = _function_of(StaffRequest)
what_if = _function_of(WhatIfRequest)
