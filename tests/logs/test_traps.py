"""Exports that are easy to misread. Each is read right, or the log says what it doubts."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SAMPLE_LOG, outside_file
from system_logs import generated_calls

from skillsim import InputError, read_log

DAY = "2024-05-13"


def read(folder, *lines, **options):
    (folder / "calls.csv").write_text("\n".join(lines).replace("@", f"{DAY} "))
    return read_log(folder / "calls.csv", **options)


def times(log):
    """Return each call's wait and service time. An abandoned call has a service time of 0."""
    return log.calls[["wait", "service"]].fillna(0).to_numpy().tolist()


def suggested(doubt):
    """Return the first `--column` of a doubt as the `columns` option."""
    option = shlex.split(re.search(r'--column ("[^"]+"|[^\s;,]+)', doubt)[1])[0]
    return dict([option.split("=")])


def test_a_row_may_begin_with_a_hash_but_a_comment_is_no_row(tmp_path):
    log = read(tmp_path, "ticket,start,wait,talk", "#17,@09:00,5,60", "# checked by hand", "#N/A,@09:05,7,")
    assert (times(log), log.skipped) == ([[5, 60], [7, 0]], {})


def test_equal_rows_are_copies_only_if_they_share_a_call_id(tmp_path):
    log = read(
        tmp_path, "call id,start,wait,talk", *(f"{name},@09:00,5,60" for name in ("a", "b", "a", "", ""))
    )
    assert (len(log.calls), log.skipped) == (4, {"repeats an earlier row": 1})


def test_one_call_in_two_zones_counts_once(tmp_path):
    for name, stamp in {"a.csv": "10:00:00-04:00", "b.csv": "14:00:00Z"}.items():
        (tmp_path / name).write_text(f"start,wait,talk\n{DAY}T{stamp},5,60")
    assert read_log(tmp_path).skipped == {"repeats an earlier row": 1}


@pytest.mark.parametrize(
    "never",
    [
        "0",
        "00:00:00",
        "0000-00-00 00:00:00",
        "1899-12-30 00:00:00",
        "1/1/1900 0:00",
        "1970-01-01 01:00:00",
        "9999-12-31 23:59:59",
    ],
)
@pytest.mark.parametrize("answer", ["@09:00:05", "09:00:05"])
def test_a_stand_in_for_never_is_no_answer(tmp_path, never, answer):
    rows = [f"@09:00:00,{answer},@09:01:05", f"@09:02:00,{never},@09:02:30", f"@20:00:00,{never},@20:00:09"]
    assert times(read(tmp_path, "start,answer,end", *rows)) == [[5, 60], [30, 0], [9, 0]]


def test_an_answer_and_an_agent_beat_a_status_word(tmp_path):
    rows = ["@09:00,@09:01,@09:03,Ann,Dropped", "@09:10,@09:11,@09:13,Ann,closed", "@09:20,,@09:21,,Dropped"]
    log = read(tmp_path, "start,answer,end,agent,status", *rows, "@09:30,,@09:35,,Timed out")
    assert (times(log), log.removed.wait.tolist()) == ([[60, 120], [60, 120], [60, 0]], [300])


def test_a_duration_that_includes_the_wait(tmp_path):
    assert times(read(tmp_path, "start,wait,end,duration", "@09:00,40,@09:02,120")) == [[40, 80]]
    lines = ["start,wait,duration,agent", "@09:00,40,120,Ann", "@09:05,25,25,"]
    log = read(tmp_path, *lines)
    assert times(log) == [[40, 80], [25, 0]]
    settled = read(tmp_path, *lines, columns=suggested(log.warnings[0]))
    assert (times(settled), settled.warnings) == (times(log), [])


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Talk (h)", "0.025"),
        ("Talk (mm:ss)", "1:30"),
        ("Minutes talking", "1.5"),
        ("Talk", "1m 30s"),
        ("Talk", "PT1M30S"),
        ("Talk", "1899-12-31 00:01:30"),
    ],
)
def test_ninety_seconds(tmp_path, name, cell):
    assert times(read(tmp_path, f"start,wait,{name}", f"@09:00,5,{cell}")) == [[5, 90]]


@pytest.mark.parametrize("cell", ["0:00:12", "12"])
def test_an_answer_time_may_be_a_duration(tmp_path, cell):
    assert times(read(tmp_path, "start,answer time,talk", f"@09:00,{cell},60")) == [[12, 60]]


@pytest.mark.parametrize(
    "stamp", ["13-MAY-24 02.05.{}.000000 PM", "2024-05-13 14:05:{} PDT", "Mon May 13 14:05:{} IST 2024"]
)
def test_more_spellings_of_a_timestamp(tmp_path, stamp):
    log = read(tmp_path, "start,answer,end", ",".join(map(stamp.format, (10, 13, 50))))
    assert (times(log), log.calls.arrival[0]) == ([[3, 37]], pd.Timestamp(f"{DAY} 14:05:10").timestamp())


def test_neighbouring_days_show_where_the_year_is(tmp_path):
    for first, second in (("23-06-14", "23-06-15"), ("14-06-23", "15-06-23")):
        log = read(tmp_path, "start,wait,talk", f"{first} 09:00,1,60", f"{second} 09:00,1,60")
        assert log.days == ["2023-06-14", "2023-06-15"]
    assert "--dates ymd" in read(tmp_path, "start,wait,talk", "23-06-14 09:00,1,60").warnings[0]


def test_calls_across_a_change_of_the_clock_keep_their_length(tmp_path):
    lines = ["start,answer,end"]
    lines += [",".join(f"2024-03-10 {time}" for time in ("01:59", "03:00", "03:04"))]
    assert "--local-time" in read(tmp_path, *lines).warnings[0]
    lines += [",".join(f"2024-11-03 {time}" for time in ("01:58", "01:59", "01:03"))]
    log = read(tmp_path, *lines, local_time="America/New_York")
    assert (times(log), (log.calls.arrival % 86_400).tolist()) == ([[60, 240]] * 2, [7140, 7080])


@pytest.mark.parametrize("is_always_open", [False, True])
def test_no_two_real_hours_share_an_hour_when_the_clock_is_set_back(tmp_path, is_always_open):
    moments = pd.date_range("2024-10-26 12:10", "2024-10-29", freq="1h", tz="Europe/Berlin")
    moments = moments if is_always_open else moments[~moments.hour.isin([5, 6])]
    log = read(tmp_path, "start,wait,talk", *(f"{moment.isoformat()},1,60" for moment in moments))
    hours = log.calls.arrival // 3600
    assert hours.is_unique
    assert log.skipped == ({"in the hour that the clock repeats": 1} if is_always_open else {})
    assert (hours.iloc[0] % 24, hours.iloc[-1] % 24) == (12, 23)


def test_outbound_calls_and_hang_ups_in_the_menu_are_skipped(tmp_path):
    rows = [
        "@09:00,Inbound,help,5,60",
        "@09:01,Outbound,help,0,90",
        "@09:02,Inbound,,0,",
        "@09:03,Inbound,help,8,",
    ]
    log = read(tmp_path, "start,Type,queue,wait,talk", *rows, "Total,,,13,150")
    assert (times(log), log.types, log.warnings) == ([[5, 60], [8, 0]], ["help"], [])
    assert log.skipped == {"outbound": 1, "hung up in the menu": 1, "a row of totals": 1}


def test_the_legs_of_a_call_are_joined_by_its_id(tmp_path):
    legs = [
        "a,@09:00:00,,20,",
        "a,@09:00:05,Cy,,",
        "a,@09:00:20,Ann,,60",
        "b,@09:01:00,Cy,15,",
        "b,@09:01:15,Bob,15,",
        "a,@15:00:00,Ann,3,50",
    ]
    log = read(tmp_path, "call id,start,agent,wait,talk", *legs)
    assert times(log) == [[20, 60], [30, 0], [3, 50]]
    assert (log.calls.arrival % 3600).tolist() == [0, 60, 0]
    assert suggested(log.warnings[0]) == {"call_id": "call id"}


CALLS = generated_calls(200).query("served")
EXPORT = CALLS[["arrival", "wait", "agent"]].assign(talk=CALLS.service)


@pytest.mark.parametrize(
    ("frame", "doubt"),
    [
        (EXPORT.assign(talk=1000 * EXPORT.talk), "last over an hour.*--durations"),
        (EXPORT.assign(talk=EXPORT.talk / 60), "s or less.*--durations"),
        (EXPORT.assign(agent="Ann"), "while their agent is on another"),
        (
            EXPORT.assign(arrival=EXPORT.arrival.min() + 1800 * np.arange(len(EXPORT))),
            "evenly spaced.*--column offered=",
        ),
        (EXPORT.assign(arrival=EXPORT.arrival // 60 * 60), "have no seconds"),
        (EXPORT.assign(end=CALLS.end + 900), "the timestamps give.*--column duration="),
        (EXPORT.assign(talk=0), "no call was served"),
        (
            EXPORT.assign(answer=CALLS.answer - 100 * (EXPORT.wait > 50)).drop(columns="wait"),
            "times out of order",
        ),
        (pd.concat([EXPORT, EXPORT]).drop(columns="agent"), "count twice.*--column call_id="),
        (EXPORT.assign(Direction=EXPORT.wait % 2), "count as inbound.*--only"),
        (EXPORT.assign(Leg=np.where(EXPORT.wait > 50, "outgoing", "incoming")), "--column direction=Leg"),
        (EXPORT.assign(AgentWrapSecs=CALLS.wrap_up), "--column wrap_up=AgentWrapSecs"),
        (EXPORT.assign(Ringing=4), r"--column wait=wait\+Ringing"),
        (EXPORT.assign(Hold=CALLS.wrap_up), r"--column duration=talk\+Hold"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sign_of_a_misreading_is_named_with_its_remedy(frame, doubt):
    assert read_log(EXPORT).warnings == []
    assert re.search(doubt, "\n".join(read_log(frame).warnings))


@pytest.mark.parametrize("source", ["anonymous-bank/March1999.txt", "vanad/2014-02", "us-bank"])
def test_real_logs_raise_no_doubt(source):
    assert read_log(outside_file(f"data/{source}")).warnings == []


def test_the_samples_raise_no_doubt():
    assert read_log(SAMPLE_LOG).warnings == read_log(ROOT / "data" / "sample-us-bank").warnings == []


def test_a_refusal_is_short_and_offers_the_columns_that_fit(tmp_path):
    names = ["Begin", "Gewacht", "Beller", *(f"a rather long remark {number}" for number in range(20))]
    with pytest.raises(InputError) as refusal:
        read(tmp_path, ",".join(names), ",".join(["@09:00", "12", "0612345678", *["text"] * 20]))
    listed, advice = str(refusal.value).split(". If", 1)
    assert listed.endswith("remark 8' and 11 more")
    assert "arrival=NAME (one of 'Begin')" in advice
    assert "wait=NAME (one of 'Gewacht')" in advice


@pytest.mark.parametrize(
    "lines",
    [
        ["@09:00,+31 20 5550123,12,60"] * 3,
        ["start,wait,talk", *["@09:00,(020) 555-0123,60"] * 3],
        ["Ann,Bob,0205550123,help"] * 3,
    ],
)
def test_a_refusal_quotes_no_phone_number(tmp_path, lines):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, *lines)
    assert "0123" not in str(refusal.value)


def test_a_quoted_line_break_beside_a_quoted_comma(tmp_path):
    log = read(
        tmp_path, "start,queue,agent,wait,talk", '@09:00,"two', 'lines","Li, Zoë",5,60', "@09:01,a,b,7,9"
    )
    assert (times(log), log.types) == ([[5, 60], [7, 9]], ["a", "two lines"])


@pytest.mark.parametrize("order", ["as they came", "newest first", "by the clock"])
def test_the_hour_that_a_local_clock_repeats_is_not_twice_as_busy(tmp_path, order):
    moments = pd.date_range("2024-10-27 00:00:07", "2024-10-29", freq="119s", tz="Europe/Berlin").tz_localize(
        None
    )
    moments = {"as they came": moments, "newest first": moments[::-1], "by the clock": moments.sort_values()}[
        order
    ]
    lines = ["start,wait,talk", *(f"{moment},1,60" for moment in moments)]
    assert (
        read(tmp_path, *lines, local_time="Europe/Berlin").calls.arrival // 3600
    ).value_counts().max() <= 31
    if order == "as they came":
        assert "--local-time" in read(tmp_path, *lines).warnings[0]
