"""All that the search for a rule may see of a scenario or a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.truth import Truth
from skillsim.estimation.random_effects import (
    RandomEffects,
    estimate_effects,
    split_into_effects,
)
from skillsim.estimation.scenarios.folds import with_line_numbers, with_lines
from skillsim.estimation.scenarios.replay import Replay
from skillsim.estimation.times.service import evenly_chosen
from skillsim.execution.grid import ONLY_DAY
from skillsim.jobs.days import Days, days_of
from skillsim.jobs.recommend import tuning
from skillsim.logs.call_log import DAY
from skillsim.logs.options import column_option
from skillsim.metrics.comparison import Counts
from skillsim.metrics.tally import Total
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.rules.rule import LineSettings, Rule

_QUANTILES = 500  # of a type's service times; each line has its own copy of them
_LONGEST_CALL = 10  # times its type's mean; a longer one is a phone that was left off the hook


class LineEstimates(NamedTuple):
    """What a rule is derived from, by line."""

    payoff: Floats  # the chance of success
    payoff_effects: RandomEffects
    service: Floats  # the mean time, in the scenario's unit
    service_effects: RandomEffects  # as shares of the type's mean


@dataclass(frozen=True)
class RuleProblem:
    """A center in which to find a rule that beats `today`. `days` are its scenarios, by day.

    `agents` has, by type, every agent whom a log shows on it, even where that is too rare to be a line. For a
    scenario, or a log without names, it has the pools.
    """

    center: Center
    days: dict[str, Scenario]
    line_estimates: LineEstimates
    today: NamedPolicy
    is_log: bool
    agents: dict[str, list[str]]
    cost_of_waiting: Floats  # by type

    def names_of(self, pool: int) -> Sequence[str]:
        """Return the names under which a rule lists a pool."""
        return (self.center.members[pool] if self.is_log else ()) or [self.center.pools[pool]]


class UsualTimes(NamedTuple):
    """Seconds under today's routing, which set the scale of a rule's times."""

    wait: float  # of those who wait
    idle: float  # between an agent's calls


def of_scenario(scenario: Scenario) -> RuleProblem:
    """Take the lines as they are, and the routing that the scenario states as today's."""
    center = Center(scenario)
    truth, (rank, priority, delay) = Truth(scenario, center), center.written_routing
    service = truth.mean_service.clip(min=1e-12)
    lines = LineEstimates(
        truth.payoff,
        split_into_effects(truth.payoff, center),
        service,
        split_into_effects(np.log(service), center),
    )
    written = LineSettings.neutral(center)._replace(
        rank=rank, priority=priority, delay=delay * SECONDS_IN[scenario.time_unit]
    )
    today = NamedPolicy("priority", Rule.of(written, center, by_member=False, skip_closed=True))
    return RuleProblem(
        center,
        {ONLY_DAY: scenario},
        lines,
        today,
        False,
        _agents_by_type(center, False),
        truth.cost_of_waiting,
    )


def of_replay(replay: Replay) -> RuleProblem:
    """Give a replay's days shrunk estimates of their lines, in which noise is no gain."""
    days, served = days_of(replay), replay.served
    center = Center(days.first)
    lines = estimate_lines(with_line_numbers(served, center), center)
    of_type = {
        name: np.array(evenly_chosen(np.sort(times), _QUANTILES))
        for name, times in served["service"].groupby(served["type"])
    }
    shapes = [of_type.get(name, np.ones(1)) for name, _ in center.lines]
    times = [shape * mean / shape.mean() for shape, mean in zip(shapes, lines.service, strict=True)]
    agents = _agents_by_type(center, True)
    for name, named in replay.log.calls.dropna(subset="agent").groupby("type")["agent"]:
        agents[str(name)] = sorted({*agents.get(str(name), ()), *named})
    scenarios = with_lines(replay, days.dates, times, lines.payoff)
    return RuleProblem(center, scenarios, lines, days.today, True, agents, np.ones(len(center.types)))


def _agents_by_type(center: Center, by_member: bool) -> dict[str, list[str]]:
    agents: dict[str, set[str]] = {name: set() for name in center.types}
    for (name, pool), number in zip(center.lines, center.line_pool, strict=True):
        agents[name].update((center.members[number] if by_member else ()) or [pool])
    return {name: sorted(each) for name, each in agents.items()}


def usual_times(problem: RuleProblem, today: Counts) -> UsualTimes:
    """Find them from today's counts, within bounds that the mean service time sets."""
    totals, (busy, staffed) = today.totals[:, :, 0].sum(axis=(0, 1)), today.load.sum(axis=(0, 1, 3))
    service = np.average(problem.line_estimates.service, weights=today.served.sum(axis=(0, 1)) + 1e-9)
    times = (
        totals[Total.WAIT] / max(totals[Total.DELAYED], 1),
        (staffed - busy) / max(totals[Total.SERVED], 1),
    )
    seconds = SECONDS_IN[problem.center.time_unit]
    return UsualTimes(*(seconds * float(np.clip(time, 0.1 * service, 2 * service)) for time in times))


def centred(values: Floats, center: Center, weights: Floats) -> Floats:
    """Subtract each type's weighted mean from the values of its lines, so that they favour no type."""
    line_type = center.line_type
    return values - (np.bincount(line_type, weights * values) / np.bincount(line_type, weights))[line_type]


def needed_elsewhere(center: Center, share: Floats) -> Floats:
    """Return, by line, how much its pool's other types need it. `share` is each type's part of the calls."""
    scarcity = np.sqrt(share / np.bincount(center.line_type))[center.line_type]
    return np.bincount(center.line_pool, scarcity)[center.line_pool] - scarcity


def estimate_lines(served: pd.DataFrame, center: Center) -> LineEstimates:
    """Estimate each line from served calls that have a `line`, which is -1 outside the skills.

    Agents drift, so recent days weigh more.
    """
    age = (served["arrival"].max() - served["arrival"]) // DAY
    served = served.assign(weight=0.5 ** (age / tuning.HALF_LIFE))
    of_type = served.groupby("type")["payoff"].mean().reindex(center.types)
    usual = of_type.fillna(served["payoff"].mean()).fillna(1).to_numpy()[center.line_type]
    skilled = served[served["line"] >= 0]
    line, payoff, weight = (skilled[name].to_numpy() for name in ("line", "payoff", "weight"))
    effects = estimate_effects(line, payoff, center, is_chance=True, weights=weight)
    return LineEstimates((usual + effects.total).clip(0, 1), effects, *_estimate_mean_service(served, center))


def _estimate_mean_service(served: pd.DataFrame, center: Center) -> tuple[Floats, RandomEffects]:
    """Return each line's shrunk mean service time, and its effects as shares of its type's mean.

    `served` are calls with a `weight` and a `line`, which is -1 outside the skills.
    """
    of_type = served.groupby("type")["service"].mean().reindex(center.types).fillna(served["service"].mean())
    means, skilled = of_type.to_numpy()[center.line_type], served[served["line"] >= 0]
    line = skilled["line"].to_numpy()
    relative = (skilled["service"].to_numpy() / means[line]).clip(max=_LONGEST_CALL)
    effects = estimate_effects(line, relative, center, weights=skilled["weight"].to_numpy())
    return means * (1 + effects.total).clip(min=0.1), effects


def unmeasurable_goals(days: Days) -> dict[str, str]:
    """Say, for each goal that the source cannot measure, why not."""
    causes = {}
    if days.replay:
        causes["cost"] = (
            "a log has no holding costs; fit a scenario, and give its types a waiting_cost and an "
            "abandonment_cost"
        )
        if days.replay.served["payoff"].nunique() < 2:
            causes["payoff"] = (
                "the log does not say which calls succeeded; name such a column with "
                f"{column_option('payoff')}"
            )
        if days.replay.log.calls["served"].all():
            causes["abandonment"] = "no call in the log was abandoned"
        return causes
    if all(skill.payoff == 1 for pool in days.first.pools.values() for skill in pool.skills.values()):
        causes["payoff"] = "no skill has a payoff below 1"
    if not any(call_type.patience or call_type.balk for call_type in days.first.types.values()):
        causes["abandonment"] = "no type has a patience, so nobody abandons"
    return causes
