"""Turns some days of a log into the scenario of one usual day."""

from typing import Any

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints
from skillsim.context import option
from skillsim.estimation.estimates import Estimates
from skillsim.estimation.scenarios.variation import FEWEST_DAYS, VariationEstimate, estimate_variation
from skillsim.estimation.times.laws import ServiceLaw, in_minutes, rounded, service_law
from skillsim.logs.call_log import DAY, CallLog, demand, midnight_of
from skillsim.model.scenario import Scenario

_SHORTEST_STEP = 1800  # seconds
_SOME_CALLS = 0.5  # a type with this many calls in a step of the mean day gets an agent in that step
_LEAST_VARIANCE = 1e-4  # a factor that varies by under 1% is left out
_UNLIKE = 0.3  # a day is unlike the others if this share of its calls is out of place, beyond chance
_MOST_NAMED = 4


def working_days(log: CallLog) -> list[str]:
    """Return the days with a usual number of calls. Weekends and holidays would lower the rates."""
    return busy_days(log.calls["day"].value_counts())


def busy_days(calls: "pd.Series[Any]") -> list[str]:
    """Return the days with at least 60% of the upper quartile of `calls`, which are by day."""
    return sorted(calls.index[calls >= 0.6 * calls.quantile(0.75)])


def variation_keys(variation: VariationEstimate, step: float) -> list[dict[str, Any]]:
    """Return a scenario's `variation`, in minutes, for steps of so many seconds."""
    day, period, correlation = variation
    keys: list[dict[str, Any]] = [
        {"every": "1d", "scv": round(day, 4)},
        {"every": step / 60, "scv": round(period, 4), "correlation": correlation},
    ]
    return [each for each in keys if each["scv"] >= _LEAST_VARIANCE]


class UsualDay:
    """The mean calls and agents of some days by time of day, and how much the days vary around them.

    `edges` are the seconds from midnight between the steps. `arrived` counts the calls by day and step, and
    `on_duty` holds the mean number of agents by day, step and pool.
    """

    def __init__(self, estimates: Estimates, days: list[str]) -> None:
        self.estimates, self.days = estimates, days
        self.workforce = workforce = estimates.workforce
        self.log = workforce.log
        calls = demand(self.log)
        self.calls = calls[calls["day"].isin(days)]
        self.step = max(workforce.step, _SHORTEST_STEP)
        self._step_of_call = (self.calls["arrival"].to_numpy() % DAY // self.step).astype(int)
        self.edges = self.step * np.arange(self._step_of_call.max() + 2.0)
        self.arrived = self._by_day_and_step(np.ones(len(self.calls)))
        self.on_duty = np.array([workforce.mean_on_duty(midnight_of(day) + self.edges) for day in days])
        self.variation = self._estimate_variation()

    def scenario(self, service: ServiceLaw, answer_within: float | str) -> Scenario:
        """Return the usual day, in minutes from midnight."""
        workforce, every, steps = self.workforce, self.step / 60, len(self.edges) - 1
        of_type = self.calls["type"].to_numpy()
        counts = {
            name: np.bincount(self._step_of_call[of_type == name], minlength=steps) / len(self.days)
            for name in workforce.types
        }
        types = {
            name: {
                # The last rate holds on, so the 0 keeps a longer horizon from adding calls at night.
                "arrivals": {"every": every, "rates": [*rounded(type_counts / every), 0]},
                "patience": in_minutes(self.estimates.patience.of(name)),
                **self.estimates.waiting_keys(name),
            }
            for name, type_counts in counts.items()
        }
        head_counts = self._head_counts(np.transpose([*counts.values()]))
        pools = {
            pool: self._pool(pool, service) | self._team(pool, agents, every)
            for pool, agents in zip(workforce.skills, head_counts, strict=True)
        }
        settings = {
            "name": self.log.name,
            "horizon": self.edges[-1] / 60,
            "answer_within": answer_within,
            "report_every": 60,
            "variation": variation_keys(self.variation, self.step),
            "hang_up_while_ringing": workforce.ringing.callers_hang_up,
        }
        return Scenario(time_unit="min", types=types, pools=pools, **settings)  # type: ignore[arg-type]

    def unlike_days(self) -> list[str]:
        """Return the days whose number of calls, or its spread over the day, is far from the mean day's."""
        mean = self.arrived.mean(axis=0)
        by_chance = np.sqrt(2 * mean / np.pi).sum()  # the mean distance of Poisson counts from their means
        distance = (np.abs(self.arrived - mean).sum(axis=1) - by_chance) / mean.sum()
        return [day for day, day_distance in zip(self.days, distance, strict=True) if day_distance > _UNLIKE]

    def warnings(self) -> list[str]:
        """Say if the days are too few or too unlike to make one usual day."""
        found, daily = [], self.arrived.sum(axis=1)
        if len(self.days) < FEWEST_DAYS:
            found.append(
                f"with fewer than {FEWEST_DAYS} days, the variation between days cannot be estimated and is "
                "taken as none; the chance ups and downs of these days stay in the rates"
            )
        if unlike := self.unlike_days():
            more = f" and {len(unlike) - _MOST_NAMED} more" if len(unlike) > _MOST_NAMED else ""
            found.append(
                f"the days are too unlike to make one usual day: they have {daily.min():,.0f} to "
                f"{daily.max():,.0f} calls, and on {', '.join(unlike[:_MOST_NAMED])}{more} the calls differ "
                f"from the mean day's by over {_UNLIKE:.0%}; choose like days with "
                f"{option('weekday', 'mon')} or {option('day', 'YYYY-MM-DD')}"
            )
        return found

    def _pool(self, pool: str, service: ServiceLaw) -> dict[str, Any]:
        workforce, skills = self.workforce, {}
        for name in workforce.skills[pool]:
            estimate = self.estimates.service.of((name, pool))
            skills[name] = {
                "service": service_law(estimate.times / 60, service),
                "payoff": round(estimate.payoff, 3),
                "wrap_up": in_minutes(self.estimates.wrap_up.own_distribution(name)),
            }
        return {
            "skills": skills,
            "ring": in_minutes(workforce.ringing.distribution()),
            "wrap_up": in_minutes(self.estimates.wrap_up.overall.distribution()),
            "label": workforce.labels.get(pool),
            "members": workforce.members[pool],
        }

    def _team(self, pool: str, counts: Ints, every: float) -> dict[str, Any]:
        """Return a pool's head counts, and its size if the log names its agents."""
        members = len(self.workforce.members[pool])
        size = max(members, int(counts.max())) if members else None
        return {"agents": {"every": every, "counts": counts.tolist()}, "most_agents": size}

    def _head_counts(self, calls: Floats) -> Ints:
        """Return the head counts by pool and step, given the mean number of calls by step and type."""
        needed = calls >= _SOME_CALLS
        needed[-1] |= calls.any(axis=0)  # the last head counts hold on, and must serve whoever is left
        return self.workforce.head_counts(self.on_duty.mean(axis=0), needed, self.step)[:, :-1]

    def _estimate_variation(self) -> VariationEstimate:
        calls = self.calls
        handle = calls["service"] + self.workforce.ringing.time.mean + self.estimates.wrap_up.overall.mean
        # An abandoned call brought work too, of the usual length.
        work, squares = (
            self._by_day_and_step(each.fillna(each.mean()).fillna(1).to_numpy())
            for each in (handle, handle**2)
        )
        return estimate_variation(work, squares, self.on_duty.sum(axis=2))

    def _by_day_and_step(self, values: Floats) -> Floats:
        """Sum a value of each call."""
        steps = len(self.edges) - 1
        cell = pd.Index(self.days).get_indexer(pd.Index(self.calls["day"])) * steps + self._step_of_call
        return np.bincount(cell, values, len(self.days) * steps).reshape(-1, steps)
