"""What a real Asterisk writes beyond its ordinary calls."""

import pytest

import skillsim
from skillsim import read_log

START = 1_715_590_800


def read(folder, *events):
    """Each event is its second, and then the rest of its line."""
    lines = (f"{START + second}|{rest}" for second, rest in sorted(events, key=lambda event: event[0]))
    (folder / "queue_log").write_text("\n".join(lines))
    return read_log(folder / "queue_log")


def call(at, agent="SIP/1", talk=60, queue="help", closing_id=None):
    return [
        (at, f"{at}.1|{queue}|NONE|ENTERQUEUE||555|1"),
        (at + 4, f"{at}.1|{queue}|{agent}|CONNECT|4|x|1"),
        (at + 4 + talk, f"{closing_id or f'{at}.1'}|{queue}|{agent}|COMPLETEAGENT|4|{talk}|1"),
    ]


def calls(count, every=100, first=0, **settings):
    return [event for number in range(count) for event in call(first + number * (every + number), **settings)]


def test_a_call_that_closes_under_another_id_is_whole(tmp_path):
    log = read(tmp_path, *call(0, talk=70, closing_id="a"), *call(1, "SIP/2", 30, closing_id="b"), *call(90))
    assert (log.calls.service.tolist(), log.warnings) == ([70, 30, 60], [])


@pytest.mark.parametrize(
    ("events", "doubt"),
    [
        (call(50, "SIP/2")[:2], "1 of 31 calls lack the event"),
        (call(2050, "SIP/2")[1:], "1 of 31 calls lack the event"),
        ([call(50)[0], (70, "50.1|help|NONE|SENTAWAY|")], "the event 'SENTAWAY'"),
        (call(10, talk=1500), "begin while their agent is on another"),
    ],
)
def test_missing_and_unknown_events_are_doubted(tmp_path, events, doubt):
    assert read(tmp_path, *calls(30)).warnings == []
    assert doubt in read(tmp_path, *calls(30), *events).warnings[0]


def test_events_that_other_systems_add(tmp_path):
    more = [(64, "NONE|NONE|SIP/1|WRAPUPSTART|25"), call(70)[0], (85, "70.1|help|NONE|LEAVEEMPTY|")]
    log = read(tmp_path, *call(0), *more, (90, "90.1|help|NONE|FULL|"))
    assert (log.calls.wrap_up.tolist(), log.removed.wait.tolist()) == ([25], [15])
    assert log.skipped["blocked: the queue was full or closed"] == 1


def test_logins_by_interface_are_matched_to_names(tmp_path):
    events = []
    for name, interface, first in (("Zoë Li", "Local/7@q/n", 0), ("Al Ray", "Local/3@q/n", 3600)):
        events += [
            (first, f"CLI|help|{interface}|ADDMEMBER|"),
            (first + 1800, f"CLI|help|{interface}|REMOVEMEMBER|"),
        ]
        events += calls(5, first=first + 20, agent=name)
    log = read(tmp_path, *events)
    assert log.shifts.agent.tolist() == ["Zoë Li", "Zoë Li", "Al Ray", "Al Ray"]
    assert sum(pool["hours_on_duty"] for pool in skillsim.inspect(log)["pools"].values()) == pytest.approx(1)
    strangers = [*calls(5, first=9000, agent="Bo Wu"), (0, "CLI|other|Local/9@q/n|ADDMEMBER|")]
    assert "log_membername_as_agent" in read(tmp_path, *events, *strangers).warnings[0]


def record(channel, phone, application, start, answer, end, billsec, arguments="help"):
    def stamp(second):
        return (
            ""
            if second is None
            else f"2024-05-13 {9 + second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        )

    times = ",".join(map(stamp, (start, answer, end)))
    ending = f"{end - start},{billsec},{'NO ANSWER' if answer is None else 'ANSWERED'},D"
    return f',5550100,1,in,x,{channel},{phone},{application},"{arguments}",{times},{ending}'


def read_records(folder, *records):
    (folder / "Master.csv").write_text("\n".join(records))
    return read_log(folder / "Master.csv")


def test_records_of_an_optimised_channel_and_of_a_timeout(tmp_path):
    log = read_records(
        tmp_path,
        record("Local/1@q-01;2", "SIP/7-02", "Queue", 0, 5, 5, 0),
        record("SIP/trunk-00", "SIP/7-02", "Dial", 5, 5, 95, 89),
        record("SIP/trunk-03", "SIP/8-04", "Queue", 10, 12, 52, 39),
        record("SIP/trunk-05", "", "Queue", 20, None, 65, 0, "help,t,,,45"),
    )
    assert log.calls[["wait", "service"]].to_numpy().tolist() == [[5, 90], [2, 40]]
    assert log.removed.cause.tolist() == ["timeout"]


def test_records_that_leave_out_the_callers_for_whom_no_phone_rang(tmp_path):
    served = [
        record(f"SIP/t-{k:02}", f"SIP/{k}-01", "Queue", k * k, k * k + 2, k * k + 62, 60) for k in range(40)
    ]
    assert "unanswered = yes" in read_records(tmp_path, *served).warnings[0]
    assert read_records(tmp_path, *served, record("SIP/t-99", "", "Queue", 7, None, 30, 0)).warnings == []
