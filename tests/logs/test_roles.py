"""A column gets a role by its name and its cells together, and not every unanswered row is a hang-up."""

import numpy as np
import pandas as pd
import pytest
from system_logs import generated_calls

from skillsim import InputError, read_log

CALLS = generated_calls(300).query("outcome != 'removed'")


def stamps(seconds):
    return pd.to_datetime(seconds, unit="s").astype(str)


EXPORT = pd.DataFrame(
    {
        "Start": stamps(CALLS.arrival),
        "Queue": CALLS.type,
        "Agent": CALLS.agent.where(CALLS.served),
        "Wait": CALLS.wait,
        "Talk": CALLS.service.where(CALLS.served, 0),
    }
)
SERVED, ABANDONED = CALLS.served.sum(), (~CALLS.served).sum()
UNANSWERED = EXPORT[~CALLS.served]


def counts(log):
    return log.calls.served.sum(), (~log.calls.served).sum()


def with_rows(**cells):
    """Add twelve unanswered rows with these cells, between the calls."""
    more = EXPORT[:12].assign(Start=stamps(CALLS.arrival[:12] + 4), Agent=None, Talk=0)
    return pd.concat([EXPORT, more.assign(**cells)], ignore_index=True)


def test_directions_are_no_queue_and_the_flag_is_obeyed():
    frame = pd.concat(
        [
            EXPORT.assign(CallType="Inbound", Status="Sale", Flag=(~CALLS.served).astype(int)),
            UNANSWERED.assign(CallType="Outbound", Flag=0),
            UNANSWERED[:3].assign(CallType="Inbound", Wait=0, Flag=0),
        ]
    )
    log = read_log(frame.rename(columns={"Flag": "Caller Abandoned Flag", "Agent": "LOGIN_ID"}))
    assert (counts(log), sorted(log.types), log.warnings) == ((SERVED, ABANDONED), sorted({*CALLS.type}), [])
    assert (log.skipped, log.calls.agent.nunique()) == ({"outbound": ABANDONED, "never queued": 3}, 60)


@pytest.mark.parametrize(
    "decoy",
    [
        {"Hangup": "by caller"},
        {"Disconnect": 16},
        {"Agent seconds": 5},
        {"Answered by": "human"},
        {"Type": [f"note {number}" for number in range(len(EXPORT))]},
    ],
)
def test_a_usual_name_over_other_cells_gets_no_role(decoy):
    log = read_log(EXPORT.drop(columns="Agent").assign(**decoy))
    assert (sorted(log.columns), log.warnings) == (["arrival", "duration", "type", "wait"], [])


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"Result": "queue_timed_out"}, "left the queue"),
        ({"Result": "Overflown"}, "left the queue"),
        ({"Result": "Callback requested"}, "left the queue"),
        ({"Result": "Sent to voicemail"}, "never reached"),
        ({"Result": "Abandoned in IVR"}, "hung up in the menu"),
        ({"Result": "Answered elsewhere"}, "a ring that"),
        ({"Queue": "Main menu"}, "hung up in the menu"),
        ({"Chat closed by": "System"}, "closed by the system"),
        ({"Disconnect reason": "Timeout"}, "left the queue"),
    ],
)
def test_other_endings_are_told_from_hang_ups(cells, reason):
    log = read_log(with_rows(**cells))
    assert (counts(log), [*log.skipped.values()], log.warnings) == ((SERVED, ABANDONED), [12], [])
    assert next(iter(log.skipped)).startswith(reason)


@pytest.mark.parametrize(
    ("frame", "doubt"),
    [
        (with_rows(Result="Code 7 exit").fillna({"Result": "Abandoned"}), "--only Result="),
        (with_rows(Note="timeout")[::-1], "--column ended_by=Note"),
        (EXPORT.rename(columns={"Queue": "Group"}), "--column type=Group"),
        (with_rows(Queue="Night box"), "no call of 'Night box' was served"),
        (pd.concat([with_rows(Wait=0), with_rows(Wait=0)[-12:]]), "may never have queued"),
        (pd.concat([EXPORT, EXPORT[CALLS.served][::5].assign(Talk=0, Wait=9)]), "rings that an agent missed"),
        (EXPORT.rename(columns={"Agent": "Wer"}).assign(Wer=CALLS.index % 28), "--column agent=Wer"),
        (EXPORT.rename(columns={"Queue": "Skill requested"}), "type=Skill requested"),
        (EXPORT.drop(columns="Queue").assign(Rij=CALLS.agent.str[-1] + "x"), "--column type=Rij"),
        (EXPORT.assign(Type=np.where(CALLS.wait % 2, "complaint", "query")), "--column type=Queue"),
        (EXPORT.assign(Channel=np.where(CALLS.wait % 2, "voice", "chat")), "--only Channel="),
        (EXPORT.assign(Answered=stamps(CALLS.answer - CALLS.wait // 2).where(CALLS.served)), "is no wait"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_change_the_answer_is_named(frame, doubt):
    assert read_log(EXPORT).warnings == []
    assert doubt in "\n".join(read_log(frame).warnings)


def test_unanswered_calls_that_share_the_longest_wait_timed_out():
    frame = with_rows(Wait=120, Queue="orders", Abandoned=1).fillna({"Abandoned": 0})
    frame.loc[frame.Talk == 0, "Abandoned"] = 1
    log = read_log(frame)
    assert (counts(log), log.removed.cause.tolist()) == ((SERVED, ABANDONED), ["timeout"] * 12)
    assert "such as 120 s" in log.warnings[0]
    assert counts(read_log(frame, columns={"outcome": "Abandoned"})) == (SERVED, ABANDONED + 12)
    # Others wait on past an announcement, so those who leave at it do hang up.
    assert counts(read_log(with_rows(Wait=40, Queue="orders"))) == (SERVED, ABANDONED + 12)


def test_the_hand_over_to_an_agent_is_no_transfer():
    results = np.resize(["transferred_to_agent", "Transferred out", "completed", "completed"], SERVED)
    payoffs = read_log(EXPORT[CALLS.served].assign(Result=results)).calls.payoff
    assert payoffs[:4].tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("frame", "offered", "not_offered"),
    [
        (EXPORT.rename(columns={"Wait": "Hold time"}), "no waits", "Hold"),
        (EXPORT.rename(columns={"Wait": "Attente"}).assign(Stars=CALLS.wait % 5 + 1), "'Attente'", "Stars"),
        (EXPORT.drop(columns="Talk").assign(Guests=CALLS.wait % 6 + 2), "no service times", "Guests"),
        (
            pd.DataFrame({"a": EXPORT.Start, "b": stamps(CALLS.answer), "c": stamps(CALLS.end)}),
            "answer=NAME (one of 'b'), and --column end=NAME (one of 'c')",
            "'c', 'b'",
        ),
        (pd.DataFrame({"Start": EXPORT.Start, "Agents planned": 7}), "this is a roster", "--column"),
        (
            EXPORT[["Start", "Agent", "Talk"]].assign(State=np.resize(["Ready", "Lunch"], len(EXPORT))),
            "states",
            "--",
        ),
        (pd.DataFrame({"Agent": ["Ann", "Bob"], "Calls handled": [31, 45]}), "each agent's calls", "--"),
        (pd.DataFrame({"Name": ["Ann", "Bob"], "Price": [31, 45]}), "No column holds a time", "--"),
    ],
)
def test_a_refusal_says_what_the_file_is_and_offers_only_what_fits(frame, offered, not_offered):
    with pytest.raises(InputError) as refusal:
        read_log(frame)
    assert (offered in str(refusal.value), not_offered in str(refusal.value)) == (True, False)


NAMES = {
    "arrival": ["Call Start", "queued_at", "ArrivalTimestamp", "Received On", "Beginn"],
    "type": ["Queue", "skill_name", "Call Queue Name", "Ring Group", "Queue Requested"],
    "agent": ["Agent", "login_id", "OperatorName", "Handled By", "Agent Full Name"],
    "wait": ["Wait", "queue_time_seconds", "Total Waiting Time", "Wartezeit"],
    "answer": ["Answered At", "connect_ts", "Pickup Time", "Angenommen"],
    "duration": ["Talk Time", "call_talk_duration", "Handle Time (s)", "Gespräch"],
    "end": ["End", "call_ended_at", "HangupTimestamp", "Ende"],
    "direction": ["Direction", "Call Type", "type", "Richtung"],
    "flag": ["Abandoned", "is_abandoned", "Call Missed Flag"],
}
DECOYS = {
    "Hold Time": lambda rng, n: rng.integers(0, 60, n) * (rng.random(n) < 0.2),
    "IVR Time": lambda rng, n: rng.integers(5, 40, n),
    "Party Size": lambda rng, n: rng.integers(1, 7, n),
    "Hangup": lambda rng, n: rng.choice(["caller", "agent"], n),
    "Status": lambda rng, n: rng.choice(["new", "open"], n),
    "Server": lambda rng, n: rng.choice(["yes", "no"], n),
    "Category": lambda rng, n: [f"case {number}" for number in range(n)],
    "Last Updated": lambda rng, n: "2024-02-01 03:00:00",
    "Max Wait Time": lambda rng, n: rng.integers(100, 600, n),
}


def disguised(seed):
    """Write the calls, and some outbound ones, under shuffled, renamed, prefixed and decoy columns."""
    rng = np.random.default_rng(seed)
    calls = pd.concat(
        [CALLS.assign(way="Inbound"), CALLS[::9].assign(way="Outbound", arrival=CALLS.arrival - 3)]
    )
    calls = calls.sort_values("arrival", ignore_index=True)
    cells = {
        "arrival": stamps(calls.arrival),
        "type": calls.type,
        "agent": calls.agent.where(calls.served),
        "direction": calls.way,
        "flag": (~calls.served).astype(int),
    }
    lengths = {"wait": calls.wait, "duration": calls.service.where(calls.served, 0)}
    moments = {"answer": stamps(calls.answer).where(calls.served), "end": stamps(calls.end)}
    cells |= (lengths, moments, lengths | moments)[seed % 3]
    frame = pd.DataFrame({rng.choice(NAMES[role]): values for role, values in cells.items()})
    for name in rng.choice([*DECOYS], 3, replace=False):
        frame[name] = DECOYS[name](rng, len(frame))
    prefixes = [[""], ["F_", "DIM_"], ["export."], ["Daily report "]][rng.integers(4)]
    frame = frame.rename(columns=lambda name: rng.choice(prefixes) + name)
    return frame[rng.permutation(frame.columns)]


def test_disguised_calls_are_read_right_or_doubted():
    truth, right = read_log(EXPORT).calls.drop(columns="payoff"), 0
    for seed in range(60):
        try:
            log = read_log(disguised(seed))
        except InputError as refusal:
            assert "--column" in str(refusal), seed  # noqa: PT017
            continue
        is_right = log.calls[truth.columns].equals(truth)
        assert is_right or log.warnings, seed
        right += is_right
    assert right >= 15  # so that doubting everything does not pass


def test_files_with_the_same_header_have_the_same_roles(tmp_path):
    frame = EXPORT.assign(Remark=np.where(CALLS.served, "Answered", "Missed"))
    frame[:100].to_csv(tmp_path / "1.csv", index=False)
    frame[100:].query("Talk > 0").to_csv(tmp_path / "2.csv", index=False)
    assert counts(read_log(tmp_path)) == (SERVED, (~CALLS.served[:100]).sum())


@pytest.mark.parametrize(("name", "outbound"), [("isOutbound", "true"), ("Inbound call", "N")])
def test_a_direction_may_be_a_flag(name, outbound):
    inbound = {"true": "false", "N": "Y"}[outbound]
    assert read_log(with_rows(**{name: outbound}).fillna({name: inbound})).skipped == {"outbound": 12}


def test_who_closed_a_chat_may_be_the_agent_too():
    frame = with_rows(Agent="System").rename(columns={"Agent": "Chat closed by"})
    log = read_log(frame, columns={"agent": "Chat closed by"})
    assert (counts(log), log.calls.agent.nunique()) == ((SERVED, ABANDONED), 60)
