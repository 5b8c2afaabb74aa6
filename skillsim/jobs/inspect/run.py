"""Answers a request for `inspect`."""

from typing import Any

from skillsim.context import Context
from skillsim.estimation.agents.workforce import Workforce
from skillsim.estimation.scenarios.method import method_for
from skillsim.jobs.inspect.request import InspectRequest
from skillsim.jobs.inspect.result import Inspection, InspectionDocument
from skillsim.jobs.options import Pooling
from skillsim.jobs.sources import load_log
from skillsim.logs.call_log import CallLog


def run(request: InspectRequest, context: Context) -> Inspection:
    log = load_log(request.log, request)
    summary: dict[str, Any] = log.to_dict() | {"name": log.name}
    if isinstance(log, CallLog):
        summary |= {"staffing": request.staffing or "observed", "pools": {}}
        if log.calls["served"].any():
            options: Any = request.given(Pooling)
            method = method_for(log, options, request.today)
            summary["pools"] = Workforce(log, method.routing, **method.options).describe()
            summary["warnings"] += method.warnings
    return Inspection(InspectionDocument.model_validate(summary))
