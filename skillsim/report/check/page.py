"""The files of a check's report, which each kind of check makes in its own folder."""

from importlib import import_module

from skillsim.jobs.check.kinds import KINDS
from skillsim.report.parts import ReportParts

_PARTS: dict[str, ReportParts] = {
    kind: import_module(f"skillsim.report.check.{kind}.page").REPORT for kind in KINDS
}

# The kind is not known until the job has run, so the names are those of all kinds.
REPORT = ReportParts(
    lambda result, pictures: _PARTS[result["checked"]].page(result, pictures),
    lambda result: _PARTS[result["checked"]].plots(result),
    tuple(name for parts in _PARTS.values() for name in parts.plot_names),
    lambda result: _PARTS[result["checked"]].tables(result),
    lambda request: [name for parts in _PARTS.values() for name in parts.file_names(request)],
)
