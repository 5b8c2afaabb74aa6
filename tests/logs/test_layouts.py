"""How a file finds its layout, and what it takes to add one."""

import pandas as pd
import pytest
from helpers import ROOT, log_row, log_text

from skillsim import InputError, read_log
from skillsim.logs.layouts import registry
from skillsim.logs.layouts.layout import FixedColumns, Layout
from skillsim.logs.parsing.assemble import ParsedCalls

US_BANK = ROOT / "data" / "sample-us-bank"
# The title has more cells than the header, so only the new layout's column names can point to the header.
TICKETS = """\
Tickets;of;the;first;day;of;1970
Drawn;Counter;Stood;Helped
100;post;5;60
40;bank;0;30
200;post;90;0
300;test;0;1
"""


def read_tickets(rows):
    arrival, wait, service = rows.numbers("drawn"), rows.durations("stood"), rows.durations("helped")
    counter = rows.names("counter")
    rows.skip({"a test ticket": counter.among({"test"})})
    return ParsedCalls(arrival, wait, service > 0, service, counter, agent=None, group=None, payoffs={})


def test_a_new_layout_needs_only_its_record_and_a_place_in_the_list(tmp_path, monkeypatch):
    (tmp_path / "tickets.csv").write_text(TICKETS)
    with pytest.raises(InputError, match="not a call log that skillsim knows"):
        read_log(tmp_path / "tickets.csv")

    columns = FixedColumns(names=("drawn", "counter", "stood", "helped"), signature=("drawn",))
    monkeypatch.setattr(registry, "LAYOUTS", [Layout("tickets", columns, read_tickets), *registry.LAYOUTS])
    for source in (tmp_path / "tickets.csv", pd.read_csv(tmp_path / "tickets.csv", sep=";", skiprows=1)):
        log = read_log(source)
        assert (log.layout, log.skipped) == ("tickets", {"a test ticket": 1})
        assert log.calls[["arrival", "type", "wait", "served"]].to_numpy().tolist() == [
            [40, "bank", 0, True],
            [100, "post", 5, True],
            [200, "post", 90, False],
        ]


def test_files_that_differ_in_layout_or_roles_are_not_joined(tmp_path):
    files = {
        "bank.txt": log_text(log_row(9 * 3600)),
        "short.csv": "start,wait,duration\n2024-01-31 09:00:00,0,60\n",
        "long.csv": "start,wait,duration,agent\n2024-01-31 10:00:00,0,60,ann\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"has columns for arrival, wait, duration, but .* anonymous-bank"):
        read_log(tmp_path / "bank.txt", tmp_path / "short.csv")
    with pytest.raises(InputError, match=r"long.csv: has columns for arrival, wait, duration, agent, but"):
        read_log(tmp_path / "short.csv", tmp_path / "long.csv")


def test_us_banks_other_tables_point_to_the_one_with_the_calls(tmp_path):
    with pytest.raises(InputError, match="holds agents' events but no calls; give cust_subcalls"):
        read_log(*US_BANK.glob("*agent_events*"))
    (tmp_path / "records.csv").write_text("call_id,server_subcall,agent\n1,1,10001\n")
    with pytest.raises(InputError, match="is US Bank's agent_records; the calls are in cust_subcalls"):
        read_log(tmp_path / "records.csv")
