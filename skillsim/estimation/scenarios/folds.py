"""A replay's held-out days, in which what a policy is told and what it is judged by come from other calls.

Both are `estimate` of the log's own days. The held-out days give the service times and the patience that are
simulated, and the outcomes that score a policy. The training days give what it is told. A search gets nothing
from here but `Fold.training_days`, a model that is built without the held-out days.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.truth import Assumed
from skillsim.estimation.estimates import Estimates, estimate
from skillsim.estimation.scenarios.replay import Replay, apply_estimates, estimates_of
from skillsim.estimation.splits import DaySplit, HoldOut, splits_of
from skillsim.estimation.times.service import ENOUGH_CALLS, MOST_SERVICE_TIMES, evenly_chosen
from skillsim.model.distributions import Distribution, Empirical, Fixed, Lognormal
from skillsim.model.parts import CallType
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import Factors


def folds_of(replay: Replay, hold_out: HoldOut) -> list["Fold"]:
    """Return a fold for each split of the replay's days that has served calls on both sides.

    Days of the log that are not replayed count as training days, with "last" only if they are earlier. A log
    of one day is split by calls.
    """
    log, whole = replay.log, estimates_of(replay)
    if len(log.days) == 1:
        number = np.arange(len(log.calls))
        is_held_out = number >= len(number) // 2 if hold_out == "last" else number % 2 == 1
        sides = [replace(log, calls=log.calls[side], removed=None) for side in (~is_held_out, is_held_out)]
        if not all(side.calls["served"].any() for side in sides):
            return []
        first, second = (estimate(side, (), whole.method, whole.workforce) for side in sides)
        pairs = [(first, second)] if hold_out == "last" else [(first, second), (second, first)]
        return [Fold(replay, DaySplit(log.days, log.days), *pair) for pair in pairs]

    @cache
    def estimates_from(*days: str) -> Estimates:
        return estimate(log, days, whole.method, whole.workforce)

    folds, has_served = [], set(whole.served["day"].unique())
    for split in splits_of(replay.scenarios, hold_out):
        held_out = split.held_out
        training = [day for day in log.days if day not in held_out]
        training = [day for day in training if day < held_out[0]] if hold_out == "last" else training
        if has_served.intersection(training) and has_served.intersection(held_out):
            folds.append(Fold(replay, split, estimates_from(*training), estimates_from(*held_out)))
    return folds


def whole_fold(replay: Replay) -> "Fold":
    """Return a fold that holds all the replayed days out, for policies that were made from another log."""
    whole, days = estimates_of(replay), list(replay.scenarios)
    if days != whole.days:
        whole = estimate(replay.log, days, whole.method, whole.workforce)
    return Fold(replay, DaySplit([], days), whole, whole)


def with_line_numbers(served: pd.DataFrame, center: Center) -> pd.DataFrame:
    """Give each served call its `line` in the center, or -1 if it is outside its pool's skills."""
    pairs = pd.MultiIndex.from_frame(served[["type", "pool"]])
    return served.assign(line=pd.MultiIndex.from_tuples(center.lines).get_indexer(pairs))


class Fold:
    """One split of a replay's days.

    Attributes
    ----------
    split
        The replayed days on each side.
    center
        The replay's own types, pools and lines.
    held_out_calls
        The served calls that judge a policy, each with its `line`.
    """

    def __init__(self, replay: Replay, split: DaySplit, training: Estimates, held_out: Estimates) -> None:
        self._replay, self.split, self._training, self._held_out = replay, split, training, held_out
        self.center = Center(replay.scenarios[split.held_out[0]])
        self.held_out_calls = with_line_numbers(held_out.served, self.center)

    def training_days(self) -> Replay:
        """Replay the training days from their own estimates, pools included, as if the log had no others."""
        replay = self._replay
        estimates = estimate(replay.log, self._training.days, self._training.method)
        threshold = replay.scenarios[self.split.held_out[0]].answer_within
        paper = bool(replay.settings["paper"])
        return apply_estimates(estimates, self.split.training, paper=paper, answer_within=threshold)

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        """The held-out days, with their own service times and patience, and the training days' payoffs."""
        payoffs = np.array([self._training.service.of(line).payoff for line in self.center.lines])
        days = with_lines(self._replay, self.split.held_out, self._times, payoffs)
        patience = self._held_out.patience
        return {
            day: _with_types(scenario, lambda name, _: {"patience": patience.of(name)})
            for day, scenario in days.items()
        }

    @cached_property
    def assumed(self) -> Assumed:
        """What a policy is told: the moments of the training days' service times, and their patience."""
        times = (self._training.service.of(line).times for line in self.center.lines)
        moments = ((each.mean(), each.var() / each.mean() ** 2) for each in times)
        service: tuple[Distribution, ...] = tuple(
            Lognormal(mean=mean, scv=scv) if scv > 1e-9 else Fixed(value=mean) for mean, scv in moments
        )
        patience = map(self._training.patience.of, self.center.types)
        return Assumed(service, np.array([each.expected() if each else np.inf for each in patience]))

    def slowed(self, days: Iterable[str], factor: float) -> dict[str, Scenario]:
        """Return some of the `scenarios`, with every service time multiplied by `factor`."""

        def slower(_: str, call_type: CallType) -> dict[str, Any]:
            usual = call_type.service_factor or Factors(factors=(1.0,))
            factors = tuple(factor * each for each in usual.factors)
            return {"service_factor": usual.model_copy(update={"factors": factors})}

        return {day: _with_types(self.scenarios[day], slower) for day in days}

    def error_of_work(self, served: Floats, usual: Floats) -> float:
        """Return the relative error of the work, if the calls by line are `served` in place of `usual`.

        That is the standard error from the lines' observed mean service times, together with whatever the
        shrinking of those means has taken away, since it may have been real.
        """
        (means, spreads, simulated), moved = self._moments, served - usual
        errors, shrunk_away = spreads / np.sqrt(self._calls_by_line.clip(min=ENOUGH_CALLS)), means - simulated
        return float(np.hypot(np.linalg.norm(moved * errors), moved @ shrunk_away) / (usual @ means + 1e-9))

    @cached_property
    def _moments(self) -> Floats:
        """By line: the mean and standard deviation of the observed times, and the shrunk mean."""
        observed = (self._held_out.service.of(line).times for line in self.center.lines)
        pairs = zip(observed, self._times, strict=True)
        return np.transpose([(times.mean(), times.std(), shrunk.mean()) for times, shrunk in pairs])

    @cached_property
    def _calls_by_line(self) -> Ints:
        line = self.held_out_calls["line"].to_numpy()
        return np.bincount(line[line >= 0], minlength=len(self.center.lines))

    @cached_property
    def _times(self) -> list[Floats]:
        """By line: its held-out service times, with the mean shrunk towards its type's (James–Stein).

        Otherwise chance alone would move a rule's mean wait by several percent, in a center of like agents.
        All lines keep the same share of their difference. Shrinking each by its own noise would take away
        much of a real gain, which comes from many small lines.
        """
        service, times = self._held_out.service, []
        kept = _share_beyond_chance(self.held_out_calls)
        for line, calls in zip(self.center.lines, self._calls_by_line, strict=True):
            observed = service.of(line).times
            if calls >= ENOUGH_CALLS:  # with fewer, these are its type's times
                observed = observed * (
                    kept + (1 - kept) * service.by_type[line[0]].times.mean() / observed.mean()
                )
            times.append(observed)
        return times


def _share_beyond_chance(served: pd.DataFrame) -> float:
    """Return the share of the variance between a type's pools, in mean service time, that is not chance."""
    of_type = served.groupby("type")["service"]
    score = (served["service"] - of_type.transform("mean")) / of_type.transform("std")
    lines = score.groupby([served["type"], served["pool"]]).agg(["mean", "size"]).dropna()
    freedom = len(lines) - lines.index.get_level_values(0).nunique()
    return 1 - freedom / max(lines["size"] @ lines["mean"] ** 2, freedom, 1e-9)


def with_lines(replay: Replay, days: list[str], times: list[Floats], payoffs: Floats) -> dict[str, Scenario]:
    """Return these days of a replay with other sorted service times and payoffs, by line.

    A day's hourly factors already hold how fast its agents were together. So the times are all scaled alike,
    until the days' calls add up to as much work as before.
    """
    first = replay.scenarios[days[0]]
    center = Center(first)
    before = [first.pools[pool].skills[name] for name, pool in center.lines]
    line = with_line_numbers(replay.served[replay.served["day"].isin(days)], center)["line"].to_numpy()
    calls = np.bincount(line[line >= 0], minlength=len(before)) + 1e-9
    scale = calls @ [skill.service.expected() for skill in before] / (calls @ [each.mean() for each in times])
    # Lines with few calls share their type's times, and so one distribution.
    services = {
        key: Empirical.model_construct(values=evenly_chosen(distinct * scale, MOST_SERVICE_TIMES))
        for key, distinct in {id(each): each for each in times}.items()
    }
    skills = {name: dict(pool.skills) for name, pool in first.pools.items()}
    for (name, pool), skill, of_line, payoff in zip(
        center.lines, before, times, payoffs.tolist(), strict=True
    ):
        skills[pool][name] = skill.model_copy(update={"service": services[id(of_line)], "payoff": payoff})

    def with_skills(scenario: Scenario) -> Scenario:
        pools = {
            name: pool.model_copy(update={"skills": skills[name]}) for name, pool in scenario.pools.items()
        }
        return scenario.model_copy(update={"pools": pools})

    return {day: with_skills(replay.scenarios[day]) for day in days}


def _with_types(scenario: Scenario, changed: Callable[[str, CallType], dict[str, Any]]) -> Scenario:
    types = {name: each.model_copy(update=changed(name, each)) for name, each in scenario.types.items()}
    return scenario.model_copy(update={"types": types})
