"""Generates the log of a center that switches between a rule and FCFS–ALIS, as a trial's schedule says.

It uses neither of skillsim's engines nor its `Rule`, so that it can judge `check` from outside.
"""

import heapq
import tomllib
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

HOUR = 3600
_NEVER = float("inf")


class Skill(NamedTuple):
    talk: float  # mean seconds
    success: float  # chance


class Agent(NamedTuple):
    name: str
    begins: float  # hour of the day
    ends: float
    skills: Mapping[str, Skill]


class Floor(NamedTuple):
    """A center. The busiest hour's calls of each queue are scaled by `profile`, hour by hour from `opens`."""

    opens: int
    profile: Sequence[float]
    calls_an_hour: Mapping[str, float]
    patience: Mapping[str, float]  # mean seconds
    agents: Sequence[Agent]
    swing: float = 0.0  # the standard deviation of a factor on each hour's calls, and of one on each day's
    mood: float = 0.0  # the same for what each hour and each day add to every call's chance of success


class Routing:
    """The settings of a rule's file, looked up by agent and queue. An empty file gives FCFS–ALIS."""

    def __init__(self, text: str, floor: Floor) -> None:
        keys: dict[str, Any] = tomllib.loads(text)
        if "reserve" in keys:
            raise ValueError("cannot follow a rule with reserves")
        self.ranks_a_second = 1 / (keys.get("idle_per_rank") or 1e7)
        self.rank, self.lead, self.delay, self.per_call = {}, {}, {}, {}
        for number, agent in enumerate(floor.agents):
            for queue in agent.skills:
                rank, priority, head_start, delay, self.per_call[number, queue] = (
                    keys.get(key, {}).get(agent.name, {}).get(queue, 0)
                    for key in ("rank", "priority", "head_start", "delay", "per_waiting_call")
                )
                ranks = {0, *(by_queue.get(queue, 0) for by_queue in keys.get("rank", {}).values())}
                priority += keys.get("type_priority", {}).get(queue, 0)
                head_start += keys.get("type_head_start", {}).get(queue, 0)
                self.rank[number, queue] = rank
                self.lead[number, queue] = (
                    1e6 * priority + head_start + keys.get("head_start_per_rank", 0) * rank
                )
                self.delay[number, queue] = delay + keys.get("delay_per_rank", 0) * sum(
                    r > rank for r in ranks
                )


class _Call(NamedTuple):
    arrival: float
    queue: str
    gives_up: float
    length: float  # a factor on the mean talk time
    mood: float
    luck: float  # the call succeeds if this is below its chance


def follow(floor: Floor, rule: str, schedule: pd.DataFrame, seed: int = 1) -> pd.DataFrame:
    """Return the log of the schedule's days. `rule` is the text of a rule's file.

    The routing that applies to a decision is that of the block in which it is made. The same seed gives the
    same callers under any schedule. The last column, `chance`, is each served call's true chance of success.
    """
    routings = {"rule": Routing(rule, floor), "today": Routing("", floor)}
    starts, rows = pd.to_datetime(schedule["start"]), []
    for number, (day, blocks) in enumerate(schedule.groupby(starts.dt.normalize())):
        midnight = pd.Timestamp(str(day))
        changes = (starts[blocks.index] - midnight).dt.total_seconds().tolist()
        arms = [routings["today"], *(routings[arm] for arm in blocks["arm"])]
        callers = _callers(floor, np.random.default_rng([seed, number]))
        rows += [
            (midnight.timestamp() + arrival, *rest)
            for arrival, *rest in _day(floor, callers, lambda now: arms[bisect_right(changes, now)], changes)  # noqa: B023
        ]
    log = pd.DataFrame(rows, columns=["arrival", "queue", "agent", "wait", "talk", "resolved", "chance"])
    log = log.sort_values("arrival", ignore_index=True)
    return log.assign(
        arrival=pd.to_datetime(log["arrival"] // 1, unit="s"),
        wait=log["wait"].round().astype(int),
        talk=log["talk"].round().astype("Int64"),
    )


def _callers(floor: Floor, rng: np.random.Generator) -> list[_Call]:
    calls: list[_Call] = []
    busy, mood = rng.lognormal(0, floor.swing), rng.normal(0, floor.mood)
    for hour, share in enumerate(floor.profile, start=floor.opens):
        factor, of_hour = busy * share * rng.lognormal(0, floor.swing), mood + rng.normal(0, floor.mood)
        for queue, peak in floor.calls_an_hour.items():
            count = rng.poisson(peak * factor)
            arrival = HOUR * (hour + rng.random(count))
            gives_up = arrival + rng.exponential(floor.patience[queue], count)
            draws = np.array([arrival, gives_up, rng.lognormal(-0.265, 0.728, count), rng.random(count)])
            calls += [
                _Call(at, queue, until, length, of_hour, luck) for at, until, length, luck in draws.T.tolist()
            ]
    return sorted(calls)


def _day(
    floor: Floor, callers: list[_Call], routing_at: Callable[[float], Routing], changes: Iterable[float]
) -> Iterator[tuple[Any, ...]]:
    """Yield a row for each call. At every event, idle agents take the calls that they may."""
    closes = floor.opens + len(floor.profile)
    leaves = [_NEVER if agent.ends >= closes else agent.ends * HOUR for agent in floor.agents]
    waiting: dict[str, deque[_Call]] = {queue: deque() for queue in floor.calls_an_hour}
    idle_since: dict[int, float] = {}
    # An event is a time, and the agent who is free then or else -1.
    events = [(agent.begins * HOUR + 1e-3 * number, number) for number, agent in enumerate(floor.agents)]
    events += [(time, -1) for time in (*changes, *(call.arrival for call in callers))]
    heapq.heapify(events)
    coming = deque(callers)
    delays = {delay for time in changes for delay in routing_at(time).delay.values() if delay}
    while events:
        now, freed = heapq.heappop(events)
        routing = routing_at(now)
        if freed >= 0:
            idle_since[freed] = now
        while coming and coming[0].arrival <= now:
            waiting[coming[0].queue].append(coming.popleft())
            for delay in delays:
                heapq.heappush(events, (now + delay + 1e-6, -1))
        while True:
            for calls in waiting.values():
                while calls and calls[0].gives_up < now:
                    yield _abandoned(calls.popleft())
            offers = [
                (
                    (
                        routing.lead[agent, queue]
                        + routing.per_call[agent, queue] * len(calls)
                        - calls[0].arrival
                    )
                    * (freed >= 0),
                    routing.rank[agent, queue] + routing.ranks_a_second * (now - since),
                    agent,
                    queue,
                )
                for queue, calls in waiting.items()
                if calls
                for agent, since in idle_since.items()
                if now < leaves[agent] and now - calls[0].arrival >= routing.delay.get((agent, queue), _NEVER)
            ]
            if not offers:
                break
            *_, agent, queue = max(offers)
            call, skill = waiting[queue].popleft(), floor.agents[agent].skills[queue]
            talk, chance = 1 + skill.talk * call.length, skill.success + call.mood
            del idle_since[agent]
            heapq.heappush(events, (now + talk, agent))
            resolved = "yes" if call.luck < chance else "no"
            yield call.arrival, queue, floor.agents[agent].name, now - call.arrival, talk, resolved, chance
    yield from (_abandoned(call) for calls in waiting.values() for call in calls)


def _abandoned(call: _Call) -> tuple[Any, ...]:
    return call.arrival, call.queue, None, call.gives_up - call.arrival, np.nan, None, np.nan


def random_floor(seed: int, agents: int = 24, load: float = 0.8, hours: int = 10) -> Floor:
    """Draw a center with three queues, whose agents differ in speed and in how well they resolve each."""
    rng, talk = np.random.default_rng(seed), {"orders": 200, "billing": 260, "repairs": 320}
    staff = [
        Agent(
            f"agent {number:02}",
            8,
            8 + hours,
            {
                queue: Skill(mean * rng.lognormal(0, 0.15), float(np.clip(rng.normal(0.68, 0.1), 0.3, 0.92)))
                for place, (queue, mean) in enumerate(talk.items())
                if place != number % 6
            },
        )
        for number in range(agents)
    ]
    shares = rng.dirichlet([8, 6, 4])
    peak = load * agents * HOUR / (shares @ list(talk.values()))
    profile = np.interp(np.linspace(0, 1, hours), [0, 0.25, 0.7, 1], [0.7, 1.1, 1.05, 0.7]).tolist()
    return Floor(
        8, profile, dict(zip(talk, peak * shares, strict=True)), dict.fromkeys(talk, 300), staff, 0.08, 0.02
    )


def tiers(floor: Floor, top: str = "") -> str:
    """Return the file of a rule that ranks each queue's agents in thirds by success. `top` adds keys."""
    chances = pd.DataFrame(
        {a.name: {queue: s.success for queue, s in a.skills.items()} for a in floor.agents}
    )
    ranks = np.ceil(3 * chances.rank(axis=1, pct=True)) - 2
    lines = (
        f'"{name}" = {{ {", ".join(f"{queue} = {rank:g}" for queue, rank in ranks[name].dropna().items())} }}'
        for name in ranks
    )
    return "\n".join([top, "[rank]", *lines, ""])
