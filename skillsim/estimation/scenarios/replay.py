"""Turns each day of a log into a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Unpack

import numpy as np
import pandas as pd

from skillsim.context import option, warn
from skillsim.engine.center import Center
from skillsim.engine.policy import Policy
from skillsim.engine.records import Records
from skillsim.estimation.agents.workforce import WorkforceOptions
from skillsim.estimation.estimates import Estimates, estimate
from skillsim.estimation.scenarios.days import DayBuilder
from skillsim.estimation.scenarios.method import method_for
from skillsim.estimation.times.patience import kaplan_meier, skip_patience
from skillsim.logs.call_log import CallLog
from skillsim.model.bare_times import unit_doubt
from skillsim.model.scenario import Scenario
from skillsim.policies.sweeps import PolicyChoice

_PAPERS_LEAST_CALLS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """Days of a call log as scenarios, together with what really happened on them.

    `replay` makes one, and `simulate` and `benchmark` run it.

    Attributes
    ----------
    log
        The log that the days come from.
    settings
        How the days were prepared: `staffing`, `paper`, and `stretched` if the payoffs are.
    scenarios
        A scenario for each day, by date as YYYY-MM-DD. Times are seconds from midnight. All days have the
        same types, pools and skills.
    recorded
        Each day's calls as the log has them, in the form of a simulation's records. Results show them as the
        policy `data`.
    recorded_on
        The types, pools and lines that the numbers in `recorded` refer to. It can have more lines than the
        scenarios, because agents also take the odd call outside their skills.
    warnings
        What the log could not tell, and what was assumed instead. The results of a study repeat them.
    served
        The served calls of the whole log, as in `CallLog.calls`, each with its `pool`.
    """

    log: CallLog
    settings: dict[str, str | bool]
    scenarios: dict[str, Scenario]
    recorded: dict[str, Records]
    recorded_on: Center
    warnings: tuple[str, ...] = ()
    served: pd.DataFrame = field(default_factory=pd.DataFrame)
    _estimates: Estimates | None = None

    @property
    def today(self) -> str:
        """The label of the routing that was in force on these days."""
        return estimates_of(self).method.today.label

    def stretched(self) -> "Replay":
        """Return a copy in which each type's payoffs are spread from 0 to 1, as by `Scenario.stretched`.

        Returns
        -------
        Replay
            The same days. A recorded call now pays its line's stretched payoff, or 0 if its pool does not
            have that skill.
        """
        scenarios = {day: scenario.stretched() for day, scenario in self.scenarios.items()}
        recorded = {}
        for day, records in self.recorded.items():
            skills = (
                scenarios[day].pools[pool].skills.get(type_name) for type_name, pool in self.recorded_on.lines
            )
            # A call that was not served has line -1, and so takes the 0 at the end.
            payoffs = np.array([*(skill.payoff if skill else 0.0 for skill in skills), 0.0])
            recorded[day] = records._replace(payoff=payoffs[records.line])
        return replace(
            self, settings=self.settings | {"stretched": True}, scenarios=scenarios, recorded=recorded
        )


def estimates_of(days: Replay) -> Estimates:
    """Return the estimates behind a replay. They are no part of the public API."""
    assert days._estimates is not None, "only `replay` makes a Replay"
    return days._estimates


def with_scenarios(days: Replay, scenarios: dict[str, Scenario]) -> Replay:
    """Return a replay of only some of the days, with these scenarios for them."""
    return replace(days, scenarios=scenarios, recorded={day: days.recorded[day] for day in scenarios})


def replay(
    log: CallLog,
    days: Iterable[str | date] | str | date = (),
    *,
    paper: bool = False,
    answer_within: float | str = "20s",
    today: PolicyChoice | None = None,
    **options: Unpack[WorkforceOptions],
) -> Replay:
    """Turn days of a call log into scenarios for `simulate` or `benchmark`.

    Each day keeps its own arrival times and head counts, and its own speed of service in each hour. Pools,
    skills, service times, payoffs, patience, ringing and wrap-up are estimated from the whole log, whichever
    days are chosen. So a replay shows how well the model fits, and not how well it forecasts.

    Parameters
    ----------
    log
        A log from `read_log`.
    days
        One day or several, as dates or as YYYY-MM-DD. By default, every day of the log.
    paper
        Prepare the days as the UCB–QR paper does. Each pool is one fast server, abandoned calls are left
        out, there is no ringing or wrap-up, and the speed of service does not vary by hour. Payoffs are each
        day's own, unless some are unknown or they come from the `repeat` rule. `staffing` defaults to
        `"hourly"`, and `least_calls` to 100.
    answer_within
        The threshold of the service level, in seconds or with a unit, such as `"1min"`.
    today
        The routing that was in force, given as a policy is to `simulate`. The default is `"fcfs-alis"`. Head
        counts are estimated with it in mind, and every check and comparison on these days uses it. If it is
        a rule that names agents, each agent is a pool by default.
    staffing
        How head counts are found. `"observed"`, the default, takes the mean number on duty in each quarter
        of an hour. It counts ringing, talk, wrap-up, and idle time in which the agent left no call waiting.
        `"hourly"` counts an agent for every hour in which they served a call or were signed in.
    group_by
        What makes a pool: the log's own `"group"`, agents with the same `"skills"`, each `"agent"` alone, or
        all agents in `"one"`. The default is `"group"` if the log has groups, and else `"skills"`.
    least_calls
        How many calls of a type an agent or a group must have served to have that skill. The default is 20,
        or 2% of the type's served calls if that is fewer. Everyone keeps the type that they served most, and
        each type keeps whoever served most of it.
    most_pools
        The greatest number of pools when grouping by `"skills"`. Agents with a like mix of calls are joined
        into teams, which have the skills of at least half of their members. By default there is no limit.

    Returns
    -------
    Replay
        A scenario for each day, and the calls as the log recorded them.

    Raises
    ------
    InputError
        If the log has no calls on a chosen day, no call in it was served, or an option is not valid.
    """
    return replay_for(log, days, options, today, paper=paper, answer_within=answer_within)


def replay_for(
    log: CallLog,
    days: Iterable[str | date] | str | date,
    options: WorkforceOptions,
    today: PolicyChoice | None,
    policies: Iterable[Policy] = (),
    *,
    by_agent: bool = False,
    paper: bool = False,
    answer_within: float | str = "20s",
) -> Replay:
    """Replay days of a log with the pools that `policies` need. See `replay` and `method_for`."""
    chosen, options = log.chosen_days(days), options.copy()
    if doubt := unit_doubt(option("answer_within"), answer_within, "s", "threshold"):
        warn(doubt)
    if paper:
        options["staffing"] = options.get("staffing") or "hourly"
        options["least_calls"] = options.get("least_calls") or _PAPERS_LEAST_CALLS
    patience = skip_patience if paper else kaplan_meier
    method = method_for(log, options, today, policies, by_agent=by_agent, patience=patience)
    return apply_estimates(estimate(log, method=method), chosen, paper=paper, answer_within=answer_within)


def apply_estimates(
    estimates: Estimates, days: list[str], *, paper: bool = False, answer_within: float | str = "20s"
) -> Replay:
    """Replay some of the days that the estimates came from."""
    builder, workforce = DayBuilder(estimates, paper), estimates.workforce
    scenarios = {day: builder.scenario(day, answer_within) for day in days}
    center = Center(scenarios[days[0]], other_lines=builder.lines)
    recorded = {day: builder.records(day, center) for day in days}
    settings: dict[str, str | bool] = {"staffing": workforce.staffing, "paper": paper}
    warnings = () if paper else (*workforce.warnings(), *estimates.method.warnings)
    return Replay(workforce.log, settings, scenarios, recorded, center, warnings, estimates.served, estimates)
