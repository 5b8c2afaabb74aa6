"""Logs of generated centers whose truth is known. Nothing here uses skillsim's engines."""

import heapq

import numpy as np
import pandas as pd

import skillsim

TALK, OPEN_FOR, HALF_HOUR = 200.0, 9 * 3600, 1800
TYPES = ("orders", "returns")


def generated_log(**settings):
    return skillsim.read_log(generated_table(**settings))


def generated_table(
    agents=6,
    load=0.75,
    days=10,
    ring=0.0,
    wrap_up=0.0,
    patience=None,
    edge=0.0,
    speed_edge=0.0,
    day_effect=0.0,
    drift=0.0,
    new_agents=0,
    hang_up_while_ringing=False,
    day_spread=0.0,
    period_spread=0.0,
    named=True,
    logs_wrap_up=False,
    seed=1,
):
    """Two types from 08:00, first come first served, to the agent idle longest. Stamps are whole seconds.

    An agent matches a type if their numbers have the same parity. A call succeeds with chance 0.6, plus
    `edge` on a matching agent and minus it on another, and is shorter or longer by the share `speed_edge`.

    - `day_effect` is the standard deviation of what each day adds to an agent's chance with a type.
    - `drift` is the share of both edges that is lost by the last day. At 2 they end up reversed.
    - `new_agents` replace as many others, one by one at even steps, and match the other type.
    - The two spreads are the standard deviations of factors on the arrival rate.
    """
    rng, rows = np.random.default_rng(seed), []
    calls_in_a_period = HALF_HOUR * load * agents / (TALK + ring + wrap_up)
    effects = np.random.default_rng([seed, 1]).normal(0, day_effect, (days, agents, len(TYPES)))
    for day in range(days):
        strength, replaced = 1 - drift * day / max(days - 1, 1), day * (new_agents + 1) // days
        numbers = [seat + (2 * agents + 1) * (seat < replaced) for seat in range(agents)]
        factors = _factor(rng, day_spread, 1) * _factor(rng, period_spread, OPEN_FOR // HALF_HOUR)
        counts = rng.poisson(calls_in_a_period * factors)
        arrivals = np.sort(HALF_HOUR * (np.arange(len(counts)).repeat(counts) + rng.random(counts.sum())))
        ready = [(-rng.random(), agent) for agent in range(agents)]
        heapq.heapify(ready)
        for arrival in arrivals + 86_400 * day:
            kind, (free_at, agent) = rng.integers(2), ready[0]
            gives_up = arrival + (rng.exponential(patience) if patience else np.inf)
            if gives_up < free_at:
                rows.append((arrival, TYPES[kind], None, np.nan, gives_up, None, np.nan))
                continue
            answer = max(arrival, free_at) + ring * rng.uniform(0.6, 1.4)
            if hang_up_while_ringing and gives_up < answer:
                heapq.heapreplace(ready, (gives_up, agent))
                rows.append((arrival, TYPES[kind], None, np.nan, gives_up, None, np.nan))
                continue
            match = strength * (1 if numbers[agent] % 2 == kind else -1)
            end = answer + 2 + rng.gamma(2, TALK / 2 - 1) * (1 - match * speed_edge)
            after = wrap_up * rng.uniform(0.5, 1.5)
            heapq.heapreplace(ready, (end + after, agent))
            resolved = "yes" if rng.random() < 0.6 + match * edge + effects[day, agent, kind] else "no"
            rows.append((arrival, TYPES[kind], f"agent {numbers[agent]}", answer, end, resolved, after))
    table = pd.DataFrame(rows, columns=["arrival", "type", "agent", "answer", "end", "resolved", "wrap_up"])
    for stamp in ("arrival", "answer", "end"):
        table[stamp] = pd.Timestamp("2024-01-01 08:00") + pd.to_timedelta(table[stamp].round(), unit="s")
    return table.drop(columns=["agent"] * (not named) + ["wrap_up"] * (not logs_wrap_up))


def spliced(table, other, days):
    """The first table, with the rows of these days (as YYYY-MM-DD) taken from the other."""
    is_other = [each["arrival"].dt.strftime("%Y-%m-%d").isin(days) for each in (table, other)]
    return pd.concat([table[~is_other[0]], other[is_other[1]]]).sort_values("arrival", ignore_index=True)


def _factor(rng, spread, count):
    return rng.gamma(spread**-2, spread**2, count) if spread else np.ones(count)
