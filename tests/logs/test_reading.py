import re

import numpy as np
import pandas as pd
import pytest
from helpers import log_of, log_row, log_text, outside_file

from skillsim import InputError, SkillsimWarning, read_log

NINE = 9 * 3600
ROWS = [
    log_row(NINE + 100, wait=20, service=100, customer=7),
    log_row(NINE, service=50, kind="NE", agent="ANO_SERVERT"),
    log_row(NINE + 200, wait=30, service=0),
    log_row(NINE + 300, service=0),
    log_row(NINE + 400, wait=9, service=0, outcome="PHANTOM"),
    log_row(NINE + 500, agent="NO_SERVER"),
    log_row(NINE + 600, service=0, outcome="AGENT").replace("NO_SERVER", "ANN"),
]
CLEAN = log_text(*ROWS)


def test_every_row_is_used_or_skipped_with_a_reason(tmp_path):
    summary = log_of(tmp_path, *ROWS).to_dict()
    assert {key: summary[key] for key in ("rows", "served", "abandoned", "mean_wait", "mean_service")} == {
        "rows": 7,
        "served": 2,
        "abandoned": 1,
        "mean_wait": 10,
        "mean_service": 75,
    }
    assert summary["skipped"] == {
        "hung up in the menu": 1,
        "phantom call": 1,
        "no agent": 1,
        "no service time": 1,
    }


def each_line(change):
    return "".join(f"{change(number, line)}\n" for number, line in enumerate(CLEAN.splitlines()))


COPIES = {
    "commas": CLEAN.replace("\t", ","),
    "semicolons": CLEAN.replace("\t", "; "),
    "spaces": CLEAN.replace("\t", " "),
    "spaces for one tab": CLEAN.replace("\tNE", "       NE"),
    "padded type": CLEAN.replace("\tPS", "\t PS"),
    "lower case": CLEAN.lower(),
    "upper case": CLEAN.upper(),
    "dotted names": CLEAN.replace("vru+line", "vru.line").replace("q_time", "q.time"),
    "customer numbers with a point": CLEAN.replace("\t7\t", "\t7.0\t"),
    "ISO dates": CLEAN.replace("990201", "1999-02-01"),
    "padded times": re.sub(r"\t(\d:)", r"\t0\1", CLEAN),
    "durations as clock times": CLEAN.replace("\t100\t", "\t0:01:40\t"),
    "extra column": each_line(lambda number, line: f"{line}\t{'Monday' if number else 'day.of.week'}"),
    "reversed columns": each_line(lambda _, line: "\t".join(line.split("\t")[::-1])),
    "row names": each_line(lambda number, line: f'"{number or ""}","' + line.replace("\t", '","') + '"'),
    "row names without a header cell": each_line(
        lambda number, line: f"{number}\t{line}" if number else line
    ),
    "title and empty rows": "Calls in February\n\n" + CLEAN.replace("\n", "\n\t\t\n"),
    "two files joined": log_text(*ROWS[:3]) + "\ufeff" + log_text(*ROWS[3:]),
    "UTF-16 from Windows": CLEAN.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("copy", COPIES)
def test_other_copies_read_the_same(tmp_path, copy):
    content = COPIES[copy]
    (tmp_path / "copy.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    clean, other = log_of(tmp_path, *ROWS), read_log(tmp_path / "copy.csv")
    assert other.to_dict() == clean.to_dict()
    pd.testing.assert_frame_equal(other.calls, clean.calls)


def test_files_and_folders_make_one_log_and_no_call_counts_twice(tmp_path):
    (tmp_path / "first.txt").write_text(log_text(*ROWS[:2]))
    (tmp_path / "second.txt").write_text(log_text(*ROWS[1:3]))
    log = read_log(tmp_path, tmp_path / "first.txt")
    assert (len(log.calls), log.skipped) == (3, {"repeats an earlier row": 1})


def test_two_spellings_of_an_accent_are_one_agent(tmp_path):
    log = log_of(tmp_path, log_row(NINE, agent="ZO\u00cb"), log_row(NINE + 99, agent="ZOE\u0308"))
    assert log.to_dict()["agents"] == 1


def test_midnight_is_told_from_stamps_that_run_backwards(tmp_path):
    backwards = log_row(NINE, wait=10).replace("8:59:55", "9:02:00")
    on_the_stroke, after = log_row(86_400, wait=10), log_row(86_403)
    calls = log_of(tmp_path, backwards, on_the_stroke, after).calls
    assert (calls.arrival - pd.Timestamp("1999-02-01").timestamp()).tolist() == [NINE, 86_400, 86_403]
    assert calls.day.tolist() == ["1999-02-01", "1999-02-02", "1999-02-02"]


def test_a_call_pays_unless_the_caller_rings_again_within_an_hour_of_its_end(tmp_path):
    log = log_of(
        tmp_path,
        log_row(NINE, customer=1),
        log_row(NINE + 1, customer=2),
        log_row(NINE + 2, customer=0),
        log_row(NINE + 3, customer="1.00E+08"),
        log_row(NINE + 60 + 3600, customer=1, service=0),  # hangs up in the menu, and still counts
        log_row(NINE + 60 + 3700, customer=2),
    )
    np.testing.assert_array_equal(log.calls.payoff, [0, 1, np.nan, np.nan, 1])


@pytest.mark.parametrize(
    ("row", "reason", "cause"),
    [
        (log_row(NINE, date="990231"), "unreadable date", "date is '990231', not a date"),
        (log_row(NINE, service=77).replace("\t77", "\t-77"), "unreadable ser_time", "ser_time is '-77'"),
        (log_row(NINE, outcome="LOST"), "unreadable outcome", "outcome is 'LOST'"),
        (log_row(NINE, kind="\x1b[2J"), "unreadable type", r"type is '\x1b[2J'"),
        (log_row(NINE)[:40], "wrong number of cells", "wrong number of cells"),
        (log_row(NINE).replace("PS", '"PS'), "wrong number of cells", "wrong number of cells"),
    ],
)
def test_a_damaged_row_is_counted_and_pointed_out(tmp_path, row, reason, cause):
    with pytest.warns(SkillsimWarning, match=re.escape(f"log.txt: line 2: {cause}")):
        log = log_of(tmp_path, row, *ROWS)
    assert (log.rows, len(log.calls), log.skipped[reason]) == (8, 3, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"a,b\n1,2\n", "not a call log that skillsim knows"),
        (log_text().encode(), "has a header on line 1, but no rows"),
        (
            CLEAN.replace("ser_time", "ser_tme").encode(),
            'line 1: the header has no column "ser_time" (is it "ser_tme"?)',
        ),
        (
            CLEAN.replace("990201", "01/02/1999").encode(),
            "line 2: date is '01/02/1999', which could have the day or the month first; give --dates",
        ),
        (log_text(ROWS[4]).encode(), "no row is a served or an abandoned call"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, content, message):
    (tmp_path / "log.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"log\.txt: .*{re.escape(message)}"):
        read_log(tmp_path / "log.txt")


@pytest.mark.parametrize(
    ("month", "expected"),
    [
        pytest.param("January", (31_599, 26_332, 3_080, 35.73, 187.99), marks=pytest.mark.slow),
        ("February", (33_344, 26_586, 3_932, 41.49, 179.61)),
        pytest.param("March", (38_801, 27_261, 8_581, 94.57, 189.26), marks=pytest.mark.slow),
        pytest.param("May", (39_553, 29_384, 7_073, 67.99, 202.58), marks=pytest.mark.slow),
        pytest.param("July", (39_022, 29_074, 6_787, 76.76, 186.66), marks=pytest.mark.slow),
        pytest.param("September", (31_371, 26_535, 2_555, 35.36, 195.06), marks=pytest.mark.slow),
    ],
)
def test_the_real_months(month, expected):
    summary = read_log(outside_file(f"data/anonymous-bank/{month}1999.txt")).to_dict()
    figures = [summary[key] for key in ("rows", "served", "abandoned", "mean_wait", "mean_service")]
    assert figures == pytest.approx(expected, abs=0.005)


def test_the_real_excerpt_and_vanad():
    excerpt = read_log(outside_file("data/us-bank")).to_dict()
    assert [excerpt[key] for key in ("layout", "rows", "served", "abandoned")] == ["us-bank", 84, 30, 5]
    log = read_log(outside_file("data/vanad/2014-01"))
    summary = log.to_dict()
    assert (summary["rows"], summary["served"], summary["skipped"]) == (
        126_070,
        121_219 - 179,
        {"no service time": 179},
    )
    assert (len(summary["types"]), summary["agents"], round(log.calls.payoff.mean(), 3)) == (17, 132, 0.627)
