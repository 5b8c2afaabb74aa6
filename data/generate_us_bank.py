"""Generates days of calls and shifts in the layout of SEELab's US Bank tables. No real data.

Each day is a simulation of `generated_bank.bank_day` with real agents under FCFS–ALIS. Callers abandon after
a mean of five minutes. A call that fails is marked as transferred. Weekends are quieter.

    python data/generate_us_bank.py FOLDER                  # a month of the UCB–QR paper's size
    python data/generate_us_bank.py data/sample-us-bank --days 1 --calls 1200 --no-menu
"""

import argparse
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from generated_bank import bank_day

import skillsim
from skillsim.model import Exponential

CENTER = 7  # the seed of `bank_day`
FIRST_DAY = date(2001, 6, 4)
VOLUME = (1.1, 1.02, 0.98, 0.95, 0.95, 0.6, 0.35)  # each weekday's calls relative to the mean, from Monday on
MEAN_PATIENCE = 5.0  # minutes
CALL_COLUMNS = (
    "call_id cust_subcall record_id node service_group service first_service segment_start queue_exit "
    "service_entry segment_end seg_type outcome seg_parties wait_time queue_time preservice_wait "
    "service_time hold_time undefined_time party_answered agent_group main_service"
)
_MENU_TIME = 20  # seconds


def center(calls: int, load: float = 0.8) -> skillsim.Scenario:
    scenario = bank_day(CENTER, calls=calls, agents=True, load=load)
    patient = {"patience": Exponential(mean=MEAN_PATIENCE)}
    types = {name: call_type.model_copy(update=patient) for name, call_type in scenario.types.items()}
    return scenario.model_copy(update={"types": types})


def agent_number(group: int, agent: Any) -> Any:
    """Return the log's number for an agent, or an array of them, counted from 0 within the group."""
    return 10_001 + 1000 * group + agent


def assign_agents(calls: pd.DataFrame, head_counts: tuple[int, ...]) -> Iterator[int]:
    """Yield an agent for each of a pool's calls: the one on duty who has been free longest.

    `head_counts` is by hour. With n on duty, they are the agents 0 to n − 1.
    """
    free_since = np.zeros(max(head_counts))
    for start, end in zip(calls["start"].tolist(), calls["end"].tolist(), strict=True):
        agent = int(free_since[: head_counts[min(int(start // 60), 23)]].argmin())
        free_since[agent] = end
        yield agent


def call_table(scenario: skillsim.Scenario, midnight: int, seed: int, with_menu: bool) -> pd.DataFrame:
    """Simulate a day and return its table of calls. `midnight` is its start, in seconds since 1970."""
    calls = skillsim.simulate(scenario, reps=1, seed=seed, calls=True).calls
    served, group = calls["outcome"] == "served", calls["pool"].cat.codes.astype(int) + 1
    party = pd.Series(0, calls.index)
    for number, pool in enumerate(scenario.pools.values(), start=1):
        own = calls[group == number].sort_values("start")
        party[own.index] = agent_number(number, np.fromiter(assign_agents(own, pool.agents.counts), int))
    arrival, left_queue, end = (
        midnight + (60 * times).round().astype(int)
        for times in (calls["arrival"], calls["start"].fillna(calls["end"]), calls["end"])
    )
    end, service = end.clip(lower=left_queue + served), calls["type"].cat.codes + 1
    fixed = dict.fromkeys(CALL_COLUMNS.split(), 0) | {
        "cust_subcall": 1,
        "node": 1,
        "seg_type": 3,
        "seg_parties": 20,
    }
    rows = pd.DataFrame(fixed, calls.index).assign(
        call_id=calls.index + 1,
        service_group=2,
        service=service,
        first_service=service,
        segment_start=arrival,
        queue_exit=left_queue,
        service_entry=left_queue,
        segment_end=end,
        outcome=np.select([~served, calls["payoff"] == 0], [12, 22], 1),
        wait_time=left_queue - arrival,
        queue_time=left_queue - arrival,
        service_time=end - left_queue,
        party_answered=party,
        agent_group=group,
    )
    menu = rows.assign(
        service_group=1, outcome=22, segment_end=arrival, service_time=_MENU_TIME, party_answered=1
    )
    menu[["wait_time", "queue_time", "agent_group"]] = 0
    menu["segment_start"] = menu["queue_exit"] = menu["service_entry"] = arrival - _MENU_TIME
    rows = pd.concat([menu, rows] if with_menu else [rows]).sort_index(kind="stable")
    return rows.assign(record_id=np.arange(len(rows)) + 1)


def event_table(scenario: skillsim.Scenario, midnight: int) -> pd.DataFrame:
    """Return the day's table of sign-ons (event 20) and sign-offs (event 30)."""
    events = []
    for group, pool in enumerate(scenario.pools.values(), start=1):
        counts = [0, *pool.agents.counts, 0]
        for hour in range(25):
            time, (before, after) = midnight + 3600 * hour, counts[hour : hour + 2]
            for agent in range(min(before, after), max(before, after)):
                events.append(
                    (agent_number(group, agent), time, time, 0, 20 if after > before else 30, group)
                )
    return pd.DataFrame(
        events, columns=["agent", "event_start", "event_end", "duration", "event_id", "agent_group"]
    )


def generate(
    folder: Path, days: int = 30, calls: int = 50_000, with_menu: bool = True, load: float = 0.8
) -> None:
    """Write two CSV files for each day into the folder. An existing file raises `FileExistsError`."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(days):
        day = FIRST_DAY + timedelta(number)
        scenario = center(round(calls * VOLUME[day.weekday()]), load)
        midnight = (day - date(1970, 1, 1)).days * 86_400
        tables = {
            "cust_subcalls": call_table(scenario, midnight, number, with_menu),
            "agent_events": event_table(scenario, midnight),
        }
        for name, table in tables.items():
            table.to_csv(folder / f"D{day:%d%m%Y}_{name}.csv", index=False, lineterminator="\n", mode="x")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--calls", type=int, default=50_000, help="on a mean weekday")
    parser.add_argument("--no-menu", action="store_true", help="leave out the voice menu's rows")
    parser.add_argument("--load", type=float, default=0.8, help="for which the pools are staffed")
    options = parser.parse_args()
    try:
        generate(options.folder, options.days, options.calls, not options.no_menu, options.load)
    except FileExistsError as error:
        parser.error(f"{error.filename} is there already")
