"""What `fit` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.jobs.fit.notes import calibration_note
from skillsim.jobs.fit.result import Fitted
from skillsim.report.display import as_title
from skillsim.report.fit import tables
from skillsim.report.terminal import Shown, framed, plain

_MOST_NAMED = 6


def lines_of(fitted: Fitted, shown: Shown) -> Iterator[RenderableType]:
    """Yield what was found, the teams and the check, and what to try next."""
    document, scenario, next_command = fitted.document, fitted.scenario, "staff"
    if document.check:  # an interval report has none
        yield plain(as_title(document.name, document.days), style="bold")
        yield plain(tables.what_was_found(document, scenario))
        yield framed(tables.teams_table(scenario, _MOST_NAMED))
        table, next_command = tables.check_table(document.check), "benchmark"
        yield from (plain(table.caption, style="bold"), framed(table))
    elif left_out := tables.left_out(document):
        yield plain(left_out)
    if document.calibration:
        yield plain(calibration_note(document.calibration))
    yield plain(
        f"Wrote {shown.scenario_file}: {scenario.expected_calls().sum():,.0f} calls a day; types: "
        f"{len(scenario.types)}, pools: {len(scenario.pools)}. Try: skillsim {next_command} "
        f"{shown.scenario_file}"
    )
