"""Answers a request for `inspect`."""

from typing import Any

from skillsim.context import Context
from skillsim.estimation.agents.routing import Routing
from skillsim.estimation.agents.workforce import Workforce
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
        if "transfer" in log.columns and "duration" not in log.columns:
            summary["has_transfers"] = True
        if log.calls["served"].any():
            options: Any = request.given(Pooling)
            routing = Routing()
            if request.today is not None:  # policies need Numba, which is slow to import
                from skillsim.estimation.scenarios.method import method_for

                method = method_for(log, options, request.today)
                options, routing = method.options, method.routing
                summary["warnings"] += method.warnings
            summary["pools"] = Workforce(log, routing, **options).describe()
    return Inspection(InspectionDocument.model_validate(summary))
