"""Phone systems' layouts: generated calls come back the same, and small files read as worked out by hand."""

import csv
import gzip
import io
import json

import pandas as pd
import pytest
from system_logs import WRITERS, generated_calls

from skillsim import InputError, fit, read_log, replay
from skillsim.engine.records import Outcome
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.method import method_for

NINE = 1_715_590_800  # 2024-05-13 09:00 UTC
REMOVED = "left the queue unanswered, without hanging up"


def read(folder, content, **options):
    (folder / "file").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(folder / "file", **options)


def written(folder, layout, calls):
    WRITERS[layout](calls, folder / "written")
    return (folder / "written").read_text(encoding="utf-8")


def figures(log, *columns):
    return log.calls[list(columns)].astype(object).fillna("").to_numpy().tolist()


@pytest.mark.parametrize("layout", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_generated_calls_come_back(tmp_path, layout, seed):
    calls = generated_calls(300, seed)
    text = written(tmp_path, layout, calls)
    log = read(tmp_path, text)
    if not layout.startswith(("Asterisk CDR", "teaching")):  # those cannot tell a removal from a hang-up
        removed = calls[calls.outcome == "removed"]
        assert (
            log.removed[["arrival", "type", "wait"]].to_numpy().tolist()
            == removed[["arrival", "type", "wait"]].to_numpy().tolist()
        )
        assert log.skipped[REMOVED] == len(removed)
        calls = calls.drop(removed.index)
    assert (
        figures(log, "arrival", "type", "served") == calls[["arrival", "type", "served"]].to_numpy().tolist()
    )
    served, found = calls[calls.served], log.calls[log.calls.served]
    assert found.agent.str.removeprefix("SIP/").tolist() == served.agent.tolist()
    assert (found.wait.tolist(), found.service.tolist()) == (served.wait.tolist(), served.service.tolist())
    if layout.startswith(("Connect", "Genesys")):
        assert found.wrap_up.tolist() == served.wrap_up.tolist()
    if layout != "teaching set":
        assert (log.calls.wait.tolist(), log.warnings) == (calls.wait.tolist(), [])
    assert log.rows == sum(
        line[:1].isdigit() or line[:2] in ('""', ",5", '{"', "ID") for line in text.splitlines()
    )


def resaved(text, **dialect):
    rows = list(csv.reader(io.StringIO(text), delimiter="|" if "|ENTERQUEUE|" in text else ","))
    width, saved = max(map(len, rows)), io.StringIO()
    csv.writer(saved, **dialect).writerows(row + [""] * (width - len(row)) for row in rows)
    return saved.getvalue()


ANY_TEXT = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "UTF-16 from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "a mark, and empty lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode("utf-8-sig"),
    "no last line end": str.rstrip,
}
TABLES = {
    "semicolons": lambda text: resaved(text, delimiter=";"),
    "tabs, all quoted": lambda text: resaved(text, delimiter="\t", quoting=csv.QUOTE_ALL),
    "a title": lambda text: "Calls of week 3, 2024\n\n" + text,
    "Windows-1252": lambda text: text.encode("cp1252", "replace"),
}


@pytest.mark.parametrize("layout", WRITERS)
def test_saved_copies_read_the_same(tmp_path, layout):
    text = written(tmp_path, layout, generated_calls(60))
    clean = read(tmp_path, text)
    for name, save in (ANY_TEXT | ({} if "JSON" in layout else TABLES)).items():
        copy = read(tmp_path, save(text))
        assert (name, copy.to_dict()) == (name, clean.to_dict())
        pd.testing.assert_frame_equal(copy.calls, clean.calls)
    if "JSON" not in layout:
        pd.DataFrame(csv.reader(io.StringIO(resaved(text)))).to_excel(
            tmp_path / "copy.xlsx", header=False, index=False
        )
        pd.testing.assert_frame_equal(read_log(tmp_path / "copy.xlsx").calls, clean.calls)


@pytest.mark.parametrize("layout", WRITERS)
def test_overlapping_exports_count_each_call_once(tmp_path, layout):
    calls = generated_calls(90)
    for name, part in {"all": calls, "early": calls[:60], "late": calls[30:]}.items():
        WRITERS[layout](part, tmp_path / name)
    joined = read_log([tmp_path / "early", tmp_path / "late"])
    pd.testing.assert_frame_equal(joined.calls, read_log(tmp_path / "all").calls)


@pytest.mark.parametrize("layout", WRITERS)
def test_the_limit_on_rows_holds(tmp_path, layout, monkeypatch):
    monkeypatch.setenv("SKILLSIM_MAX_LOG_ROWS", "40")
    with pytest.raises(InputError, match="rows is above the limit of 40"):
        read(tmp_path, written(tmp_path, layout, generated_calls(60)))


def events(*lines):
    return "".join(f"{NINE + int(time)}|{rest}\n" for time, rest in (line.split(" ", 1) for line in lines))


def test_queue_log_follows_transfers_and_requeued_calls(tmp_path):
    log = read(
        tmp_path,
        events(
            "0 1.10|help|NONE|DID|5550000",
            "0 1.10|help|NONE|ENTERQUEUE||5550001|1",
            "1 1.1|help|NONE|ENTERQUEUE||5550002|2",  # another id, though the same number
            "8 1.10|help|Ann|CONNECT|8|1.11|3",
            "31 1.1|help|NONE|EXITWITHKEY|2|1|2|30",
            "31 1.1|help|NONE|ENTERQUEUE||5550002|1",
            "40 1.1|help|NONE|ABANDON|1|1|9",
            "68 1.10|bills|NONE|ENTERQUEUE||5550001|1",
            "69 1.10|help|Ann|ATTENDEDTRANSFER|LINK|Local/7;1|Local/7;2|8|60|1",
            "70 1.10|bills|Bob|CONNECT|2|1.12|1",
            "99 0.5|bills|Cy|COMPLETEAGENT|4|400|1",
            "170 1.10|bills|Bob|TRANSFER|300|inside",  # old versions give no times
            "180 1.20|help|NONE|ENTERQUEUE||5550003|1",
        ),
        timezone="Europe/Amsterdam",
    )
    assert (log.calls.arrival - NINE - 7200).tolist() == [0, 31, 68]
    assert figures(log, "type", "wait", "agent", "service", "payoff") == [
        ["help", 8, "Ann", 60, 0],
        ["help", 9, "", "", ""],
        ["bills", 2, "Bob", 100, 0],
    ]
    assert log.removed.wait.tolist() == [30]
    assert (log.skipped["began before the file"], log.skipped["unfinished at the end of the file"]) == (1, 1)


def test_an_agent_is_present_while_ready_in_some_queue(tmp_path):
    log = read(
        tmp_path,
        events(
            "0 MANAGER|help|Local/21@agents/n|ADDMEMBER|PAUSED",
            "10 NONE|help|Agent/21|UNPAUSE|",
            "20 MANAGER|bills|Local/21@agents/n|ADDMEMBER|",
            "30 1.1|help|NONE|ENTERQUEUE||5550001|1",
            "35 1.1|help|Agent/21|CONNECT|5|1.2|3",
            "95 1.1|help|Agent/21|COMPLETECALLER|5|60|1",
            "100 NONE|help|Agent/21|PAUSE|",
            "200 NONE|NONE|Agent/21|PAUSEALL|lunch",
            "300 NONE|NONE|Agent/21|UNPAUSEALL|",
            "400 MANAGER|help|Local/21@agents/n|REMOVEMEMBER|",
            "500 MANAGER|bills|Local/21@agents/n|REMOVEMEMBER|",
        ),
    )
    assert set(log.shifts.agent) == {"Agent/21"}
    assert dict(zip(log.shifts.time - NINE, log.shifts.present, strict=True)) == {
        0: False,
        10: True,
        200: False,
        300: True,
        500: False,
    }


def test_only_keeps_whole_calls_of_a_layout_with_legs(tmp_path):
    calls = generated_calls(60)
    orders = calls[(calls.type == "orders") & calls.served]
    for layout, column in {"3CX": "To", "queue_log": "queuename"}.items():
        log = read(tmp_path, written(tmp_path, layout, calls), only={column: "Orders"})
        assert log.calls.service.dropna().tolist() == orders.service.tolist()


def test_cdr_of_a_dialplan_that_answers_first_is_doubted(tmp_path):
    calls = generated_calls(30)
    calls = calls.assign(answer=calls.arrival, service=calls.end - calls.arrival)
    assert "give Asterisk's queue_log" in read(tmp_path, written(tmp_path, "Asterisk CDR", calls)).warnings[0]


def test_cdr_in_the_custom_order_and_without_queues(tmp_path):
    row = '"Desk",{},{},inside,SIP/a-0{},SIP/31-0f,Dial,SIP/31,2024-05-13 09:00:00,2024-05-13 09:00:07,'
    row += "2024-05-13 09:01:07,67,60,ANSWERED,BILLING,,1715590800.1\n"
    log = read(tmp_path, row.format(5550001, 31, 1) + row.format(32, 5550002, 2))
    assert (figures(log, "wait", "agent", "service"), log.skipped) == ([[7, "SIP/31", 60]], {"outbound": 1})
    assert "no row has the lastapp Queue" in log.warnings[0]


def cdr_rows(*rows):
    """Write (channel, dstchannel, lastapp, start, duration, billsec, disposition, uniqueid) as a table."""
    header = "channel,dstchannel,lastapp,calldate,duration,billsec,disposition,uniqueid,lastdata\n"
    return header + "".join(
        f"{one},{other},{app},2024-05-13 09:{start},{','.join(map(str, rest))},help\n"
        for one, other, app, start, *rest in rows
    )


def test_cdr_takes_the_answer_from_the_far_half_of_a_local_channel(tmp_path):
    table = cdr_rows(
        ("SIP/t-01", "Local/11@q-0a;1", "Queue", "00:00", 15, 15, "NO ANSWER", 1),
        ("Local/11@q-0a;2", "SIP/11-02", "Dial", "00:00", 15, 0, "NO ANSWER", 2),
        ("SIP/t-01", "Local/12@q-0b;1", "Queue", "00:20", 47, 47, "ANSWERED", 1),
        ("Local/12@q-0b;2", "SIP/12-03", "Dial", "00:20", 47, 40, "ANSWERED", 3),
        ("SIP/t-04", "Local/11@q-0c;1", "Queue", "05:00", 9, 9, "ANSWERED", 4),
        ("Local/11@q-0c;2", "SIP/11-05", "Dial", "05:00", 9, 0, "NO ANSWER", 5),
    )
    log = read(tmp_path, table)
    assert figures(log, "wait", "served") == [[27, True], [9, False]]
    assert (figures(log, "agent", "service")[0], log.warnings) == (["Local/12", 40], [])
    assert log.skipped == {"another row of the same call": 4}


def test_cdr_tells_a_timeout_from_a_hang_up_and_a_restart_from_a_second_ring(tmp_path):
    table = cdr_rows(
        ("SIP/t-00000001", "SIP/11-02", "Queue", "00:00", 60, 0, "NO ANSWER", 1),
        ("SIP/t-00000001", "", "VoiceMail", "01:00", 25, 25, "ANSWERED", 1),
        ("SIP/t-00000003", "SIP/11-04", "Queue", "02:00", 30, 0, "NO ANSWER", 2),
        ("SIP/t-00000003", "", "Hangup", "02:30", 0, 0, "ANSWERED", 2),
        ("SIP/t-00000003", "SIP/11-04", "Queue", "04:00", 65, 60, "ANSWERED", 3),
    )
    log = read(tmp_path, table)
    assert figures(log, "wait", "served") == [[30, False], [5, True]]
    assert log.removed.wait.tolist() == [60]


@pytest.mark.parametrize("form", ["json cells", "python cells", "athena cells", "envelope"])
def test_connect_records_with_objects_in_cells_or_in_an_envelope(tmp_path, form):
    text = written(tmp_path, "Connect, JSON Lines", generated_calls(30))
    records, columns = [*map(json.loads, text.splitlines())], ("type", "wait", "agent", "service", "wrap_up")
    expected = read(tmp_path, text).calls[[*columns]]
    show = {
        "json cells": json.dumps,
        "athena cells": lambda value: json.dumps(value, separators=(", ", "=")).replace('"', ""),
    }.get(form, str)
    if form == "envelope":
        text = json.dumps([{"_id": 1, "_source": record} for record in records])
    else:
        table = pd.DataFrame(records).map(lambda value: show(value) if isinstance(value, dict) else value)
        text = table.to_csv(index=False)
    pd.testing.assert_frame_equal(read(tmp_path, text).calls[[*columns]], expected)


@pytest.mark.parametrize(
    ("layout", "dropped"),
    [("3CX", ["From"]), ("Genesys", ["Users", "Media Type", "Conversation ID"])],
)
def test_a_copy_without_names_and_numbers_is_still_recognised(tmp_path, layout, dropped):
    text = written(tmp_path, layout, generated_calls(30))
    table = pd.read_csv(io.StringIO(text), dtype=str).drop(columns=dropped)
    assert figures(read_log(table), "type", "wait") == figures(read(tmp_path, text), "type", "wait")


def test_a_whole_call_is_offered_as_the_wait_only_less_its_talk():
    table = pd.DataFrame({"start": ["2024-05-13 09:00:00"], "dst": 600, "duration": 70, "billsec": 60})
    with pytest.raises(InputError, match=r"wait=NAME \(one of 'duration-billsec'\)"):
        read_log(table)
    assert figures(read_log(table, columns={"wait": "duration-billsec"}), "wait", "service") == [[10, 60]]


def test_3cx_passes_over_menus_missed_rings_and_parking(tmp_path):
    legs = [
        "09:03:00,b,Help (80),Inbound Queue,Unanswered,0:00:00,Inbound → Out of office",
        "09:01:30,a,Bob (12),Inbound,Answered,0:00:15,Ended by Bob",
        "09:01:00,a,Parking (SP1),Inbound,Answered,0:00:30,replaced by Bob",
        "09:00:20,a,Ann (11),Inbound,Answered,0:00:35,transferred to Parking",
        "09:00:10,a,Cy (13),Inbound,Unanswered,0:00:00,taken by Ann",
        "09:00:10,a,Help (80),Inbound Queue,Waiting,0:00:15,taken by Ann",
        "09:00:00,a,Menu (90),Inbound,Answered,0:00:10,forwarded to Help",
    ]
    header = "From,Call Time,Call ID,To,Direction,Status,Talking,Call Activity Details\n"
    log = read(tmp_path, header + "".join(f"5550001,2024-05-13T{leg}\n" for leg in legs))
    assert figures(log, "type", "wait", "agent", "service", "payoff") == [
        ["Help (80)", 15, "Ann (11)", 35, 0]
    ]
    assert log.skipped == {"another row of the same call": 5, "outside opening hours": 1}


def test_naming_columns_of_a_known_layout_is_doubted(tmp_path):
    columns = {"wait": "Ringing", "duration": "Talking"}
    log = read(tmp_path, written(tmp_path, "3CX", generated_calls(30)), columns=columns)
    assert "has the 3cx layout" in log.warnings[0]


def contact(name, **more):
    stamp = "2024-05-13T09:0{}:00Z".format
    queue = {"Name": "help", "EnqueueTimestamp": stamp(1), "Duration": 60}
    agent = {"Username": "ann", "ConnectedToAgentTimestamp": stamp(2), "AgentInteractionDuration": 100}
    times = {
        "InitiationTimestamp": stamp(0),
        "DisconnectTimestamp": stamp(9),
        "LastUpdateTimestamp": stamp(9),
    }
    return {
        "ContactId": name,
        "Channel": "VOICE",
        "InitiationMethod": "INBOUND",
        **times,
        "Queue": queue,
        "Agent": agent,
    } | more


CONTACTS = [
    contact("a"),
    contact("a", Agent=None, LastUpdateTimestamp="2024-05-13T09:02:00Z"),
    contact("b", Channel="CHAT"),
    contact("c", InitiationMethod="OUTBOUND"),
    contact("d", Queue=None, Agent=None),
    contact("e", Agent=None, DisconnectReason="CONTACT_FLOW_DISCONNECT"),
    contact("f", Agent=None),
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(CONTACTS, indent=2),
        json.dumps({"Contacts": CONTACTS, "Count": 7}),
        "".join(map(json.dumps, CONTACTS)),
        "\n".join(json.dumps(record, indent=1) for record in CONTACTS),
    ],
    ids=["array", "wrapped", "run together", "indented"],
)
def test_connect_records_in_any_wrapping(tmp_path, text, monkeypatch):
    monkeypatch.setattr("skillsim.logs.formats.json_records._BLOCK", 97)  # so that blocks end inside records
    log = read(tmp_path, text)
    assert figures(log, "wait", "service") == [[60, 100], [60, ""]]
    assert log.skipped == dict.fromkeys(
        ["older copy of a record", "not a voice call", "outbound", "never queued", REMOVED], 1
    )


def test_connect_records_in_a_tree_of_small_files_or_in_parquet(tmp_path):
    folder = tmp_path / "stream/2024/05/13/09"
    folder.mkdir(parents=True)
    for number, record in enumerate(CONTACTS):
        (folder / f"part-{number}").write_text(json.dumps(record))
    pd.DataFrame(CONTACTS).to_parquet(tmp_path / "nested.parquet")
    for source in ("stream", "nested.parquet"):
        assert figures(read_log(tmp_path / source), "wait", "service") == [[60, 100], [60, ""]]


def test_a_damaged_json_line_is_counted(tmp_path):
    lines = [json.dumps(contact(name)) for name in "abcd"]
    log = read(tmp_path, "\n".join([*lines[:2], lines[2][:50], lines[3]]))
    assert (len(log.calls), log.skipped) == (3, {"not valid JSON": 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 200_000, "nested too deeply"),
        ('{"a":' * 200_000, "nested too deeply"),
        ("[]", "holds no records"),
        (json.dumps(CONTACTS, indent=1)[:-40], r"line \d+: not valid JSON"),
        ('{"colour": "red"}', "not a call log"),
        (
            "Contact ID,Channel,Initiation timestamp,Queue\na,Voice,2024-05-13 09:00:00,help",
            "add the columns Enqueue timestamp",
        ),
        (
            "Date,Conversation ID,Users,Media Type,Duration\n2024-05-13 09:00,a,Ann,voice,9000",
            "needs the columns Total Queue",
        ),
        (
            "Call Time,Caller ID,Status,Ringing,Talking\n2024-05-13 09:00,1,Answered,3,50",
            "export the Call Log report",
        ),
    ],
    ids=range(8),
)
def test_a_file_without_calls_says_what_to_export(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_genesys_with_formatted_durations_and_a_transfer(tmp_path):
    log = read(
        tmp_path,
        "Date,Media Type,Direction,Users,Queue,Abandoned,Total IVR,Total Queue,Total Handle\n"
        "5/13/24 09:00 AM,voice,Inbound,Ann; Bob,help; bills,NO,00:00:20.000,00:00:07.500,00:03:00.000\n"
        "5/13/24 09:05 AM,voice,Outbound,Ann,help,NO,,,00:01:00.000\n"
        "5/13/24 09:06 AM,email,Inbound,Bob,help,NO,,05:00:00.000,00:09:00.000\n",
    )
    assert figures(log, "arrival", "type", "wait", "agent", "service", "payoff") == [
        [NINE + 20, "help", 7.5, "Ann", 180, 0]
    ]
    assert log.skipped == {"outbound": 1, "not a voice call": 1}


def test_the_teaching_set_after_a_spreadsheet(tmp_path):
    log = read(
        tmp_path,
        "Call Id,Agent,Date,Time,Topic,Answered (Y/N),Resolved,Speed of answer in seconds,AvgTalkDuration\n"
        "ID1,Ann,45425,0.375,help,Y,Y,40,12:02:05 AM\n"
        "ID2,Bob,45425,0.5,help,N,N,,\n",
    )
    assert figures(log, "arrival", "served", "service", "payoff") == [
        [NINE, True, 125, 1],
        [NINE + 10_800, False, "", ""],
    ]
    assert "patience is unknown" in log.warnings[0]


def test_removed_calls_are_demand_and_their_patience_is_censored(tmp_path):
    calls = generated_calls(400)
    log = read(tmp_path, written(tmp_path, "queue_log", calls))
    scenario, _ = fit(log, check=False)
    assert scenario.expected_calls().sum() == pytest.approx(400, rel=1e-3)
    day = replay(log)
    assert day.scenarios[log.days[0]].expected_calls().sum() == 400
    outcomes = day.recorded[log.days[0]].outcome
    assert (outcomes == Outcome.BLOCKED).tolist() == (calls.outcome == "removed").tolist()
    # The estimate of an exponential mean is all the time waited, over the number who hung up.
    method = method_for(log, {}, patience=lambda calls: calls.wait.sum() / (~calls.served).sum())
    overall = estimate(log, method=method).patience.overall
    assert overall == pytest.approx(calls.wait.sum() / (calls.outcome == "abandoned").sum(), rel=0.01)
