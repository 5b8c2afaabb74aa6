"""The layout of SEELab's Anonymous Bank logs (Guedj and Mandelbaum, Technion): a row for each call."""

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.logs.call_log import DAY
from skillsim.logs.layouts.layout import FixedColumns, Layout
from skillsim.logs.parsing import cells
from skillsim.logs.parsing.assemble import ParsedCalls
from skillsim.logs.parsing.payoffs import did_not_call_again
from skillsim.logs.parsing.rows import LogRows

_COLUMNS = FixedColumns(
    names=(
        "call_id",
        "customer_id",
        "type",
        "outcome",
        "server",
        "date",
        "vru_entry",
        "q_start",
        "q_time",
        "ser_start",
        "ser_time",
    ),
    signature=("vru_entry", "ser_start"),
)


def read(rows: LogRows) -> ParsedCalls:
    """Read the calls. The only payoff that this layout allows is that the caller did not call again."""
    rows.read_ahead(("date", "vru_entry", "q_start", "ser_start"), ("type", "server", "outcome"))
    day = rows.timestamps("date", None).date
    rows.mark_unreadable("date", np.isnan(day), "a date such as 990201 or 1999-02-01")
    entry, joined, started = (_time_of_day(rows, role) for role in ("vru_entry", "q_start", "ser_start"))
    wait, service = rows.durations("q_time"), rows.durations("ser_time")
    call_type, agent = rows.names("type", str.upper), rows.names("server", str.upper, may_be_blank=True)
    outcome = rows.encoded("outcome")
    rows.mark_unreadable("outcome", ~outcome.among({"agent", "hang", "phantom"}), "AGENT or HANG or PHANTOM")
    # 0 is an unknown caller, and so is a number that a spreadsheet once rounded to 1.00E+08.
    number, customer = cells.numbers(rows.text("call_id")), cells.numbers(rows.text("customer_id"))
    answered, is_phantom = outcome.among({"agent"}), outcome.among({"phantom"})

    columns = (number, entry, customer, day, joined, started, wait, service, answered, is_phantom)
    rows.skip_repeats(*columns, call_type.codes, agent.codes, within_a_file=True)
    rows.skip(
        {
            "phantom call": is_phantom,
            "hung up in the menu": ~answered & (wait == 0),
            "no agent": answered & agent.among({"no_server", ""}),
            "no service time": answered & (service == 0),
        }
    )

    # A call arrives when it joins the queue, or when its service starts if it never waited.
    clock = np.where(wait > 0, joined, started)
    # The stamps can run backwards by minutes. Only a jump of most of a day means that midnight passed.
    since_entry = (clock - entry + DAY / 2) % DAY - DAY / 2
    is_unstamped = (clock == 0) & (np.abs(since_entry) > 3600)  # 0:00:00 also means "did not happen"
    arrival = day + entry + np.where(is_unstamped, 0, since_entry)

    def repeat() -> Floats:
        caller = np.where((customer > 0) & ~rows.is_damaged, pd.factorize(customer)[0], -1)
        return did_not_call_again(caller, day + entry, arrival + wait + service)

    return ParsedCalls(arrival, wait, answered, service, call_type, agent, None, {"repeat": repeat})


def _time_of_day(rows: LogRows, role: str) -> Floats:
    clock = rows.timestamps(role, None).clock
    rows.mark_unreadable(role, np.isnan(clock), "H:MM:SS")
    return clock


LAYOUT = Layout("anonymous-bank", _COLUMNS, read)
