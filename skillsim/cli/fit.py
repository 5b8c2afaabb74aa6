"""The `skillsim fit` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import skillsim
from skillsim.cli.log_options import AnswerWithin, Days, LogSettings, reads_logs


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
    day: Days = None,
    answer_within: AnswerWithin = None,
) -> None:
    """Fit a scenario of a usual day to a call log, and write it as a file that you can edit.

    Arrival rates and head counts are means over the chosen days. By default, quiet days are left out.
    """
    from skillsim._util.safe_write import check_stamped

    check_stamped(out)
    options: dict[str, Any] = {"service": service, "answer_within": answer_within or "20s", **settings.model}
    scenario, notes = skillsim.fit(settings.read(logs), day or (), **options)
    skillsim.write_scenario(scenario, out, notes)
    print(
        f"Wrote {out}: {scenario.expected_calls().sum():,.0f} calls a day; types: {len(scenario.types)}, "
        f"pools: {len(scenario.pools)}. Try: skillsim benchmark {out}"
    )
