"""Turns each day of a log into a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Unpack

import numpy as np
import pandas as pd

from skillsim.engine.center import Center
from skillsim.engine.records import NO_LINE, Outcome, Records
from skillsim.estimation.patience import estimate_patience, patience_by_type
from skillsim.estimation.service import evenly_chosen, hourly_pace, line_figures
from skillsim.estimation.workforce import Workforce, WorkforceOptions
from skillsim.logs.call_log import DAY, CallLog, midnight_of
from skillsim.model.distributions import Empirical
from skillsim.model.scenario import Scenario

_PAPERS_LEAST_CALLS = 100
_MOST_SERVICE_TIMES = 4000  # of a line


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
    paper: bool = False,
    answer_within: float | str = "20s",
    **options: Unpack[WorkforceOptions],
) -> Replay:
    """Prepare the chosen days, or all of them, for `benchmark`.

    Arrival times, head counts and the pace of service are the day's own. Pools, service laws, patience and
    payoffs come from the whole log. The options are staffing, group_by, least_calls and
    most_pools.

    paper: as in the UCB–QR paper: hourly head counts and 100 calls for a skill, unless the options say
        otherwise; one fast server for each pool; no abandoned calls; no pace; and each day's own payoffs.
    """
    chosen = log.chosen_days(days)
    if paper:
        options["staffing"] = options.get("staffing") or "hourly"
        options["least_calls"] = options.get("least_calls") or _PAPERS_LEAST_CALLS
    workforce = Workforce(log, **options)
    model = _LogModel(log, workforce, paper)
    scenarios = {day: model.scenario(day, answer_within) for day in chosen}
    center = Center(scenarios[chosen[0]], other_lines=model.lines)
    recorded = {day: model.records(day, center) for day in chosen}
    return Replay(log, {"staffing": workforce.staffing, "paper": paper}, scenarios, recorded, center)


class _LogModel:
    """What the whole log says of the center, from which each day is then cut."""

    def __init__(self, log: CallLog, workforce: Workforce, paper: bool) -> None:
        self._workforce, self._paper = workforce, paper
        served = workforce.served
        line, used = pd.MultiIndex.from_frame(served[["type", "pool"]]).factorize()
        self.lines: list[tuple[str, str]] = list(dict.fromkeys([*used, *workforce.lines]))
        self._figures = line_figures(served, self.lines)
        self._laws = {
            line: Empirical(values=evenly_chosen(self._figures[line].service, _MOST_SERVICE_TIMES))
            for line in workforce.lines
        }
        usual = np.array([(figures.service.mean(), figures.payoff) for figures in self._figures.values()])
        calls = log.calls.assign(
            type=pd.Index(workforce.types).get_indexer(pd.Index(log.calls["type"])),
            arrival=log.calls["arrival"] % DAY,
            line=pd.Series(line, served.index).reindex(log.calls.index, fill_value=NO_LINE),
        )
        self._calls = calls.assign(
            usual_service=usual[calls["line"], 0], usual_payoff=usual[calls["line"], 1]
        )
        self._rows_of_day = calls.groupby("day").indices
        self._patience = {} if paper else patience_by_type(log.calls, estimate_patience)
        self._has_daily_payoffs = paper and served["payoff"].notna().all() and log.payoff_rule != "repeat"

    def scenario(self, day: str, answer_within: float | str) -> Scenario:
        calls, workforce = self._calls.iloc[self._rows_of_day[day]], self._workforce
        served = calls[calls["served"]]
        steps = int(calls["arrival"].max() // workforce.step) + 1
        arriving = served if self._paper else calls
        pace = hourly_pace(*served[["arrival", "service", "usual_service"]].to_numpy().T)
        types = {
            name: {
                "arrivals": {"times": arriving["arrival"][arriving["type"] == number].tolist()},
                "patience": self._patience.get(name),
                "service_factor": None if self._paper else {"factors": pace, "every": 3600},
            }
            for number, name in enumerate(workforce.types)
        }
        payoffs = {line: figures.payoff for line, figures in self._figures.items()}
        if self._has_daily_payoffs:
            means = served.groupby("line")["payoff"].mean()
            payoffs |= {self.lines[line]: mean for line, mean in zip(means.index, means, strict=True)}
        pools = {
            pool: {
                "agents": {"counts": counts, "every": workforce.step},
                "as_one_server": self._paper,
                "skills": {
                    name: {"service": self._laws[name, pool], "payoff": payoffs[name, pool]} for name in names
                },
            }
            for (pool, names), counts in zip(
                workforce.skills.items(), self._head_counts(day, served, steps), strict=True
            )
        }
        settings = {"horizon": steps * workforce.step, "answer_within": answer_within, "report_every": 3600}
        return Scenario(name=day, time_unit="s", types=types, pools=pools, **settings)  # type: ignore[arg-type]

    def records(self, day: str, center: Center) -> Records:
        """The day as it really went. A call whose payoff is unknown counts at its line's mean."""
        calls = self._calls.iloc[self._rows_of_day[day]]
        served, left_queue = calls["served"].to_numpy(), (calls["arrival"] + calls["wait"]).to_numpy()
        line_numbers = np.array(
            [*(center.line_number(*line) for line in self.lines), NO_LINE], dtype=np.int32
        )
        return Records(
            arrival=calls["arrival"].to_numpy(copy=True),
            type=calls["type"].to_numpy(dtype=np.int32),
            start=np.where(served, left_queue, np.nan),
            end=left_queue + calls["service"].fillna(0).to_numpy(),
            line=line_numbers[calls["line"]],
            outcome=np.where(served, Outcome.SERVED, Outcome.ABANDONED).astype(np.int8),
            payoff=np.where(served, calls["payoff"].fillna(calls["usual_payoff"]), 0),
        )

    def _head_counts(self, day: str, served: pd.DataFrame, steps: int) -> list[list[int]]:
        workforce = self._workforce
        means = workforce.mean_on_duty(midnight_of(day) + workforce.step * np.arange(steps + 1.0))
        needed = np.zeros((steps, len(workforce.types)), dtype=bool)
        for moment in (served["arrival"], served["arrival"] + served["wait"]):
            needed[np.minimum(moment // workforce.step, steps - 1).astype(int), served["type"]] = True
        return workforce.head_counts(means, needed).tolist()
