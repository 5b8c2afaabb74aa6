"""An export of four calls, however it was saved."""

import gzip
import re

import pandas as pd
import pytest

from skillsim import InputError, SkillsimWarning, read_log, replay

CLEAN = """\
received,queue,agent,answered,transfer,hangup
2024-01-31 09:00:00,Café,7,2024-01-31 09:00:05,NULL,2024-01-31 09:02:05
2024-01-31 13:30:00,Sales,8,2024-01-31 13:30:10,2024-01-31 13:31:10,2024-01-31 13:40:00
2024-01-31 23:59:50,Sales,7,2024-02-01 00:00:20,NULL,2024-02-01 00:25:20
2024-02-01 09:05:00,Sales,8,NULL,NULL,2024-02-01 09:05:45
"""
HEADER, *ROWS = CLEAN.splitlines()
FRAME = pd.DataFrame([row.split(",") for row in ROWS], columns=HEADER.split(",")).replace("NULL", None)
FRAME = FRAME.astype(
    dict.fromkeys(["received", "answered", "transfer", "hangup"], "datetime64[ns]") | {"agent": float}
)
DURATIONS = """\
Date;Time;Skill;Agent ID;Wait (s);Talk Time;Status;Transferred
31.01.2024;09:00:00;Café;7;5,0;0:02:00;Answered;no
31.01.2024;13:30:00;Sales;8;10;0:01:00;answered;yes
31.01.2024;23:59:50;Sales;7;30,00;0:25:00;ANSWERED;no
01.02.2024;09:05:00;Sales;;45;;Abandoned;
"""


def read(folder, content, **options):
    (folder / "calls.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(folder / "calls.csv", **options)


def assert_is_the_four_calls(log):
    calls = log.calls
    assert (calls.arrival - pd.Timestamp("2024-01-31").timestamp()).tolist() == [
        32_400,
        48_600,
        86_390,
        119_100,
    ]
    assert calls.day.tolist() == ["2024-01-31"] * 3 + ["2024-02-01"]
    assert calls.type.tolist() == ["Café", "Sales", "Sales", "Sales"]
    assert (calls.wait.tolist(), calls.served.tolist()) == ([5, 10, 30, 45], [True, True, True, False])
    assert calls[["agent", "service", "payoff"]][:3].to_numpy().tolist() == [
        ["7", 120, 1],
        ["8", 60, 0],
        ["7", 1500, 1],
    ]
    assert log.skipped == {}


def stamped(spell):
    return re.sub(r"\d{4}-[^,\n]+", lambda match: str(spell(pd.Timestamp(match[0]))), CLEAN)


def lines(header, change):
    return "\n".join([header, *(change(number, row) for number, row in enumerate(ROWS, start=1))])


COPIES = {
    "clean": CLEAN,
    "durations": DURATIONS,
    "minutes": DURATIONS.replace("Wait (s)", "wait_ms")
    .replace("5,0", "5000")
    .replace(";10;", ";1e4;")
    .replace("30,00", "30.000,0")
    .replace(";45;", ";45000;"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "upper-case header": lines(HEADER.upper(), lambda _, row: row),
    "one name in another case": CLEAN.replace("Sales", "SALES", 1),
    "padded": CLEAN.replace(",", " , "),
    "padded and quoted": lines(HEADER, lambda _, row: ", ".join(f'"{cell}"' for cell in row.split(","))),
    "blank for NULL": CLEAN.replace("NULL", ""),
    "title and empty rows": "Calls, by queue\n\n" + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "row names": lines(HEADER, lambda number, row: f'"{number}",{row}'),
    "a comma after each row": lines(HEADER, lambda _, row: f"{row},"),
    "notes over two lines": lines(f"note,{HEADER}", lambda _, row: f'"a, b\nc ""d""",{row}'),
    "an inch mark": lines(f"{HEADER},note", lambda _, row: f'{row},5" disk'),
    "reversed": "\n".join(",".join(line.split(",")[::-1]) for line in [HEADER, *ROWS[::-1]]),
    "joined": "\n".join([HEADER, *ROWS[:2], "\ufeff" + HEADER, *ROWS[2:]]),
    "day first": stamped(lambda time: f"{time:%d/%m/%Y %H:%M:%S}"),
    "month first, 12 hours": stamped(
        lambda time: f"{time.month}/{time.day}/{time:%y} {time.hour % 12 or 12}:{time:%M:%S %p}"
    ),
    "month names": stamped(lambda time: f"{time:%d-%b-%Y %H:%M:%S.%f}"),
    "dots in the time": stamped(lambda time: f"{time:%d.%m.%Y %H.%M.%S}"),
    "compact": stamped(lambda time: f"{time:%Y%m%dT%H%M%S}"),
    "epoch": stamped(lambda time: int(time.timestamp())),
    "epoch in ms": stamped(lambda time: int(time.timestamp() * 1000)),
    "offsets": stamped(lambda time: f"{time.isoformat()}+01:00"),
    "one stamp in UTC": stamped(lambda time: f"{time.isoformat()}+01:00")
    .replace("09:00:05+01:00", "08:00:05Z")
    .replace("13:30:00+01:00", "12:30:00Z"),
    "later times without dates": lines(
        HEADER, lambda _, row: row[:20] + re.sub(r"2024-\d\d-\d\d ", "", row[20:])
    ),
}


@pytest.mark.parametrize("copy", COPIES)
def test_every_copy_reads_as_the_four_calls(tmp_path, copy):
    assert_is_the_four_calls(read(tmp_path, COPIES[copy]))


def test_a_frame_a_workbook_and_parquet(tmp_path):
    FRAME.to_parquet(tmp_path / "calls.parquet")
    FRAME.to_excel(tmp_path / "calls.xlsx", startrow=2)
    zoned = FRAME.assign(
        **{
            name: times.dt.tz_localize("Europe/Amsterdam")
            for name, times in FRAME.select_dtypes("datetime").items()
        }
    )
    spans = FRAME.assign(wait=FRAME.answered.fillna(FRAME.hangup) - FRAME.received).set_index("received")
    for source in (FRAME, zoned, spans, tmp_path / "calls.parquet", tmp_path / "calls.xlsx"):
        assert_is_the_four_calls(read_log(source))


def test_columns_by_name(tmp_path):
    dutch = lines("binnen,rij,agent,opgenomen,transfer,klaar", lambda _, row: row)
    with pytest.raises(InputError, match="--column arrival=NAME"):
        read(tmp_path, dutch)
    columns = {"arrival": "Binnen", "type": "rij", "answer": "opgenomen", "end": "klaar"}
    assert_is_the_four_calls(read(tmp_path, dutch, columns=columns))


@pytest.mark.parametrize(
    ("content", "message", "option"),
    [
        (stamped(lambda time: time.timestamp() / 86_400 + 25_569), "--dates excel", {"dates": "excel"}),
        (
            DURATIONS.replace("0:02:00", "2:00"),
            "line 2: Talk Time is '2:00', which could be m:ss or h:mm",
            {"durations": "s"},
        ),
        (
            DURATIONS.replace("5,0", "5").replace("30,00", "30,000"),
            "line 4: Wait .s. is '30,000', .* --decimal",
            {"decimal": ","},
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(tmp_path, content, message, option):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
    assert_is_the_four_calls(read(tmp_path, content, **option))


def test_day_or_month_first(tmp_path):
    content = DURATIONS.replace("31.01", "03.01")
    with pytest.raises(
        InputError, match=r"calls.csv: line 2: Date is '03.01.2024'.*--dates dmy or --dates mdy"
    ):
        read(tmp_path, content)
    assert read(tmp_path, content, dates="mdy").days == ["2024-01-02", "2024-03-01"]
    with pytest.raises(InputError, match="has the month first"):
        read(tmp_path, DURATIONS.replace("01.02", "02.13"))


def test_a_time_zone_and_a_code_page(tmp_path):
    in_utc = stamped(lambda time: f"{(time - pd.Timedelta('1h')).isoformat()}Z")
    assert_is_the_four_calls(read(tmp_path, in_utc, timezone="Europe/Amsterdam"))
    hebrew = CLEAN.replace("Café", "שלום").encode("cp1255")
    with pytest.warns(SkillsimWarning, match="Windows-1252.*--encoding"):
        read(tmp_path, hebrew)
    assert read(tmp_path, hebrew, encoding="cp1255").types == ["Sales", "שלום"]


def test_a_copy_or_an_overlap_is_not_counted_twice_but_equal_calls_in_one_file_are(tmp_path):
    for name, rows in {"a": [*ROWS, ROWS[3]], "a copy": [*ROWS, ROWS[3]], "b": ROWS[2:]}.items():
        (tmp_path / f"{name}.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
    (tmp_path / "notes.txt").write_text("Exported on Monday")
    with pytest.warns(SkillsimWarning) as caught:
        log = read_log(tmp_path)
    assert (len(log.calls), log.skipped) == (5, {"repeats an earlier row": 2})
    assert ["is a copy" in str(each.message) for each in caught] == [True, False]


def test_odd_rows_are_counted_with_their_reasons(tmp_path):
    odd = [ROWS[0].replace("09:02:05", "09:00:05"), ROWS[0].replace("09:02:05", "08:00:00"), "soon,Sales,,,,"]
    with pytest.warns(SkillsimWarning, match="line 8: received is 'soon'"):
        log = read(tmp_path, CLEAN + "\n".join(odd))
    assert log.skipped == {"no service time": 1, "times out of order": 1, "unreadable arrival": 1}


def test_without_agents_the_calls_under_way_give_the_head_count(tmp_path):
    rows = [f"2024-01-31 09:{minute:02}:00,0,900" for minute in (0, 0, 15, 15)]
    scenario = replay(read(tmp_path, "\n".join(["start,wait,duration", *rows]))).scenarios["2024-01-31"]
    assert scenario.pools["calls"].agents.counts[35:38] == (0, 2, 2)


def test_payoff_rules(tmp_path):
    content = lines(
        f"{HEADER},caller,resolved",
        lambda number, row: f"{row},{[5, 6, 7, 7][number - 1]},{'nyyn'[number - 1]}",
    )
    # The third call's caller rings again within the hour, so each rule fails another call.
    content = content.replace("2024-02-01 09:05:", "2024-02-01 01:05:")
    payoffs = {
        rule: read(tmp_path, content, payoff=rule).calls.payoff[:3].tolist()
        for rule in (None, "transfer", "repeat", "none")
    }
    assert payoffs == {None: [0, 1, 1], "transfer": [1, 0, 1], "repeat": [1, 1, 0], "none": [1, 1, 1]}
    with pytest.raises(InputError, match="needs callers' numbers"):
        read(tmp_path, CLEAN, payoff="repeat")


def test_too_large_a_log_is_refused_also_when_packed(tmp_path, monkeypatch):
    block = gzip.compress((ROWS[0] + "\n").encode() * 100_000)
    with pytest.raises(
        InputError, match=r"calls.csv: a log of about .* is above the limit .*SKILLSIM_MAX_LOG_"
    ):
        read(tmp_path, gzip.compress(CLEAN.encode()) + block * 3000)
    monkeypatch.setenv("SKILLSIM_MAX_LOG_ROWS", "3")
    FRAME.to_parquet(tmp_path / "calls.parquet")
    with pytest.raises(InputError, match="4 rows is above the limit of 3"):
        read_log(tmp_path / "calls.parquet")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(CLEAN.encode())[:-20], "damaged gzip"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"PK\3\4", "not a workbook"),
    ],
)
def test_a_damaged_file(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
