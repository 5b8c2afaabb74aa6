"""What the search may see of a scenario or a log, and what is kept from it to judge the rule."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.truth import Truth
from skillsim.errors import InputError
from skillsim.estimation.random_effects import RandomEffects, estimate_effects, split_into_effects
from skillsim.estimation.scenarios.folds import Fold, halves, served_calls
from skillsim.estimation.scenarios.replay import Replay
from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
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
    """A center in which to find a rule.

    `training` and `judging` are scenarios by day. A plain scenario is its own one day, named "", in both, and
    only its callers differ. `fold` and `replay` are None for it. `unmeasurable` says, for each goal that the
    source cannot measure, why not.
    """

    name: str
    center: Center
    training: dict[str, Scenario]
    judging: dict[str, Scenario]
    line_estimates: LineEstimates
    today: Rule
    unmeasurable: dict[str, str]
    fold: Fold | None = None
    replay: Replay | None = None

    def rule(self, settings: LineSettings) -> Rule:
        """Write a center's settings by name: of agents for a log, and of pools for a scenario."""
        rule = Rule.of(settings, self.center, by_member=self.replay is not None)
        days = list(self.replay.scenarios) if self.replay else []
        return replace(rule, tuned_on=[min(days), max(days)] if days else [])


def of_scenario(scenario: Scenario) -> RuleProblem:
    center = Center(scenario)
    truth, (rank, priority, delay) = Truth(scenario, center), center.written_routing
    service = truth.mean_service.clip(min=1e-12)
    line_estimates = LineEstimates(
        truth.payoff,
        split_into_effects(truth.payoff, center),
        service,
        split_into_effects(np.log(service), center),
    )
    today = LineSettings.neutral(center)._replace(
        rank=rank, priority=priority, delay=delay * SECONDS_IN[scenario.time_unit]
    )
    unmeasurable = {}
    if (truth.payoff == 1).all():
        unmeasurable["payoff"] = "no skill has a payoff below 1"
    if not any(kind.patience or kind.balk for kind in scenario.types.values()):
        unmeasurable["abandonment"] = "no type has a patience, so nobody abandons"
    days, rule = {"": scenario}, Rule.of(today, center, by_member=False, skip_closed=True)
    return RuleProblem(scenario.name, center, days, days, line_estimates, rule, unmeasurable)


def of_replay(replay: Replay) -> RuleProblem:
    """Hold out every other day. The rest are simulated with shrunk estimates, in which noise is no gain."""
    log, served = replay.log, served_calls(replay)
    training_days, held_out_days = halves(replay.scenarios)
    fold = (
        Fold(replay, served, held_out_days, served["day"].isin(held_out_days).to_numpy())
        if held_out_days
        else None
    )
    if fold is None or not fold.can_judge:
        raise InputError(
            f"{log.name}: too short to hold days out. A rule is found on some days and judged on others, so "
            "recommend needs served calls on at least 2 days, and a clear verdict usually takes some weeks. "
            "To compare policies on one day, use skillsim benchmark"
        )
    center, line_estimates = fold.center, estimate_lines(fold.training, fold.center)
    of_type = {name: np.sort(own) for name, own in fold.training["service"].groupby(fold.training["type"])}
    shapes = [of_type.get(name, np.ones(1)) for name, _ in center.lines]
    times = [shape * mean / shape.mean() for shape, mean in zip(shapes, line_estimates.service, strict=True)]
    training = fold.with_lines(training_days, times, line_estimates.payoff)

    unmeasurable = {"cost": "a log has no holding costs; fit a scenario, and give its types a holding_cost"}
    if served["payoff"].nunique() < 2:
        unmeasurable["payoff"] = (
            "the log does not say which calls succeeded; name such a column with --column payoff=NAME"
        )
    if log.calls["served"].all():
        unmeasurable["abandonment"] = "no call in the log was abandoned"
    return RuleProblem(
        log.name, center, training, fold.scenarios, line_estimates, Rule({}), unmeasurable, fold, replay
    )


def estimate_lines(served: pd.DataFrame, center: Center) -> LineEstimates:
    """Estimate each line from served calls that have a `line`, which is -1 outside the skills."""
    of_type = served.groupby("type")[["payoff", "service"]].mean().reindex(center.types)
    means = of_type.fillna(served[["payoff", "service"]].mean()).fillna(1).to_numpy()[center.line_type]
    served = served[served["line"] >= 0]
    line = served["line"].to_numpy()
    payoff = estimate_effects(line, served["payoff"].to_numpy(), center, is_chance=True)
    service = estimate_effects(
        line, (served["service"].to_numpy() / means[line, 1]).clip(max=_LONGEST_CALL), center
    )
    return LineEstimates(
        (means[:, 0] + payoff.total).clip(0, 1),
        payoff,
        means[:, 1] * (1 + service.total).clip(min=0.1),
        service,
    )
