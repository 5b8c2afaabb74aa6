"""Logs of generated centers whose truth is known. Nothing here uses skillsim's engines."""

import heapq

import numpy as np
import pandas as pd

import skillsim
from skillsim.policies.rules.rule import Rule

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
    return _with_stamps(table).drop(columns=["agent"] * (not named) + ["wrap_up"] * (not logs_wrap_up))


def spliced(table, other, days):
    """The first table, with the rows of these days (as YYYY-MM-DD) taken from the other."""
    is_other = [each["arrival"].dt.strftime("%Y-%m-%d").isin(days) for each in (table, other)]
    return pd.concat([table[~is_other[0]], other[is_other[1]]]).sort_values("arrival", ignore_index=True)


def _factor(rng, spread, count):
    return rng.gamma(spread**-2, spread**2, count) if spread else np.ones(count)


def routed_table(agents=6, load=0.5, days=6, delay=0.0, rank=0, seed=1):
    """A center under `matching_rule`, in which everyone is on duty all day and nobody hangs up.

    A call is offered to an agent who does not match its type only after `delay` seconds. With `rank`, the
    agents with the lowest numbers get every call that they are free for.
    """
    rng, rows = np.random.default_rng(seed), []
    for day in range(days):
        arrivals = np.sort(rng.random(rng.poisson(OPEN_FOR * load * agents / TALK))) * OPEN_FOR
        waiting, free_at = [(arrival, rng.integers(2)) for arrival in arrivals], -rng.random(agents)
        while waiting:
            start, _, _, call, agent = min(
                (
                    max(arrival + delay * (agent % 2 != kind), free_at[agent]),
                    rank * (agent // 2),
                    free_at[agent],
                    call,
                    agent,
                )
                for call, (arrival, kind) in enumerate(waiting[:12])
                for agent in range(agents)
            )
            (arrival, kind), free_at[agent] = waiting.pop(call), start + 2 + rng.gamma(2, TALK / 2 - 1)
            resolved = "yes" if rng.random() < 0.6 + (0.2 if agent % 2 == kind else -0.2) else "no"
            rows.append(
                (
                    *(86_400 * day + np.array([arrival, start, free_at[agent]])),
                    TYPES[kind],
                    f"agent {agent}",
                    resolved,
                )
            )
    return _with_stamps(pd.DataFrame(rows, columns=["arrival", "answer", "end", "type", "agent", "resolved"]))


def matching_rule(agents=6, delay=0.0, rank=0):
    """The rule that `routed_table` follows, given the same settings."""
    return Rule(
        {
            "delay": {f"agent {n}": {TYPES[1 - n % 2]: delay} for n in range(agents) if delay},
            "rank": {f"agent {n}": dict.fromkeys(TYPES, -(n // 2)) for n in range(agents) if rank},
        }
    )


def _with_stamps(table):
    opening = pd.Timestamp("2024-01-01 08:00")
    return table.assign(
        **{
            key: opening + pd.to_timedelta(table[key].round(), unit="s")
            for key in ("arrival", "answer", "end")
        }
    )
