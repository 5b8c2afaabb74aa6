"""Generated weekdays with the shape of the US Bank center in the UCB–QR paper. No real data.

A center has 10 types, 17 pools and 35 lines. One type brings most of the 50,000 calls a day, service takes
about 257 s, payoffs lie from 0.61 to 1, and the pools are staffed for a load of about 0.8 by default.
"""

from typing import Any

import numpy as np

from skillsim import Scenario

TYPES, POOLS, LINES = 10, 17, 35
_POOLS_OF_MAIN_TYPE = 11
_HOURS = np.arange(24) + 0.5
# A quiet night, a quick rise to a morning peak, and a long decline.
_PROFILE = np.interp(_HOURS, [0, 3, 5, 9, 11, 16, 20, 24], [0.08, 0.03, 0.05, 0.97, 1, 0.86, 0.38, 0.08])


def bank_day(
    seed: int,
    *,
    calls: int = 50_000,
    spread: bool = False,
    agents: bool = False,
    bursts: bool = False,
    load: float = 0.8,
) -> Scenario:
    """Generate a scenario for one weekday, with the minute as its time unit.

    Parameters
    ----------
    seed
        Chooses the center: its skills, rates, payoffs and staffing.
    calls
        The expected number of calls in the day, without bursts.
    spread
        Whether payoffs range from 0.12 to 1, in place of 0.61 to 1.
    agents
        Whether pools have separate agents. By default each is one fast server, as in the paper.
    bursts
        Whether to add three bursts, at 10:00, 11:00 and 12:00. Each gives another type 4% of `calls` more,
        in ten minutes.
    load
        The load for which each pool is staffed in each hour. Head counts are rounded up, so the occupancy
        is lower.
    """
    rng = np.random.default_rng(seed)
    others = np.sort(rng.dirichlet(np.full(TYPES - 1, 2.0)))[::-1]
    main_share = rng.uniform(0.55, 0.68)
    rates = np.outer(np.append(main_share, (1 - main_share) * others), _PROFILE) * calls / _PROFILE.sum() / 60
    line_type, line_pool = _skills(rng)
    service = rng.uniform(3.5, 5, LINES)
    payoff = (0.12 if spread else 0.61) + (0.88 if spread else 0.39) * rng.beta(2, 1.7, LINES)

    # Each pool is staffed for a share of its types' work that has nothing to do with the payoffs.
    share = rng.gamma(3, size=LINES)
    share /= np.bincount(line_type, share)[line_type]
    work = np.zeros((POOLS, 24))
    np.add.at(work, line_pool, (share * service)[:, None] * rates[line_type])
    head_counts = np.ceil(work / load).astype(int)

    types: dict[str, Any] = {
        f"t{k + 1}": {"arrivals": {"every": "1h", "rates": rates[k].tolist()}} for k in range(TYPES)
    }
    if bursts:
        for name, hour in (("t2", 10), ("t3", 11), ("t5", 12)):
            types[name]["bursts"] = [{"at": f"{hour}h", "duration": "10min", "calls": calls // 25}]
    pools = {
        f"g{pool + 1}": {
            "agents": {"every": "1h", "counts": head_counts[pool].tolist()},
            "as_one_server": not agents,
            "skills": {
                f"t{line_type[line] + 1}": {
                    "service": {"dist": "lognormal", "mean": service[line], "scv": 0.9},
                    "payoff": payoff[line],
                }
                for line in np.flatnonzero(line_pool == pool)
            },
        }
        for pool in range(POOLS)
    }
    fields = {"name": f"Generated bank day {seed}", "horizon": "24h", "types": types, "pools": pools}
    return Scenario.model_validate(fields)


def _skills(rng: np.random.Generator) -> Any:
    """Draw the lines, as arrays of types and pools. Each type shares a pool with the main one, type 0."""
    lines = {(0, pool) for pool in range(_POOLS_OF_MAIN_TYPE)}
    lines |= {(kind, int(rng.integers(_POOLS_OF_MAIN_TYPE))) for kind in range(1, TYPES)}
    lines |= {(int(rng.integers(1, TYPES)), pool) for pool in range(_POOLS_OF_MAIN_TYPE, POOLS)}
    while len(lines) < LINES:
        lines.add((int(rng.integers(1, TYPES)), int(rng.integers(POOLS))))
    return np.transpose(sorted(lines))
