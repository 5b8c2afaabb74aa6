"""Turns each day of a log into a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from skillsim.engine.center import Center
from skillsim.engine.records import NO_LINE, Outcome, Records
from skillsim.errors import InputError
from skillsim.logs.call_log import DAY, CallLog
from skillsim.logs.head_counts import (
    STEP,
    Staffing,
    checked_staffing,
    duty_spells,
    mean_on_duty,
    whole_agents,
)
from skillsim.logs.patience import patience_by_type
from skillsim.logs.pools import group_agents
from skillsim.logs.skills import estimate_skills, type_payoff
from skillsim.model.arrivals import Arrivals
from skillsim.model.scenario import CallType, Pool, Scenario
from skillsim.model.schedule import HeadCounts


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """A scenario for each day, all with the same types, pools and lines, and what really happened."""

    log: CallLog
    settings: dict[str, str | bool]
    scenarios: dict[str, Scenario]
    recorded: dict[str, Records]
    recorded_on: Center  # with more lines than the scenarios: agents also take odd calls outside their skills

    def stretched(self) -> "Replay":
        """With every day's payoffs stretched.

        A recorded call then pays its line's mean, or 0 off the skills.
        """
        scenarios, recorded = {day: scenario.stretched() for day, scenario in self.scenarios.items()}, {}
        for day, records in self.recorded.items():
            skills = (scenarios[day].pools[pool].skills.get(kind) for kind, pool in self.recorded_on.lines)
            payoffs = np.array(
                [*(skill.payoff if skill else 0.0 for skill in skills), 0.0]
            )  # NO_LINE is last
            recorded[day] = records._replace(payoff=payoffs[records.line])
        return replace(
            self, settings=self.settings | {"stretched": True}, scenarios=scenarios, recorded=recorded
        )


def replay(
    log: CallLog,
    days: Iterable[str | date] | str | date = (),
    *,
    staffing: Staffing | None = None,
    paper: bool = False,
    answer_within: float | str = "20s",
) -> Replay:
    """Prepare the chosen days, or all of them, for `benchmark`.

    Arrival times and head counts are the day's own. Pools, service times, patience and payoffs come from
    the whole log. `paper` prepares it as in the UCB–QR paper: hourly head counts (unless `staffing` says
    otherwise), one fast server for each pool, and no abandoned calls.
    """
    staffing = checked_staffing(staffing or ("hourly" if paper else "observed"))
    chosen = _chosen_days(log, [days] if isinstance(days, (str, date)) else days)
    if not log.calls["served"].any():
        raise InputError(f"{log.name}: no call was served, so there are no agents to simulate")

    model = _LogModel(log, staffing, paper)
    scenarios = {day: model.scenario(day, answer_within) for day in chosen}
    served = model.calls[model.calls["served"]]
    center = Center(scenarios[chosen[0]], other_lines=zip(served["type"], served["pool"], strict=True))
    recorded = {day: model.records(day, center) for day in chosen}
    return Replay(log, {"staffing": staffing, "paper": paper}, scenarios, recorded, center)


def _chosen_days(log: CallLog, days: Iterable[str | date]) -> list[str]:
    known, chosen = log.days, sorted({str(day) for day in days})
    for day in chosen:
        if day not in known:
            raise InputError(
                f'{log.name}: no calls on "{day}"; give a day as YYYY-MM-DD, from {known[0]} to {known[-1]}'
            )
    return chosen or known


class _LogModel:
    """What the whole log says of the center, from which each day is then cut."""

    def __init__(self, log: CallLog, staffing: Staffing, paper: bool) -> None:
        self._step, self._paper = STEP[staffing], paper
        self._types = log.types
        pools = group_agents(log.calls[log.calls["served"]], self._types)
        self._has_skill = np.array([[name in own for own in pools.skills.values()] for name in self._types])

        self.calls = log.calls.assign(pool=log.calls["agent"].map(pools.of_agent))
        served = self.calls[self.calls["served"]]
        self._skills = estimate_skills(served, pools)
        self._type_payoff = {name: type_payoff(served, name) for name in self._types}
        self._patience = {} if paper else patience_by_type(self.calls)
        self._spells = duty_spells(self.calls, staffing)

    def scenario(self, day: str, answer_within: float | str) -> Scenario:
        calls, midnight = self._calls_on(day)
        steps = int(calls["arrival"].max() // self._step) + 1
        head_counts = self._head_counts(calls, midnight, steps)
        if self._paper:
            calls = calls[calls["served"]]
        return Scenario(
            name=day,
            time_unit="s",
            horizon=steps * self._step,
            answer_within=answer_within,  # type: ignore[arg-type]
            report_every=3600,
            types={
                name: CallType(
                    arrivals=Arrivals(times=tuple(calls["arrival"][calls["type"] == name].tolist())),
                    patience=self._patience.get(name),
                )
                for name in self._types
            },
            pools={
                name: Pool.model_construct(agents=agents, skills=skills, as_one_server=self._paper)
                for (name, skills), agents in zip(self._skills.items(), head_counts, strict=True)
            },
        )

    def records(self, day: str, center: Center) -> Records:
        """The day as it really went. A call whose payoff is unknown counts at its line's mean."""
        calls, _ = self._calls_on(day)
        served = calls["served"].to_numpy()
        pairs = list(zip(calls["type"][served], calls["pool"][served], strict=True))
        line, usual_payoff = np.full(len(calls), NO_LINE, dtype=np.int32), np.zeros(len(calls))
        line[served] = [center.line_number(*pair) for pair in pairs]
        usual_payoff[served] = [
            self._skills[pool][name].payoff if name in self._skills[pool] else self._type_payoff[name]
            for name, pool in pairs
        ]
        left_queue = (calls["arrival"] + calls["wait"]).to_numpy()
        return Records(
            arrival=calls["arrival"].to_numpy(copy=True),
            type=np.array([center.type_number(name) for name in calls["type"]], dtype=np.int32),
            start=np.where(served, left_queue, np.nan),
            end=left_queue + calls["service"].fillna(0).to_numpy(),
            line=line,
            outcome=np.where(served, Outcome.SERVED, Outcome.ABANDONED).astype(np.int8),
            payoff=np.where(calls["payoff"].isna(), usual_payoff, calls["payoff"]),
        )

    def _calls_on(self, day: str) -> tuple[pd.DataFrame, float]:
        """The day's calls with times from its midnight, and that midnight."""
        calls = self.calls[self.calls["day"] == day]
        midnight = calls["arrival"].iloc[0] // DAY * DAY
        return calls.assign(arrival=calls["arrival"] - midnight), midnight

    def _head_counts(self, calls: pd.DataFrame, midnight: float, steps: int) -> list[HeadCounts]:
        means = mean_on_duty(self._spells, list(self._skills), midnight + self._step * np.arange(steps + 1.0))
        served = calls[calls["served"]]
        call_type = pd.Index(self._types).get_indexer(pd.Index(served["type"]))
        needed = np.zeros((steps + 1, len(self._types)), dtype=bool)
        for moment in (served["arrival"], served["arrival"] + served["wait"]):
            needed[np.minimum(moment // self._step, steps).astype(int), call_type] = True
        # After the day's last call the last agents stay, joined by one for any type that they lack.
        needed[-1] = needed.any(axis=0)
        means = np.vstack([means, means[-1]])
        counts = [
            whole_agents(mean, self._has_skill, types) for mean, types in zip(means, needed, strict=True)
        ]
        return [HeadCounts(counts=tuple(pool), every=self._step) for pool in np.transpose(counts).tolist()]
