"""Splits a replayed log, so that what a policy is told and what it is judged by come from different calls.

Who has which skill, the head counts, ringing, wrap-up and patience are the center's, and stay as the replay
has them. They say nothing of who succeeds or works fast.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.engine.center import Center
from skillsim.estimation.scenarios.replay import Replay
from skillsim.estimation.times.service import (
    ENOUGH_CALLS,
    MOST_SERVICE_TIMES,
    ServiceEstimate,
    estimate_service,
    evenly_chosen,
)
from skillsim.model.distributions import Distribution, Empirical, Fixed, Lognormal
from skillsim.model.scenario import Scenario

_BY_CHANCE = 0.01  # how often like pools may be taken to differ in speed


def halves(days: Iterable[str]) -> tuple[list[str], list[str]]:
    """Deal the days into two sets, each weekday in turn, so that both get each as evenly as can be."""
    dealt = sorted(days, key=lambda day: (date.fromisoformat(day).weekday(), day))
    return sorted(dealt[::2]), sorted(dealt[1::2])


def folds_of(replay: Replay) -> list["Fold"]:
    """Return folds that between them hold out all of a replay's days. A log of one day is split by calls."""
    served = served_calls(replay)
    if len(replay.log.days) == 1:
        odd = np.arange(len(served)) % 2 == 1
        return [Fold(replay, served, replay.log.days, half) for half in (odd, ~odd)]
    return [
        Fold(replay, served, days, served["day"].isin(days).to_numpy())
        for days in halves(replay.scenarios)
        if days
    ]


def served_calls(replay: Replay) -> pd.DataFrame:
    """Return all the log's served calls, each with its `line` in the scenarios, or -1 if it is no skill."""
    served, center = replay.served, Center(next(iter(replay.scenarios.values())))
    lines = pd.MultiIndex.from_tuples(center.lines).get_indexer(
        pd.MultiIndex.from_frame(served[["type", "pool"]])
    )
    return served.assign(line=lines)


class Fold:
    """Some days of a replay, with the served calls that are `held_out`, and the others as `training`."""

    def __init__(self, replay: Replay, served: pd.DataFrame, days: list[str], is_held_out: Flags) -> None:
        self._replay, self._served, self.days = replay, served, days
        self.center = Center(replay.scenarios[days[0]])
        self.held_out, self.training = served[is_held_out], served[~is_held_out]

    @property
    def can_judge(self) -> bool:
        return bool(len(self.held_out) and len(self.training))

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        """The days, with the held-out calls' service times and the training calls' payoffs."""
        return self.slowed(1)

    def slowed(self, factor: float) -> dict[str, Scenario]:
        """Return the same days, with every service time multiplied by `factor`."""
        return self.with_lines(self.days, self._times, np.array([each.payoff for each in self._told]), factor)

    def service_errors(self) -> tuple[Floats, Floats]:
        """Return, by line, the mean of the held-out service times and its standard error."""
        means, spreads = np.array([(times.mean(), times.std()) for times in self._times]).T
        line = self.held_out["line"].to_numpy()
        calls = np.bincount(line[line >= 0], minlength=len(means))
        return means, spreads / np.sqrt(calls.clip(min=ENOUGH_CALLS))

    @cached_property
    def assumed_service(self) -> tuple[Distribution, ...]:
        """By line: a distribution with the mean and variance of the training calls."""
        moments = ((each.times.mean(), each.times.var() / each.times.mean() ** 2) for each in self._told)
        return tuple(
            Lognormal(mean=mean, scv=scv) if scv > 1e-9 else Fixed(value=mean) for mean, scv in moments
        )

    def with_lines(
        self, days: list[str], times: list[Floats], payoffs: Floats, factor: float = 1
    ) -> dict[str, Scenario]:
        """Return these days of the replay with other sorted service times and payoffs, by line.

        A day's hourly factors already hold how fast its agents were together. So the times are all scaled
        alike, until the days' calls add up to as much work as before, times `factor`.
        """
        first, center = self._replay.scenarios[days[0]], self.center
        before = [first.pools[pool].skills[name] for name, pool in center.lines]
        line: Ints = self._served["line"][self._served["day"].isin(days)].to_numpy()
        calls = np.bincount(line[line >= 0], minlength=len(before)) + 1e-9
        scale = (
            calls @ [skill.service.expected() for skill in before] / (calls @ [each.mean() for each in times])
        )
        skills: dict[str, dict[str, object]] = {pool: dict(own.skills) for pool, own in first.pools.items()}
        # Lines with few calls share their type's times, and so one distribution.
        services = {
            key: Empirical.model_construct(values=evenly_chosen(own * scale * factor, MOST_SERVICE_TIMES))
            for key, own in {id(own): own for own in times}.items()
        }
        for (name, pool), skill, own, payoff in zip(
            center.lines, before, times, payoffs.tolist(), strict=True
        ):
            skills[pool][name] = skill.model_copy(update={"service": services[id(own)], "payoff": payoff})
        return {day: _with_skills(self._replay.scenarios[day], skills) for day in days}

    @cached_property
    def _times(self) -> list[Floats]:
        """By line: its held-out service times, or its type's if those calls show no difference in speed.

        Otherwise chance alone would move a rule's mean wait by several percent, in a center of like agents.
        """
        estimates, differ = (
            estimate_service(self.held_out, list(self.center.lines)),
            _speeds_differ(self.held_out),
        )
        of_type = (estimates.by_type.get(name, estimates.overall) for name, _ in self.center.lines)
        return [each.times for each in (map(estimates.of, self.center.lines) if differ else of_type)]

    @cached_property
    def _told(self) -> list[ServiceEstimate]:
        estimates = estimate_service(self.training, list(self.center.lines))
        return [estimates.of(line) for line in self.center.lines]


def _speeds_differ(served: pd.DataFrame) -> bool:
    """Test whether the pools of a type differ in their mean service times, by an analysis of variance."""
    of_type = served.groupby("type")["service"]
    score = (served["service"] - of_type.transform("mean")) / of_type.transform("std")
    lines = score.groupby([served["type"], served["pool"]]).agg(["mean", "size"]).dropna()
    freedom = len(lines) - lines.index.get_level_values(0).nunique()
    return freedom > 0 and chdtrc(freedom, lines["size"] @ lines["mean"] ** 2) < _BY_CHANCE


def _with_skills(scenario: Scenario, skills: Mapping[str, object]) -> Scenario:
    pools = {name: pool.model_copy(update={"skills": skills[name]}) for name, pool in scenario.pools.items()}
    return scenario.model_copy(update={"pools": pools})
