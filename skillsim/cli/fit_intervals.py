"""What `skillsim fit` does with an interval report."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import skillsim

if TYPE_CHECKING:
    from skillsim.logs.interval_report import IntervalReport


def _option(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="For an interval report")


Agents = Annotated[int | None, _option("Give each pool this head count whenever it has calls.", "N")]
Patience = Annotated[str | None, _option("Give the callers' mean patience, such as 3min.", "TIME")]
HandleTime = Annotated[str | None, _option("Use this mean handle time, such as 240s.", "TIME")]
ServiceScv = Annotated[
    float | None, _option("Give the variance of handle times over their squared mean. The default is 1.", "X")
]
_FOR_CALLS = ("report", "service", "staffing", "least_calls", "most_pools")


def fit_report_file(
    report: "IntervalReport", days: list[str], out: Path, as_json: bool, options: dict[str, Any]
) -> None:
    """Fit and write the scenario. Options that need a row for each call are refused."""
    for name in _FOR_CALLS:
        if options.pop(name, None) not in (None, "lognormal"):
            raise skillsim.InputError(
                f"{report.name}: is an interval report; --{name.replace('_', '-')} needs a row for each call"
            )
    fitted = skillsim.fit_intervals(report, days, **options)
    scenario, notes = fitted
    skillsim.write_scenario(scenario, out, notes)
    if as_json:
        print(json.dumps(fitted.to_dict(), allow_nan=False))
        return
    print(
        f"Wrote {out}: {scenario.expected_calls().sum():,.0f} calls a day; types: {len(scenario.types)}, "
        f"pools: {len(scenario.pools)}. Try: skillsim staff {out} --service-level 0.8"
    )
