"""Generates the logs of centers that are healthy, or have one planted fault.

It uses nothing of skillsim, so that it can judge `diagnose`: `really_changed` makes an advised change in the
true center, and `service_level` measures it there. All times are in seconds.
"""

import heapq
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

FAULTS = ("times", "too-few", "ringing", "wrap-up", "handle", "skills", "unusual-days", "routing")
QUEUES = ("orders", "billing", "repairs")
OPENS, HOURS, WITHIN = 8, 10, 20
FIRST_DAY = "2024-03-04"

Row = tuple[float, str, float | None, float, str | None]  # arrival, queue, answer, end and agent


@dataclass(frozen=True)
class Agent:
    """`pace` multiplies the talk time of each queue that the agent serves."""

    name: str
    pace: dict[str, float]


@dataclass(frozen=True)
class Center:
    """A team's agents come on duty in the order of its list, which turns by one place each day."""

    dates: list[str]
    arrivals: list[list[tuple[float, str]]]  # by day
    teams: list[list[Agent]]
    on_duty: np.ndarray  # by day, hour and team
    talk: dict[str, float]
    ring: float
    wrap_up: float
    patience: float
    by_speed: bool = False  # route by the c-mu rule, in place of longest waiting and longest idle


def planted(fault: str | None, seed: int, days: int = 10) -> Center:
    """Return a center that is staffed to answer about 85% in time in every hour, and then gets the fault."""
    rng = np.random.default_rng([seed, 0 if fault is None else 1 + FAULTS.index(fault)])
    talk = dict(zip(QUEUES, rng.uniform(170, 300) * rng.uniform(0.85, 1.15, 3), strict=True))
    ring, wrap_up, shares = rng.uniform(2, 5), rng.uniform(8, 22), rng.dirichlet([20, 14, 10])
    handle = shares @ list(talk.values()) + ring + wrap_up
    profile = 1 + 0.3 * np.sin(np.arange(HOURS) * rng.uniform(0.4, 0.9) + rng.uniform(0, 6))
    load = rng.uniform(6, 18) * profile  # in Erlangs, by hour
    agents = np.array([_erlang_agents(each, handle) for each in load])
    volume, second_team = rng.normal(1, 0.04, days), 0.55
    skills = [QUEUES[:2], QUEUES]
    match fault:
        case "times":
            first = rng.integers(HOURS - 1)
            short = np.isin(np.arange(HOURS), [first, first + 1])
            spare = np.roll(short, HOURS // 2) | np.roll(short, HOURS // 2 - 1)
            taken = np.round(agents * short * rng.uniform(0.3, 0.42)).astype(int)
            agents = agents - taken + spare * round(taken.sum() / spare.sum())
        case "too-few":
            agents = np.round(agents * rng.uniform(0.72, 0.84)).astype(int)
        case "ringing":
            ring = rng.uniform(13, 20)
        case "wrap-up":
            wrap_up += handle * rng.uniform(0.2, 0.35)
        case "skills":
            second_team = shares[2] * rng.uniform(0.65, 0.9)
        case "unusual-days":
            volume[rng.choice(days, 2, replace=False)] *= rng.uniform(1.35, 1.6)
        case "routing":
            skills = [QUEUES, QUEUES]
    second = np.maximum(np.round(agents * second_team), 1).astype(int)
    on_duty = np.tile(np.column_stack([agents - second, second]), (days, 1, 1))
    slow, slower, edge = rng.uniform(0.25, 0.35), rng.uniform(1.7, 2.1), rng.uniform(1.35, 1.55)
    teams = []
    for team, queues in enumerate(skills):
        size, members = on_duty[..., team].max() + 1, []
        is_slow = rng.permutation(size) < round(slow * size) * (fault == "handle")
        for number in range(size):
            pace = dict.fromkeys(queues, rng.lognormal(0, 0.07) * (slower if is_slow[number] else 1))
            if fault == "routing":  # quick at one queue and slow at the others, which nobody makes use of
                pace = {
                    key: each * (0.8 if key == QUEUES[number % 3] else edge) for key, each in pace.items()
                }
            members.append(Agent(f"agent {100 * (team + 1) + number}", pace))
        teams.append(members)
    arrivals = []
    for factor in volume:
        hours = np.repeat(np.arange(HOURS), rng.poisson(factor * load * 3600 / handle))
        times = np.sort(3600 * (OPENS + hours + rng.random(len(hours))))
        arrivals.append(
            list(zip(times.tolist(), rng.choice(QUEUES, len(times), p=shares).tolist(), strict=True))
        )
    dates = list(pd.bdate_range(FIRST_DAY, periods=days).strftime("%Y-%m-%d"))
    return Center(dates, arrivals, teams, on_duty, talk, ring, wrap_up, rng.uniform(180, 500))


def _erlang_agents(load: float, handle: float) -> int:
    """Return the fewest agents with which Erlang C answers 82% in time. Hang-ups add a few points."""
    agents, blocking = 0, 1.0
    while True:
        agents += 1
        blocking = load * blocking / (agents + load * blocking)
        waiting = blocking / (1 - load / agents * (1 - blocking))
        if agents > load and waiting * np.exp(-(agents - load) * WITHIN / handle) <= 0.18:
            return agents


def log_of(center: Center, seed: int = 0) -> pd.DataFrame:
    """Return a row for each call, with times in whole seconds, as a phone system would export it."""
    days = []
    for day, date in enumerate(center.dates):
        calls = pd.DataFrame(
            _run_day(center, day, seed), columns=["arrival", "queue", "answer", "end", "agent"]
        )
        for column in ("arrival", "answer", "end"):
            calls[column] = pd.Timestamp(date) + pd.to_timedelta(calls[column].astype(float).round(), "s")
        days.append(calls)
    return pd.concat(days).sort_values("arrival", ignore_index=True)


def service_level(center: Center, seeds: range) -> float:
    """Return the share of the calls that are answered in time, by the stamps that a log would have."""
    calls = [
        call for seed in seeds for day in range(len(center.dates)) for call in _run_day(center, day, seed)
    ]
    return float(
        np.mean(
            [answer is not None and round(answer) - round(came) < WITHIN for came, _, answer, *_ in calls]
        )
    )


def _run_day(center: Center, day: int, seed: int) -> list[Row]:
    calls, rng = center.arrivals[day], np.random.default_rng([seed, day])
    size = len(calls)
    talks = rng.lognormal(-0.32, 0.8, size).tolist()
    rings, wrap_ups = ((mean * rng.gamma(4, 0.25, size)).tolist() for mean in (center.ring, center.wrap_up))
    patience = rng.exponential(center.patience, size).tolist()
    people = [agent for team in center.teams for agent in team]
    places = [
        (team, (place + day) % len(each))
        for team, each in enumerate(center.teams)
        for place in range(len(each))
    ]
    # An event is an arrival (0), an agent who is ready (1), or a change of shift (2).
    events = [(time, 0, call) for call, (time, _) in enumerate(calls)]
    events += [(3600.0 * (OPENS + hour), 2, hour) for hour in range(HOURS)]
    heapq.heapify(events)
    rows: list[Row] = [
        (time, queue, None, time + patience[call], None) for call, (time, queue) in enumerate(calls)
    ]
    waiting: list[int] = []
    idle: list[int] = []
    busy: set[int] = set()
    present: set[int] = set()

    def mean_talk(agent: int, call: int) -> float:
        return center.talk[calls[call][1]] * people[agent].pace[calls[call][1]]

    def start(now: float, agent: int, call: int) -> None:
        end = now + rings[call] + talks[call] * mean_talk(agent, call)
        rows[call] = (*calls[call], now + rings[call], end, people[agent].name)
        busy.add(agent)
        heapq.heappush(events, (end + wrap_ups[call], 1, agent))

    def offer(now: float, agent: int) -> None:
        waiting[:] = [call for call in waiting if calls[call][0] + patience[call] > now]
        if not (theirs := [call for call in waiting if calls[call][1] in people[agent].pace]):
            return idle.append(agent)
        call = min(theirs, key=lambda call: mean_talk(agent, call)) if center.by_speed else theirs[0]
        waiting.remove(call)
        return start(now, agent, call)

    while events:
        now, kind, which = heapq.heappop(events)
        if kind == 0 and (able := [agent for agent in idle if calls[which][1] in people[agent].pace]):
            agent = min(able, key=lambda agent: mean_talk(agent, which)) if center.by_speed else able[0]
            idle.remove(agent)
            start(now, agent, which)
        elif kind == 0:
            waiting.append(which)
        elif kind == 1:
            busy.remove(which)
            if which in present:
                offer(now, which)
        else:
            counts = center.on_duty[day, which]
            present = {agent for agent, (team, place) in enumerate(places) if place < counts[team]}
            idle[:] = [agent for agent in idle if agent in present]
            for agent in sorted(present - busy - set(idle)):
                offer(now, agent)
    return rows


def really_changed(center: Center, change: str, people: list[str]) -> Center:
    """Do what a cause of `diagnose` advises. `people` are the agents whom it says to coach or to train."""
    for key, value in (part.split("=") for part in change.split(",")):
        if key == "agents":
            center = _with_agents(center, value)
        elif key == "ring":
            center = replace(center, ring=float(value.removesuffix("s")))
        elif key == "wrap-up":
            center = replace(center, wrap_up=max(center.wrap_up + float(value.removesuffix("s")), 0))
        elif key == "routing":
            center = replace(center, by_speed=True)
        else:
            center = _with_paces(center, people, value if key.startswith("skill.") else None)
    return center


def _with_paces(center: Center, people: list[str], new_skill: str | None) -> Center:
    """Train these people for a skill at their own pace, or else coach them to 1.1 times the middle pace."""
    paces = {agent.name: float(np.mean(list(agent.pace.values()))) for team in center.teams for agent in team}
    coached = 1.1 * float(np.median(list(paces.values())))

    def changed(agent: Agent) -> Agent:
        if new_skill:
            return replace(agent, pace=agent.pace | {new_skill: paces[agent.name]})
        return replace(agent, pace={queue: min(pace, coached) for queue, pace in agent.pace.items()})

    teams = [[changed(agent) if agent.name in people else agent for agent in team] for team in center.teams]
    return replace(center, teams=teams)


def _with_agents(center: Center, value: str) -> Center:
    """Share the added agents between the teams by their head counts. New hires are like the present staff."""
    number, _, when = value.partition("@")
    chosen = np.ones(center.on_duty.shape[:2], dtype=bool)
    if hours := re.fullmatch(r"(\d\d):00-(\d\d):00", when):
        chosen &= np.isin(OPENS + np.arange(HOURS), range(int(hours[1]), int(hours[2])))
    elif when:
        chosen &= (np.array(center.dates) == when)[:, None]
    added = int(number) * chosen
    to_first = np.diff(
        np.round(np.cumsum(added * center.on_duty[..., 0] / center.on_duty.sum(axis=2))), prepend=0
    )
    to_first = to_first.reshape(added.shape).astype(int)
    on_duty = center.on_duty + np.stack([to_first, added - to_first], axis=2)
    teams = [
        [team[place % len(team)] for place in range(max(len(team), on_duty[..., number].max()))]
        for number, team in enumerate(center.teams)
    ]
    return replace(center, on_duty=on_duty, teams=teams)
