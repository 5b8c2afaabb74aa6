"""Generates calls, and writes them as each phone system would. The tests and `reading_speed.py` use it."""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_FIRST_CALL = pd.Timestamp("2024-01-15 08:00").timestamp()
_AGENTS = 60


def generated_calls(count: int, seed: int = 1) -> pd.DataFrame:
    """Return calls in whole seconds. `outcome` is served, abandoned or removed (by the system)."""
    rng = np.random.default_rng(seed)
    calls = pd.DataFrame(
        {
            "arrival": int(_FIRST_CALL) + rng.integers(8, 20, count).cumsum(),
            "type": rng.choice(["claims", "orders", "returns"], count),
            "wait": rng.integers(2, 90, count),
            "outcome": rng.choice(["served", "abandoned", "removed"], count, p=[0.8, 0.15, 0.05]),
            "agent": (100 + np.arange(count) % _AGENTS).astype(str),
            "service": rng.integers(30, 360, count),
            "wrap_up": rng.integers(0, 30, count),
            "caller": (5_550_000_000 + rng.integers(0, 10 * count, count)).astype(str),
        }
    )
    answer = calls["arrival"] + calls["wait"]
    served = calls["outcome"] == "served"
    ids = (calls["arrival"] - 5).astype(str) + "." + calls.index.astype(str)
    return calls.assign(id=ids, served=served, answer=answer, end=answer + calls["service"].where(served, 0))


def _stamps(seconds: "pd.Series[Any]", between: str = " ", after: str = "") -> "pd.Series[str]":
    text = pd.Series(seconds.to_numpy().astype("datetime64[s]").astype(str), seconds.index)
    return text.str.replace("T", between) + after


def _clocks(seconds: "pd.Series[Any]") -> "pd.Series[str]":
    return _stamps(seconds).str[11:]


def _events(calls: pd.DataFrame) -> pd.DataFrame:
    served, wait = calls[calls["served"]], calls["wait"].astype(str)
    left = calls[~calls["served"]]
    exits = left["outcome"].map({"abandoned": "ABANDON", "removed": "EXITWITHTIMEOUT"})
    talk = wait + "|" + calls["service"].astype(str) + "|1"
    events = pd.concat(
        [
            calls.assign(
                time=calls["arrival"], agent="NONE", event="ENTERQUEUE", data="|" + calls["caller"] + "|1"
            ),
            served.assign(time=served["answer"], event="CONNECT", data=wait + "|" + calls["id"] + "|2"),
            served.assign(time=served["end"], event="COMPLETEAGENT", data=talk),
            left.assign(time=left["end"], agent="NONE", event=exits, data="1|1|" + wait),
        ]
    )
    events = events.rename(columns={"id": "callid", "type": "queuename"}).sort_values("time", kind="stable")
    return events[["time", "callid", "queuename", "agent", "event", "data"]]


def queue_log(calls: pd.DataFrame, path: Path) -> None:
    path.write_text("".join("|".join(map(str, row)) + "\n" for row in _events(calls).to_numpy()))


def queue_log_table(calls: pd.DataFrame, path: Path) -> None:
    events = _events(calls).reset_index(drop=True)
    values = events.pop("data").str.split("|", expand=True).rename(columns=lambda k: f"data{k + 1}")
    events.assign(time=_stamps(events["time"], after=".000000")).join(values).to_csv(path, index=False)


def _cdr(calls: pd.DataFrame) -> pd.DataFrame:
    rung = calls[::3].assign(served=False, agent="199")  # a phone that was tried in vain
    rows = pd.concat([rung, calls]).sort_index(kind="stable").rename_axis("number").reset_index()
    return pd.DataFrame(
        {
            "accountcode": "",
            "src": rows["caller"],
            "dst": "600",
            "dcontext": "from-trunk",
            "clid": '"Caller" <' + rows["caller"] + ">",
            "channel": "SIP/line-" + rows["number"].map("{:08x}".format),
            "dstchannel": ("SIP/" + rows["agent"] + "-0000beef").where(
                rows["served"] | (rows["number"] % 2 == 0), ""
            ),
            "lastapp": "Queue",
            "lastdata": rows["type"] + ",tT,,,300",
            "start": _stamps(rows["arrival"]),
            "answer": _stamps(rows["answer"]).where(rows["served"], ""),
            "end": _stamps(rows["end"]),
            "duration": rows["end"] - rows["arrival"],
            "billsec": rows["service"].where(rows["served"], 0),
            "disposition": np.where(rows["served"], "ANSWERED", "NO ANSWER"),
            "amaflags": "DOCUMENTATION",
            "uniqueid": rows["id"],
        }
    )


def cdr(calls: pd.DataFrame, path: Path) -> None:
    _cdr(calls).to_csv(path, index=False, header=False, quoting=csv.QUOTE_NONNUMERIC)


def cdr_table(calls: pd.DataFrame, path: Path) -> None:
    _cdr(calls).drop(columns=["answer", "end"]).rename(columns={"start": "calldate"}).to_csv(
        path, index=False
    )


def three_cx(calls: pd.DataFrame, path: Path) -> None:
    served = calls[calls["served"]]
    endings = {"served": "was replaced by an agent", "abandoned": "Ended by caller", "removed": "No answer"}
    queued = calls.assign(
        time=calls["arrival"],
        to=calls["type"],
        direction="Inbound Queue",
        status=np.where(calls["served"], "Waiting", "Unanswered"),
        talking=calls["wait"],
        details="Inbound: caller → " + calls["outcome"].map(endings),
    )
    talks = served.assign(time=served["answer"] - 2, to=served["agent"], talking=served["service"])
    legs = pd.concat(
        [queued, talks.assign(direction="Inbound", status="Answered", details="Ended by caller")]
    )
    legs = legs.reset_index(drop=True).sort_values("time", kind="stable")[::-1]
    columns = {
        "Call Time": _stamps(legs["time"], "T"),
        "Call ID": legs["id"],
        "From": legs["caller"],
        "To": legs["to"],
    }
    columns |= {"Direction": legs["direction"], "Status": legs["status"], "Talking": _clocks(legs["talking"])}
    table = pd.DataFrame(columns).assign(Ringing="00:00:02", **{"Call Activity Details": legs["details"]})
    table.to_csv(path, index=False)


def _contacts(calls: pd.DataFrame) -> pd.DataFrame:
    def in_utc(seconds: "pd.Series[Any]") -> "pd.Series[str]":
        return _stamps(seconds, "T", "Z")

    contact = {
        "ContactId": calls["id"],
        "Channel": "VOICE",
        "InitiationMethod": "INBOUND",
        "InitiationTimestamp": in_utc(calls["arrival"] - 5),
        "DisconnectTimestamp": in_utc(calls["end"]),
        "LastUpdateTimestamp": in_utc(calls["end"] + 90),
        "NextContactId": (calls["id"] + "-next").where(calls["outcome"] == "removed"),
        "Queue.Name": calls["type"],
        "Queue.EnqueueTimestamp": in_utc(calls["arrival"]),
        "Queue.Duration": calls["wait"],
    }
    agent = {
        "Agent.Username": calls["agent"],
        "Agent.ConnectedToAgentTimestamp": in_utc(calls["answer"]),
        "Agent.AgentInteractionDuration": calls["service"] - 10,
        "Agent.CustomerHoldDuration": 10,
        "Agent.AfterContactWorkDuration": calls["wrap_up"],
    }
    return pd.DataFrame(contact).join(pd.DataFrame(agent)[calls["served"]].convert_dtypes())


def _records(calls: pd.DataFrame) -> list[str]:
    table = _contacts(calls).astype(object)
    records = []
    for row in table.where(table.notna(), None).to_numpy():
        record: dict[str, Any] = {"Queue": {}, "Agent": {}}
        for name, value in zip(table.columns, row, strict=True):
            parent, _, key = name.rpartition(".")
            (record[parent] if parent else record)[key] = value
        records.append(json.dumps(record if record["Agent"]["Username"] else record | {"Agent": None}))
    return records


def connect_lines(calls: pd.DataFrame, path: Path) -> None:
    path.write_text("\n".join(_records(calls)) + "\n")


def connect_array(calls: pd.DataFrame, path: Path) -> None:
    path.write_text("[\n" + ",\n".join(_records(calls)) + "\n]\n")


def connect_flattened(calls: pd.DataFrame, path: Path) -> None:
    _contacts(calls).to_csv(path, index=False)


def genesys(calls: pd.DataFrame, path: Path) -> None:
    served = calls[calls["served"]].convert_dtypes()
    columns = {
        "Date": _stamps(calls["arrival"]),
        "Conversation ID": calls["id"],
        "Media Type": "voice",
        "Queue": calls["type"],
        "Users": served["agent"],
        "Abandoned": np.where(calls["outcome"] == "abandoned", "YES", "NO"),
        "Total Queue": 1000 * calls["wait"],
        "Total Handle": 1000 * (served["service"] + served["wrap_up"]),
        "Total ACW": 1000 * served["wrap_up"],
    }
    pd.DataFrame(columns, calls.index).to_csv(path, index=False)


def teaching_set(calls: pd.DataFrame, path: Path) -> None:
    served, stamps = calls[calls["served"]].convert_dtypes(), _stamps(calls["arrival"])
    columns = {
        "Call Id": "ID" + calls["id"],
        "Agent": calls["agent"],
        "Date": stamps.str[:10],
        "Time": stamps.str[11:],
        "Topic": calls["type"],
        "Answered (Y/N)": np.where(calls["served"], "Y", "N"),
        "Speed of answer in seconds": served["wait"],
        "AvgTalkDuration": _clocks(calls["service"])[calls["served"]],
    }
    pd.DataFrame(columns, calls.index).to_csv(path, index=False)


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "queue_log": queue_log,
    "queue_log table": queue_log_table,
    "Asterisk CDR": cdr,
    "Asterisk CDR table": cdr_table,
    "3CX": three_cx,
    "Connect, JSON Lines": connect_lines,
    "Connect, JSON": connect_array,
    "Connect, flattened": connect_flattened,
    "Genesys": genesys,
    "teaching set": teaching_set,
}
