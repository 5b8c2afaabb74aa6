"""The `skillsim fit` command."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import skillsim
from skillsim.cli.fit_intervals import Agents, HandleTime, Patience, ServiceScv, fit_report_file
from skillsim.cli.log_options import AnswerWithin, Days, LogSettings, reads_logs
from skillsim.cli.running import AsJson, show


@reads_logs
def fit(
    settings: LogSettings,
    logs: Annotated[
        list[Path], Argument(metavar="LOG...", help="Read the call log from these files or folders.")
    ],
    out: Annotated[Path, Option(metavar="SCENARIO", help="Write the scenario to this TOML file.")],
    service: Annotated[
        str, Option(metavar="lognormal|coxian|empirical", help="Fit this distribution to the service times.")
    ] = "lognormal",
    report: Annotated[
        Path | None,
        Option(metavar="DIR", help="Draw the log and the model in this folder, with report.html."),
    ] = None,
    calibrate: Annotated[
        bool,
        Option(help="Close a gap to the log with a factor on service times and one on variation."),
    ] = True,
    as_json: AsJson = False,
    day: Days = None,
    answer_within: AnswerWithin = None,
    agents: Agents = None,
    patience: Patience = None,
    handle_time: HandleTime = None,
    service_scv: ServiceScv = None,
) -> None:
    """Fit a scenario of a usual day to a call log, check it against the log, and write it as a file to edit.

    Arrival rates and head counts are means over the chosen days. By default, quiet days are left out.
    An interval report will do in place of a log, with stated assumptions and no check.
    """
    from skillsim._util.safe_write import check_stamped
    from skillsim.logs.interval_report import IntervalReport
    from skillsim.report.fit.tables import fit_report

    check_stamped(out)
    if report is not None:
        from skillsim.report.fit.store import check_fit_folder, store_fit

        check_fit_folder(report)
    options: dict[str, Any] = {"service": service, "answer_within": answer_within or "20s", **settings.model}
    log = settings.read_either(logs)
    assumptions = {
        "agents": agents,
        "patience": patience,
        "handle_time": handle_time,
        "service_scv": service_scv,
    }
    if isinstance(log, IntervalReport):
        fit_report_file(log, day or [], out, as_json, options | assumptions | {"report": report})
        return
    if name := next((name for name, value in assumptions.items() if value is not None), None):
        raise skillsim.InputError(
            f"{log.name}: has a row for each call; --{name.replace('_', '-')} is for an interval report"
        )
    fitted = skillsim.fit(log, day or (), calibrate=calibrate, **options)
    scenario, notes = fitted
    skillsim.write_scenario(scenario, out, notes)
    if report is not None:
        store_fit(fitted, report)
        print(f"The plots and report.html are in {report}", file=sys.stderr)
    if as_json:
        print(json.dumps(fitted.to_dict(), allow_nan=False))
        return
    show(fit_report(fitted))
    print(
        f"Wrote {out}: {scenario.expected_calls().sum():,.0f} calls a day; types: {len(scenario.types)}, "
        f"pools: {len(scenario.pools)}. Try: skillsim benchmark {out}"
    )
