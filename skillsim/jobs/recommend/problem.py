"""All that the search for a rule may see of a scenario or a log."""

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
from skillsim.execution.grid import ONLY_DAY
from skillsim.jobs.days import days_of
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.rules.rule import LineSettings, Rule

_LONGEST_CALL = 10  # times its type's mean; a longer one is a phone that was left off the hook


class LineEstimates(NamedTuple):
    """What a rule is derived from, by line."""

    payoff: Floats  # the chance of success
    payoff_effects: RandomEffects
    service: Floats  # the mean time, in the scenario's unit
    service_effects: RandomEffects  # as shares of the type's mean


@dataclass(frozen=True)
class RuleProblem:
    """A center in which to find a rule that beats `today`. `days` are its scenarios, by day."""

    center: Center
    days: dict[str, Scenario]
    line_estimates: LineEstimates
    today: NamedPolicy
    is_log: bool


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
    return RuleProblem(center, {ONLY_DAY: scenario}, lines, today, is_log=False)


def of_replay(replay: Replay) -> RuleProblem:
    """Give a replay's days shrunk estimates of their lines, in which noise is no gain."""
    days, served = days_of(replay), replay.served
    center = Center(days.first)
    lines = estimate_lines(with_line_numbers(served, center), center)
    of_type = {name: np.sort(times) for name, times in served["service"].groupby(served["type"])}
    shapes = [of_type.get(name, np.ones(1)) for name, _ in center.lines]
    times = [shape * mean / shape.mean() for shape, mean in zip(shapes, lines.service, strict=True)]
    return RuleProblem(
        center, with_lines(replay, days.dates, times, lines.payoff), lines, days.today, is_log=True
    )


def estimate_lines(served: pd.DataFrame, center: Center) -> LineEstimates:
    """Estimate each line from served calls that have a `line`, which is -1 outside the skills."""
    of_type = served.groupby("type")["payoff"].mean().reindex(center.types)
    usual = of_type.fillna(served["payoff"].mean()).fillna(1).to_numpy()[center.line_type]
    skilled = served[served["line"] >= 0]
    effects = estimate_effects(
        skilled["line"].to_numpy(), skilled["payoff"].to_numpy(), center, is_chance=True
    )
    return LineEstimates((usual + effects.total).clip(0, 1), effects, *_estimate_mean_service(served, center))


def _estimate_mean_service(served: pd.DataFrame, center: Center) -> tuple[Floats, RandomEffects]:
    """Return each line's shrunk mean service time, and its effects as shares of its type's mean.

    `served` are calls with a `line`, which is -1 outside the skills.
    """
    of_type = served.groupby("type")["service"].mean().reindex(center.types).fillna(served["service"].mean())
    means, skilled = of_type.to_numpy()[center.line_type], served[served["line"] >= 0]
    line = skilled["line"].to_numpy()
    effects = estimate_effects(
        line, (skilled["service"].to_numpy() / means[line]).clip(max=_LONGEST_CALL), center
    )
    return means * (1 + effects.total).clip(min=0.1), effects
