"""Generates sample-bank.txt: five invented days in the SEELab Anonymous Bank layout.

The calls come from a simulation in which every agent is a pool of one, routed by FCFS–ALIS. A caller whose
call failed rings again within the hour. A few rows of the kinds that the real logs need skipped are mixed in.

    python data/generate_sample_bank.py
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import skillsim

SEED = 1
DAYS = ("990301", "990302", "990303", "990304", "990305")
HEADER = (
    "vru+line call_id customer_id priority type date vru_entry vru_exit vru_time "
    "q_start q_exit q_time outcome ser_start ser_exit ser_time server"
)
HOUR, OPENS, CLOSES = 3600, 7, 23
PROFILE = (0.45, 0.8, 1.0, 1.0, 0.95, 0.85, 0.85, 0.9, 0.85, 0.75, 0.6, 0.55, 0.5, 0.45, 0.4, 0.3)
PEAK_CALLS_AN_HOUR = {"PS": 105, "NW": 32, "NE": 22}
MEAN_SERVICE = {"PS": 180, "NW": 120, "NE": 270}
MEAN_PATIENCE = {"PS": 420, "NW": 200, "NE": 600}
# Each team's payoffs, and the hours at which its agents begin and end.
TEAMS = (
    ({"PS": 0.93}, [(7, 15), (8, 16), (9, 17), (15, 23)]),
    ({"PS": 0.72, "NW": 0.92}, [(7, 15), (8, 16), (9, 18), (15, 23)]),
    ({"PS": 0.78, "NE": 0.90}, [(7, 15), (8, 17), (15, 23)]),
    ({"PS": 0.86, "NW": 0.66, "NE": 0.58}, [(7, 13), (9, 15), (13, 22), (16, 21)]),
)


def center() -> skillsim.Scenario:
    types = {
        name: {
            "arrivals": {"rates": [0] * OPENS + [peak * share / HOUR for share in PROFILE], "every": HOUR},
            "patience": {"dist": "exponential", "mean": MEAN_PATIENCE[name]},
        }
        for name, peak in PEAK_CALLS_AN_HOUR.items()
    }
    agents = [(payoffs, shift) for payoffs, shifts in TEAMS for shift in shifts]
    pools = {
        f"AGENT{number:02}": {
            "agents": {"counts": [0, 1, 0], "at": [0, begins * HOUR, ends * HOUR]},
            "skills": {
                name: {
                    "service": {"dist": "lognormal", "mean": MEAN_SERVICE[name], "scv": 1},
                    "payoff": payoff,
                }
                for name, payoff in payoffs.items()
            },
        }
        for number, (payoffs, (begins, ends)) in enumerate(agents, start=1)
    }
    return skillsim.Scenario.model_validate(
        {"time_unit": "s", "horizon": CLOSES * HOUR, "types": types, "pools": pools}
    )


def customers(calls: pd.DataFrame, first: int, rng: np.random.Generator) -> list[int]:
    """Return a customer number for each call. A failed call's number is reused within the hour after it."""
    numbers = list(range(first, first + len(calls)))
    is_free = np.ones(len(calls), dtype=bool)
    arrival = calls["arrival"].to_numpy()
    for failed in np.flatnonzero((calls["outcome"] == "served") & (calls["payoff"] == 0)):
        end = calls["end"].iloc[failed]
        if len(later := np.flatnonzero(is_free & (arrival > end + 60) & (arrival < end + HOUR - 60))):
            again = rng.choice(later)
            numbers[again], is_free[again] = numbers[failed], False
    return numbers


def clock(seconds: int) -> str:
    return f"{seconds // HOUR % 24}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def span(begin: int, length: int) -> list[Any]:
    """Return the log's three cells for a stage of a call: its start, its end and its length in seconds."""
    return [clock(begin), clock(begin + length), length] if length else [clock(0), clock(0), 0]


def rows_of(day: str, calls: pd.DataFrame, first: int, rng: np.random.Generator) -> Iterator[list[Any]]:
    """Yield the log's row for each call, and after one in twenty a row that a reader must skip."""
    for call, customer in zip(calls.to_dict("records"), customers(calls, first, rng), strict=True):
        arrival, served = int(call["arrival"]), call["outcome"] == "served"
        wait = int(call["start"] if served else call["end"] + 1) - arrival
        service = max(int(call["end"]) - arrival - wait, 1) if served else 0
        menu = [0, call["type"], day, *span(arrival - 6, 6)]
        outcome, agent = ("AGENT", call["pool"]) if served else ("HANG", "NO_SERVER")
        yield [customer, *menu, *span(arrival, wait), outcome, *span(arrival + wait, service), agent]
        if rng.random() < 0.05:
            outcome = str(rng.choice(["HANG", "HANG", "HANG", "PHANTOM", "AGENT"]))
            yield [0, *menu, *span(0, 0), outcome, *span(0, 0), "NO_SERVER"]


def generate() -> str:
    """Return the text of the whole log."""
    calls = skillsim.simulate(center(), reps=len(DAYS), seed=SEED, calls=True).calls
    rng = np.random.default_rng(SEED)
    rows = [
        row
        for number, day in enumerate(DAYS)
        for row in rows_of(day, calls[calls["replication"] == number], 10_000 * (number + 1), rng)
    ]
    lines: list[list[Any]] = [
        HEADER.split(),
        *(["AA0101", number, *row] for number, row in enumerate(rows, start=1)),
    ]
    return "".join("\t".join(map(str, line)) + "\n" for line in lines)


if __name__ == "__main__":
    Path(__file__).with_name("sample-bank.txt").write_text(generate(), encoding="ascii", newline="\n")
