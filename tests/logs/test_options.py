"""The options that choose rows and columns."""

import io
import json

import pandas as pd
import pytest
from helpers import log_row, log_text

from skillsim import InputError, benchmark, read_log
from skillsim.cli import main


def read(folder, text, **options):
    (folder / "calls.csv").write_text(text)
    return read_log(folder / "calls.csv", **options)


@pytest.mark.parametrize(("name", "service"), [("Talk time", 100), ("Handle time", 70)])
def test_wrap_up_is_not_part_of_service(tmp_path, name, service):
    log = read(tmp_path, f"start,wait,{name},ACW\n2024-05-06 09:00:00,5,100,30\n")
    summary = log.to_dict()
    assert (summary["mean_service"], summary["mean_handle"]) == (service, service + 30)


def test_wrap_up_codes_are_no_times(tmp_path):
    log = read(tmp_path, "start,wait,talk,Wrap-up\n2024-05-06 09:00:00,5,100,Sale made\n")
    assert "wrap_up" not in log.calls
    assert log.to_dict()["mean_handle"] == 100


def test_a_weekday_keeps_the_repeat_call_of_the_next_day(tmp_path):
    text = log_text(log_row(86_000, customer=7), log_row(600, customer=7, date="990202"))
    log = read(tmp_path, text, weekday="Mon")
    assert (log.days, log.calls.payoff.tolist()) == (["1999-02-01"], [0])
    assert log.skipped == {"on another weekday": 1}
    assert len(read(tmp_path, text, weekday=["sun-tue"]).calls) == 2
    with pytest.raises(InputError, match="no calls on a Saturday or Sunday"):
        read(tmp_path, text, weekday="sat,sun")
    with pytest.raises(InputError, match='no weekday "moon"'):
        read(tmp_path, text, weekday="moon")


def test_a_doubt_reaches_the_results(tmp_path):
    log = read(tmp_path, log_text(log_row(30_000), log_row(31_000), log_row(32_000, outcome="LOST")))
    assert "1 of 3 rows cannot be read" in log.warnings[0]
    assert benchmark(log, ["fcfs-alis"], reps=1, engine="simpy").to_dict()["warnings"][0] == log.warnings[0]


PARTS = """\
start,Way,Queue,Queue-time,Ring,Talk,Hold,Length
2024-05-06 09:00:00,A,"Sales, north",10,2,100,20,130
2024-05-06 09:10:00,B,Help,30,4,200,,230
"""


def test_a_role_is_a_sum_or_a_difference_of_columns(tmp_path):
    log = read(tmp_path, PARTS, columns={"wait": "Queue-time + Ring", "duration": "Talk+Hold"})
    assert log.calls[["wait", "service"]].to_numpy().tolist() == [[12, 120], [34, 200]]
    assert log.columns["duration"] == "Talk+Hold"
    assert read(tmp_path, PARTS, columns={"duration": "Length-Queue-time"}).calls.service.tolist() == [
        120,
        200,
    ]
    with pytest.raises(InputError, match="only durations can be summed"):
        read(tmp_path, PARTS, columns={"type": "Way+Queue"})


def test_only_keeps_rows_by_a_column_or_a_role(tmp_path, capsys):
    assert read(tmp_path, PARTS, only={"way": "b"}).skipped == {"left out by --only": 1}
    assert read(tmp_path, PARTS, only={"type": ["Help"]}).types == ["Help"]
    with pytest.raises(SystemExit):
        main(["inspect", str(tmp_path / "calls.csv"), "--only", "Queue=Sales, north", "--json"])
    assert list(json.loads(capsys.readouterr().out)["types"]) == ["Sales, north"]
    with pytest.raises(InputError, match="no row has \"C\" under Way, which holds 'A', 'B'"):
        read(tmp_path, PARTS, only={"Way": "C"})


def test_a_summary_sheet_is_passed_over_and_a_sheet_can_be_chosen(tmp_path):
    calls = pd.read_csv(io.StringIO(PARTS))
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Date": ["2024-05-06"], "Talk time": [300]}).to_excel(book, sheet_name="Sums")
        calls[:1].to_excel(book, sheet_name="Early")
        calls[1:].to_excel(book, sheet_name="Late")
    assert len(read_log(tmp_path / "book.xlsx").calls) == 2
    assert read_log(tmp_path / "book.xlsx", sheet="late").types == ["Help"]
    with pytest.raises(InputError, match=r'has no sheet "Lat" .did you mean "Late"'):
        read_log(tmp_path / "book.xlsx", sheet="Lat")


def test_the_key_of_a_parquet_folder_is_a_column(tmp_path):
    calls = pd.DataFrame({"start": "2024-05-06 09:00:00", "wait": 5, "talk": 60, "queue": ["a b", "c"]})
    calls.to_parquet(tmp_path / "calls", partition_cols=["queue"])
    assert read_log(tmp_path / "calls").calls.type.tolist() == ["a b", "c"]
