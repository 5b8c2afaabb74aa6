"""Each line's service times and payoff, from all the served calls of a log."""

import pandas as pd

from skillsim.logs.pools import Pools
from skillsim.model.distributions import Empirical
from skillsim.model.scenario import Skill

# A line with fewer calls borrows its type's service times. The type's mean payoff weighs as this many calls.
_ENOUGH_CALLS = 20


def estimate_skills(served: pd.DataFrame, pools: Pools) -> dict[str, dict[str, Skill]]:
    """By pool and then by type."""
    skills: dict[str, dict[str, Skill]] = {pool: {} for pool in pools.skills}
    for pool, call_types in pools.skills.items():
        for call_type in call_types:
            of_type = served[served["type"] == call_type]
            of_line = of_type[of_type["pool"] == pool]
            sample = of_line if len(of_line) >= _ENOUGH_CALLS else of_type if len(of_type) else served
            skills[pool][call_type] = Skill(
                service=Empirical(values=tuple(sample["service"].tolist())),
                payoff=_shrunk_payoff(of_line, towards=type_payoff(served, call_type)),
            )
    return skills


def type_payoff(served: pd.DataFrame, call_type: str) -> float:
    """The type's mean payoff, drawn towards that of all calls where few of its own are known."""
    known = served["payoff"].dropna()
    return _shrunk_payoff(served[served["type"] == call_type], towards=known.mean() if len(known) else 1.0)


def _shrunk_payoff(calls: pd.DataFrame, towards: float) -> float:
    return float(
        (calls["payoff"].sum() + _ENOUGH_CALLS * towards) / (calls["payoff"].count() + _ENOUGH_CALLS)
    )
