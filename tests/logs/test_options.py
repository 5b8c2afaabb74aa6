"""The options that choose rows and columns."""

import pytest
from helpers import log_row, log_text

from skillsim import InputError, benchmark, read_log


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
