"""Agents at the wrong times, on unusual days, and too few in all."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim._util.names import day_name
from skillsim.jobs.diagnose.causes.suspect import LEAST_GAIN, Examination, Suspect, people
from skillsim.jobs.diagnose.model import AS_IS, HOUR, level_of
from skillsim.jobs.diagnose.result import Cleared
from skillsim.jobs.diagnose.unusual_days import UnusualDay
from skillsim.jobs.what_if.windows import hours_text
from skillsim.jobs.what_if.words import listed
from skillsim.metrics.tally import Total
from skillsim.model.units import clock_time

_SHARES_TRIED = (-0.35, -0.15, 0.15, 0.4)  # of the mean head count
_SOME_CALLS = 0.01  # of all, for an hour to be given agents or to lose any
_WEAKER = 0.1  # than the other hours, for agents to be moved to an hour
_NEARLY_LEVEL = 0.03
_HIGHER_LOAD = 1.05  # than usual, for more agents to be the answer to a poor day
_MOST_ROUNDS = 6


class _Curves(NamedTuple):
    """The service level and the hours on duty, by hour and number of added agents, from `fewest` up."""

    fewest: int
    levels: Floats
    hours: Floats

    def at(self, values: Floats, added: Ints) -> Floats:
        return values[np.arange(24), (added - self.fewest).clip(0, values.shape[1] - 1)]


def wrong_times(case: Examination) -> Suspect | Cleared:
    """Give the weakest hours agents until they are level or on target, first from hours with spare ones."""
    (totals,) = case.model.explore([AS_IS])
    calls, levels = totals[..., Total.ARRIVED].sum(axis=1), level_of(totals, 1)
    matters, shown = calls >= _SOME_CALLS * calls.sum(), _levels_shown(case, levels)
    others = (calls @ levels - calls * levels) / np.maximum(calls.sum() - calls, 1e-9)
    if not (is_weak := matters & (levels < case.target) & (levels < others - _WEAKER)).any():
        low, high = shown[matters].min(), shown[matters].max()
        return Cleared(kind="times", finding=f"No hour stands out: they range from {low:.0%} to {high:.0%}.")
    spare_agents = np.max(list(case.model.hours.values()), axis=0).astype(np.int64) - 1
    curves = _curves(case)
    added = _moved(curves, matters, spare_agents, case.target)
    # What the other hours cannot spare is added, but only to bring a weak hour level with them.
    usual = np.average(curves.at(curves.levels, added), weights=calls * ~is_weak + 1e-9)
    enough = (curves.levels < min(usual, case.target) - _NEARLY_LEVEL).sum(axis=1) + curves.fewest
    added = np.where(is_weak, np.maximum(added, enough), added)
    weakest = int(np.where(matters & (added > 0 if added.any() else True), shown, 2).argmin())
    evidence = f"The hour from {clock_time(HOUR * weakest)} has a service level of {shown[weakest]:.0%}"
    if not (added > 0).any():
        return Cleared(kind="times", finding=f"{evidence}, which a few agents would not mend.")
    spans = []
    for number, hours in groupby(range(24), added.tolist().__getitem__):
        first, *rest = hours
        spans += [(number, HOUR * first, HOUR * (first + len(rest) + 1))] * bool(number)
    more, fewer = (
        [f"{abs(n)} from {clock_time(begin)} to {clock_time(end)}" for n, begin, end in spans if sign * n > 0]
        for sign in (1, -1)
    )
    rest = np.average(shown, weights=calls * (added <= 0) + 1e-9)
    action = (
        f"Move agents: add {listed(more)}; take off {listed(fewer)}."
        if fewer
        else f"Add agents: {listed(more)}."
    )
    return Suspect(
        "times",
        "Agents are at the wrong times" if fewer else "Agents are missing at some times of day",
        f"{evidence}, against {rest:.0%} in the other hours.",
        action,
        ",".join(f"agents={number:+}@{hours_text(begin, end)}" for number, begin, end in spans),
    )


def _levels_shown(case: Examination, simulated: Floats) -> Floats:
    """Return the log's own service level in each hour, or the model's if the log has none."""
    periods = case.counts.by("start").dropna(subset="service_level")
    hour = (periods.index.to_numpy() // HOUR).astype(int)
    calls = np.bincount(hour, periods["arrived"], 24)
    in_time = np.bincount(hour, periods["arrived"] * periods["service_level"], 24)
    return np.where(calls > 0, in_time / calls.clip(min=1), simulated)


def _curves(case: Examination) -> _Curves:
    """Simulate a few changes to the head count of the whole day, and read each hour's response from them."""
    peak = max(float(hours.max()) for hours in case.model.hours.values())
    tried = {0, *(int(math.copysign(math.ceil(abs(share) * case.agents), share)) for share in _SHARES_TRIED)}
    numbers = sorted(number for number in tried | {max(tried) * 2} if -number <= peak - 1)
    changes = [f"agents={number:+}" if number else AS_IS for number in numbers]
    levels = [level_of(totals, 1) for totals in case.model.explore(changes)]
    hours = [np.sum(list(case.model.hours_with(change).values()), axis=0) for change in changes]
    every = np.arange(numbers[0], numbers[-1] + 1)

    def between(values: list[Floats]) -> Floats:
        return np.array([np.interp(every, numbers, row) for row in np.transpose(values)])

    # The service level is S-shaped in the head count, and nearly straight in its log-odds.
    odds = between([np.log((level + 0.005) / (1.005 - level)) for level in levels])
    return _Curves(numbers[0], 1.01 / (1 + np.exp(-odds)) - 0.005, between(hours))


def _moved(curves: _Curves, matters: Flags, spare_agents: Ints, target: float) -> Ints:
    """Return the agents to add in each hour. No hour that gives ends below the target and one that gets."""
    added, may_get = np.zeros(24, dtype=np.int64), matters.copy()
    budget = curves.at(curves.hours, added).sum() * 1.002
    while True:
        levels = curves.at(curves.levels, added)
        may_get &= (levels < target) & (added >= 0) & (added - curves.fewest < curves.levels.shape[1] - 1)
        if not may_get.any():
            return added
        hour, trial = int(np.where(may_get, levels, 2).argmin()), added.copy()
        trial[hour] += 1
        floor = min(target, curves.at(curves.levels, trial)[hour])
        while curves.at(curves.hours, trial).sum() > budget:
            after = np.where(
                matters & (trial <= 0) & (trial > np.maximum(curves.fewest, -spare_agents)),
                curves.at(curves.levels, trial - 1),
                -1,
            )
            if after.max() < floor:
                may_get[hour] = False
                break
            trial[after.argmax()] -= 1
        else:
            added = trial


def poor_days(case: Examination) -> Suspect | Cleared:
    """Bring the load of each poor day back to that of a usual one."""
    poor = {day: each for day, each in case.unusual.items() if each.is_poor}
    loaded = {day: each for day, each in poor.items() if each.load >= _HIGHER_LOAD and case.open_hours[day]}
    if not loaded:
        names = listed([day_name(day) for day in poor], 6) if poor else ""
        finding = f"Service was poor on {names}, but the load was as usual."
        return Cleared(
            kind="unusual-days", finding=finding if poor else "No day was far worse than the rest."
        )
    added = {
        day: math.ceil((each.load - 1) * case.model.hours[day].sum() / case.open_hours[day])
        for day, each in loaded.items()
    }
    additions = [f"{number} on {day_name(day)}" for day, number in added.items()]
    typical = UnusualDay(False, *np.mean([each[1:] for each in loaded.values()], axis=0).tolist())
    days = case.counts.by("day").loc[list(loaded)]
    level = np.average(days["service_level"], weights=days["arrived"])
    service = "service was poor" if np.isnan(level) else f"the service level was {level:.0%}"
    return Suspect(
        "unusual-days",
        "Unusual days",
        f"On {listed([day_name(day) for day in loaded], 8)} {service}, with "
        f"{typical.in_words() or 'a higher load'} than usual.",
        f"Staff such days for their load, with more agents: {listed(additions, 8)}.",
        ",".join(f"agents=+{number}@{day}" for day, number in added.items()),
    )


def too_few(case: Examination, others: list[str], gained_elsewhere: float) -> Suspect | Cleared:
    """Find the agents who are still lacking once the `others` are changed.

    More agents help any center, so they are a cause only as far as nothing else accounts for the gap.
    """

    def level_with(number: int) -> float:
        change = ",".join([*others, *[f"agents=+{number}"] * bool(number)])
        before, after = map(level_of, case.model.explore([AS_IS, change]))
        return case.level + gained_elsewhere + float(after - before)

    if case.level >= case.target:
        return Cleared(kind="too-few", finding="The agents on duty are enough for the target.")
    if (simulated := float(level_of(case.model.explore([AS_IS])[0]))) > max(
        case.target, case.level + _WEAKER
    ):
        finding = (
            f"By simulation, the agents on duty are enough for {simulated:.0%}. Something else delays calls."
        )
        return Cleared(kind="too-few", finding=finding)
    if (start := level_with(0)) >= case.target - LEAST_GAIN:
        finding = "The gap to the target is too small to call for more agents."
        if others or gained_elsewhere:
            finding = f"Once the causes are mended, today's hours give about {min(start, 1):.0%}."
        return Cleared(kind="too-few", finding=finding)
    number = _fewest_enough(level_with, start, case.target, math.ceil(0.15 * case.agents))
    rest = f"Even with the other causes mended it would be {start:.0%}" if start > case.level + 0.005 else ""
    seconds = case.counts.by()["mean_handle"].iloc[0] * number / (case.agents + number)
    return Suspect(
        "too-few",
        "Too few agents in all",
        f"{case.agents:,.{int(case.agents < 10)}f} agents are on duty on average, for a service level of "
        f"{case.level:.0%}. {rest or 'No other cause accounts for the gap'}.",
        f"Add {people(number)} at all open hours. Calls that were {seconds:.0f} s shorter would "
        "ease the load as much.",
        f"agents=+{number}",
        ("what-if", "try", f"agents={','.join(f'+{each}' for each in _around(number))}"),
    )


def _fewest_enough(level_with: Callable[[int], float], start: float, target: float, guess: int) -> int:
    """Close in on the fewest agents that reach the target, by interpolation between the nearest tried."""
    (short, below), enough, above = (0, start), 0, 1.0
    for _ in range(_MOST_ROUNDS):
        if (level := level_with(guess)) >= target:
            enough, above = guess, level
        elif level < below + 0.002 and not enough:  # no number of agents reaches it
            return max(short, 1)
        else:
            short, below = guess, level
        if enough == short + 1:
            break
        between = short + (enough - short) * (target - below) / (above - below)
        guess = int(np.clip(round(between), short + 1, enough - 1)) if enough else 2 * guess
    return enough or short


def _around(number: int) -> list[int]:
    return sorted({max(round(share * number), 1) for share in (0.5, 1, 1.5, 2)})
