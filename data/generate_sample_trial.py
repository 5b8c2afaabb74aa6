"""Generates sample-trial.csv.gz: three invented weeks in which the center of sample-month.csv tries a rule.

The rule and the schedule are those of the page "Prove a rule on the floor". Run this again if either changes.

    python data/generate_sample_trial.py
"""

from pathlib import Path

import generate_sample_month as month
from switching_center import Agent, Floor, Skill, follow

import skillsim


def floor() -> Floor:
    """Return the center of sample-month.csv."""
    pools = month.center().pools.items()
    agents = [
        Agent(
            name,
            begins,
            ends,
            {queue: Skill(s.service.expected(), s.payoff) for queue, s in pool.skills.items()},
        )
        for (name, pool), (begins, ends, _) in zip(pools, month.ROSTER, strict=True)
    ]
    peaks, patience = ({name: queue[place] for name, queue in month.QUEUES.items()} for place in (0, 2))
    return Floor(month.OPENS, month.PROFILE, peaks, patience, agents)


def main() -> None:
    log = skillsim.read_log(Path(__file__).with_name("sample-month.csv"))
    advice = skillsim.recommend(log, effort=0.1)
    plan = skillsim.trial(log, advice, "2025-03-31", days=15)
    calls = follow(floor(), advice.to_toml(), plan.schedule).drop(columns="chance")
    file = Path(__file__).with_name("sample-trial.csv.gz")
    calls.to_csv(file, index=False, lineterminator="\n", compression={"method": "gzip", "mtime": 0})


if __name__ == "__main__":
    main()
