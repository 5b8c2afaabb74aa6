"""What a log holds, for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType

from skillsim.logs.call_log import CallLog
from skillsim.report.display import NOTHING, counted
from skillsim.report.terminal.frame import plain, plain_table


def log_report(log: CallLog, pools: Mapping[str, Any], staffing: str) -> Iterator[RenderableType]:
    summary, days = log.to_dict(), log.days
    yield plain(log.name, style="bold")
    yield plain(
        f"{log.rows:,} rows in the {log.layout} layout; {summary['agents']} agents; "
        f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    )
    rows = plain_table("rows", "count", "share %")
    skipped = {f"skipped: {reason}": count for reason, count in log.skipped.items()}
    for name, count in {"served": summary["served"], "abandoned": summary["abandoned"], **skipped}.items():
        rows.add_row(plain(name), f"{count:,}", f"{100 * count / log.rows:.1f}")
    yield rows
    types = plain_table("type", "served", "abandoned", "mean wait, s", "mean service, s")
    for name, of in [*summary["types"].items(), ("all types", summary)]:
        means = (NOTHING if of[key] is None else f"{of[key]:,.1f}" for key in ("mean_wait", "mean_service"))
        types.add_row(plain(name), f"{of['served']:,}", f"{of['abandoned']:,}", *means)
    yield types
    teams = plain_table("pool", "agents", "served", f"hours on duty ({staffing})")
    for name, of in pools.items():
        teams.add_row(plain(name), f"{of['agents']:,}", f"{of['served']:,}", f"{of['hours_on_duty']:,.1f}")
    yield teams
    yield plain("The means are over served calls.")
