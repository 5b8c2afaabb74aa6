"""Turns each of the days that some estimates came from into a scenario."""

from typing import Any

import numpy as np
import pandas as pd

from skillsim.engine.center import Center
from skillsim.engine.records import CALLED_BACK, NO_LINE, TIMED_OUT, Outcome, Records
from skillsim.estimation.estimates import Estimates
from skillsim.estimation.times.service import (
    MOST_SERVICE_TIMES,
    Line,
    evenly_chosen,
    hourly_service_factor,
    signal_share,
)
from skillsim.estimation.times.timeline import STAMP
from skillsim.logs.call_log import DAY, demand, midnight_of
from skillsim.model.distributions import Empirical
from skillsim.model.scenario import Scenario


class DayBuilder:
    """Builds the scenario of any day of a log, and the records of what happened on that day.

    The day gives its arrival times, head counts and hourly service factors. The rest comes from `estimates`.
    All days get the same types, pools and lines.

    With `paper`, each pool is one fast server, abandoned calls are left out, there is no ringing, wrap-up or
    service factor, and the payoffs are the day's own, unless some are unknown or come from `repeat`.
    """

    def __init__(self, estimates: Estimates, paper: bool = False) -> None:
        self._estimates, self._paper = estimates, paper
        self._workforce = workforce = estimates.workforce
        log = workforce.log
        served = workforce.served
        line_of_call, used_lines = pd.MultiIndex.from_frame(served[["type", "pool"]]).factorize()
        # These go beyond the skills, because agents also take the odd call of another type.
        self.lines: list[Line] = list(dict.fromkeys([*used_lines, *workforce.lines]))
        self._service = {line: estimates.service.of(line) for line in self.lines}
        self._distributions = {
            line: Empirical(values=evenly_chosen(self._service[line].times, MOST_SERVICE_TIMES))
            for line in workforce.lines
        }
        calls = demand(log)
        calls = calls.assign(
            type=pd.Index(workforce.types).get_indexer(pd.Index(calls["type"])),
            arrival=calls["arrival"] % DAY,
            line=pd.Series(line_of_call, served.index).reindex(calls.index, fill_value=NO_LINE),
        )
        means = np.array([(service.times.mean(), service.payoff) for service in self._service.values()])
        self._calls = calls.assign(line_service=means[calls["line"], 0], line_payoff=means[calls["line"], 1])
        hours, times = served["arrival"].to_numpy() // 3600, self._calls.loc[served.index]
        self._signal_share = signal_share(
            hours, times["service"].to_numpy(), times["line_service"].to_numpy()
        )
        self._rows_of_day = calls.groupby("day").indices
        self._has_daily_payoffs = paper and served["payoff"].notna().all() and log.payoff_rule != "repeat"

    def scenario(self, day: str, answer_within: float | str) -> Scenario:
        """Return the day as a scenario, in seconds from midnight."""
        calls, workforce = self._calls.iloc[self._rows_of_day[day]], self._workforce
        served = calls[calls["served"]]
        steps = int(calls["arrival"].max() // workforce.step) + 1
        arriving = served if self._paper else calls
        arrival, service, line_mean = served[["arrival", "service", "line_service"]].to_numpy().T
        factors = hourly_service_factor(arrival, service, line_mean, self._signal_share)
        types = {
            name: {
                "arrivals": {"times": arriving["arrival"][arriving["type"] == number].tolist()},
                "patience": None if self._paper else self._estimates.patience.of(name),
                "service_factor": None if self._paper else {"factors": factors, "every": 3600},
                **({} if self._paper else self._estimates.waiting_keys(name)),
            }
            for number, name in enumerate(workforce.types)
        }
        payoffs, head_counts = self._payoffs(served), self._head_counts(day, served, steps)
        pools = {
            pool: self._pool(pool, payoffs) | {"agents": {"counts": counts, "every": workforce.step}}
            for pool, counts in zip(workforce.skills, head_counts, strict=True)
        }
        settings = {
            "horizon": steps * workforce.step,
            "answer_within": answer_within,
            "report_every": 3600,
            "hang_up_while_ringing": workforce.ringing.callers_hang_up,
        }
        return Scenario(name=day, time_unit="s", types=types, pools=pools, **settings)  # type: ignore[arg-type]

    def records(self, day: str, center: Center) -> Records:
        """Return the day's calls as the log has them, with the line numbers of `center`.

        `center` must have all of `self.lines`. A served call whose payoff is unknown gets its line's mean.
        One that waited no longer than a phone can ring counts as taken at once. One that the system took
        out of the queue counts as blocked.
        """
        calls = self._calls.iloc[self._rows_of_day[day]]
        served, left_queue = calls["served"].to_numpy(), (calls["arrival"] + calls["wait"]).to_numpy()
        line_numbers = np.array(
            [*(center.line_number(*line) for line in self.lines), NO_LINE], dtype=np.int32
        )
        arrival, ringing = calls["arrival"].to_numpy(copy=True), self._workforce.ringing
        was_queued = calls["wait"].to_numpy() > (ringing.longest if ringing.is_known else STAMP)
        taken = np.where(was_queued, left_queue - ringing.time.mean, arrival)
        marks = np.zeros(0)
        if "cause" in calls:
            marks = np.select(
                [calls["cause"].isin([cause]) for cause in ("timeout", "callback")], [TIMED_OUT, CALLED_BACK]
            )
        return Records(
            arrival=arrival,
            type=calls["type"].to_numpy(dtype=np.int32),
            start=np.where(served, left_queue, np.nan),
            end=left_queue + calls["service"].fillna(0).to_numpy(),
            line=line_numbers[calls["line"]],
            outcome=np.select(
                [served, calls["removed"]], [Outcome.SERVED, Outcome.BLOCKED], Outcome.ABANDONED
            ).astype(np.int8),
            payoff=np.where(served, calls["payoff"].fillna(calls["line_payoff"]), 0),
            taken=np.where(served, taken, np.nan),
            marks=marks.astype(np.int8),
        )

    def _pool(self, pool: str, payoffs: dict[Line, float]) -> dict[str, Any]:
        """Return a pool's keys, all but its head counts."""
        workforce, wrap_up = self._workforce, self._estimates.wrap_up
        skills: dict[str, Any] = {
            name: {"service": self._distributions[name, pool], "payoff": payoffs[name, pool]}
            for name in workforce.skills[pool]
        }
        keys = {"skills": skills, "label": workforce.labels.get(pool), "members": workforce.members[pool]}
        if self._paper:
            return keys | {"as_one_server": True}
        for name, skill in skills.items():
            skill["wrap_up"] = wrap_up.own_distribution(name)
        return keys | {
            "ring": workforce.ringing.distribution(),
            "wrap_up": wrap_up.overall.distribution(),
        }

    def _payoffs(self, served: pd.DataFrame) -> dict[Line, float]:
        """Return each line's mean payoff on the day of these served calls."""
        payoffs = {line: service.payoff for line, service in self._service.items()}
        if self._has_daily_payoffs:
            means = served.groupby("line")["payoff"].mean()
            payoffs |= {self.lines[line]: mean for line, mean in zip(means.index, means, strict=True)}
        return payoffs

    def _head_counts(self, day: str, served: pd.DataFrame, steps: int) -> list[list[int]]:
        """Return the head counts by pool and step.

        A type has an agent in each step in which one of its served calls arrived or was answered.
        """
        workforce = self._workforce
        means = workforce.mean_on_duty(midnight_of(day) + workforce.step * np.arange(steps + 1.0))
        needed = np.zeros((steps, len(workforce.types)), dtype=bool)
        for moment in (served["arrival"], served["arrival"] + served["wait"]):
            needed[np.minimum(moment // workforce.step, steps - 1).astype(int), served["type"]] = True
        return workforce.head_counts(means, needed, workforce.step).tolist()
