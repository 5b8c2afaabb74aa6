"""Generates sample-month.csv: four invented working weeks of a center, as a plain export.

The calls come from a simulation in which every agent is a pool of one, routed by FCFS–ALIS. Agents differ in
how often they resolve each queue's calls, and in their speed.

    python data/generate_sample_month.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import skillsim

SEED = 1
DAYS = pd.bdate_range("2025-03-03", periods=20)
HOUR, OPENS, CLOSES = 3600, 8, 18
PROFILE = (0.6, 0.9, 1.0, 1.0, 0.9, 0.9, 0.95, 0.9, 0.7, 0.55)
# By queue: the calls in the busiest hour, the mean seconds of talk and of patience, and the share resolved.
QUEUES = {"orders": (62, 200, 300, 0.8), "billing": (38, 260, 360, 0.72), "repairs": (26, 340, 420, 0.62)}
# The hours at which each agent begins and ends, and their queues.
ROSTER = [
    *[(8, 16, queues) for queues in (["orders"], ["orders", "billing"], ["billing", "repairs"], QUEUES)],
    *[(8, 18, queues) for queues in (["orders", "repairs"], ["orders", "billing"], QUEUES, QUEUES)],
    *[(9, 17, queues) for queues in (["orders", "billing"], ["billing", "repairs"], ["orders", "repairs"])],
    (10, 18, QUEUES),
]


def center() -> skillsim.Scenario:
    rng = np.random.default_rng(SEED)
    types = {
        name: {
            "arrivals": {"rates": [0] * OPENS + [peak * share / HOUR for share in PROFILE], "every": HOUR},
            "patience": {"dist": "exponential", "mean": patience},
        }
        for name, (peak, _, patience, _) in QUEUES.items()
    }
    pools = {}
    for number, (begins, ends, queues) in enumerate(ROSTER, start=1):
        pace, talent = rng.lognormal(0, 0.08), rng.normal(0, 0.03)
        skills = {
            name: {
                "service": {"dist": "lognormal", "mean": pace * QUEUES[name][1], "scv": 0.7},
                "payoff": min(QUEUES[name][3] + talent + rng.normal(0, 0.09), 0.98),
            }
            for name in queues
        }
        # Whoever is there at closing takes the calls that still wait.
        shift = [0, begins * HOUR] + [ends * HOUR] * (ends < CLOSES)
        pools[f"agent {number:02}"] = {
            "agents": {"counts": [0, 1, 0][: len(shift)], "at": shift},
            "skills": skills,
        }
    return skillsim.Scenario.model_validate(
        {"time_unit": "s", "horizon": CLOSES * HOUR, "types": types, "pools": pools}
    )


def generate() -> pd.DataFrame:
    """Return the log, with a row for each call."""
    calls = skillsim.simulate(center(), reps=len(DAYS), seed=SEED, calls=True).calls
    midnight = pd.Series(DAYS[calls["replication"]])
    stamps = {
        key: midnight + pd.to_timedelta(calls[key].round(), unit="s") for key in ("arrival", "start", "end")
    }
    resolved = calls["payoff"].map({0: "no", 1: "yes"}).where(calls["outcome"] == "served")
    return pd.DataFrame(
        {
            "arrival": stamps["arrival"],
            "queue": calls["type"],
            "agent": calls["pool"],
            "answer": stamps["start"],
            "end": stamps["end"],
            "resolved": resolved,
        }
    )


if __name__ == "__main__":
    generate().to_csv(Path(__file__).with_name("sample-month.csv"), index=False, lineterminator="\n")
