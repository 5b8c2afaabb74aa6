"""The sentences and tables about a fit, which both the terminal and the page show."""

from skillsim._util.names import day_name
from skillsim.jobs.fit.result import Checked, FitCheck, FitDocument
from skillsim.model.scenario import Scenario
from skillsim.report.display import counted, first_few
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_MOST_DAYS_NAMED = 10


def what_was_found(document: FitDocument, scenario: Scenario | None) -> str:
    """Give the days that were used, and the estimates of ringing, wrap-up and variation."""
    mean_day = f"The mean of {counted(len(document.days), 'day')} has {document.calls:,.0f} calls."
    mean_day = f"{mean_day} {left_out(document)}".rstrip()
    if document.mean_ring is None or scenario is None:
        return mean_day
    varies = " and ".join(
        f"{each.scv**0.5:.0%} from {'day to day' if each.every >= 1440 else 'one period to the next'}"
        for each in scenario.variation
    )
    return (
        f"{mean_day} Phones ring for "
        f"{document.mean_ring:.1f} s, and wrap-up takes {document.mean_wrap_up:.1f} s. "
        + (
            f"Beyond chance, the work for each agent varies by {varies}."
            if varies
            else "The rates do not vary at random."
        )
    )


def left_out(document: FitDocument) -> str:
    """Name the days that are not in the mean, unless the user chose the days."""
    names = first_few([day_name(day) for day in document.quiet_days], _MOST_DAYS_NAMED)
    return f"Left out as far quieter than the rest: {names}." * bool(document.quiet_days)


def check_table(check: FitCheck) -> ReportTable:
    """Tabulate the fitted scenario's measures under the log's."""

    def row(name: str, measures: Checked) -> Row:
        return Row(
            name,
            [
                number_cell(measures.mean_wait),
                number_cell(measures.service_level, 100),
                number_cell(measures.p_abandon, 100),
            ],
        )

    return ReportTable(
        ["source", "mean\nwait, s", f"answered\nin {check.answer_within:g} s, %", "abandoned\n%"],
        [row("the log", check.log), row("the scenario", check.model)],
        f"The scenario under {check.policy}, over {check.simulated_days} simulated days, beside the log",
    )


def teams_table(scenario: Scenario, most_named: int | None = None) -> ReportTable:
    """Tabulate each pool's size, skills and agents. A list ends in "and 3 more" after `most_named` names."""
    rows = [
        Row(
            pool.label or name,
            [
                count_cell(max(pool.agents.counts)),
                Cell(None, first_few(list(pool.skills), most_named)),
                Cell(None, first_few(pool.members, most_named)),
            ],
        )
        for name, pool in scenario.pools.items()
    ]
    return ReportTable(["pool", "most\non duty", "skills", "agents"], rows, "Teams", text_columns=2)
