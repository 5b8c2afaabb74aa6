"""How a learning policy's estimates and regret develop over a run."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Outcome, Records
from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.execution.task import choose_engine
from skillsim.jobs.request import whole_number
from skillsim.metrics.intervals import Ratio, paired_difference
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.model.units import JUST_BELOW, in_unit
from skillsim.policies.choices import named_policy
from skillsim.policies.learning.oracle import Oracle
from skillsim.policies.sweeps import PolicyChoice

_STEPS = 200  # of the regret of a policy that has no episodes


@dataclass(frozen=True, eq=False, repr=False)
class Learning:
    """How a learning policy fared over a run. Each table has a row for the start of each episode.

    A policy without episodes has 200 even steps instead. One without estimates has only `regret` and
    `payoffs`, and its other tables are empty.

    Attributes
    ----------
    name
        The scenario's name.
    policy
        The policy's label.
    time_unit
        The unit of the tables' index.
    regret
        The baseline's expected payoff so far minus the policy's. The columns are `mean`, and `low` and `high`
        for its 95% confidence interval.
    payoff_estimates
        The policy's estimate θ̂ of each line's payoff (columns), averaged over the replications.
    payoffs
        The true payoff θ of each line.
    counts
        The calls of each type (columns) that arrived in the episode, in the first replication.
    forecasts
        The policy's forecast of those counts.
    baseline
        The label of the policy that the regret is against.
    """

    name: str
    policy: str
    time_unit: str
    regret: pd.DataFrame
    payoff_estimates: pd.DataFrame
    payoffs: "pd.Series[float]"
    counts: pd.DataFrame
    forecasts: pd.DataFrame
    baseline: str = "oracle"

    @property
    def mase(self) -> pd.DataFrame:
        """The mean absolute scaled error of three forecasts (columns) for each type (rows).

        Each error is divided by that of repeating the last count, so below 1 is better than that.
        """
        methods = {
            "forecast": self.forecasts,
            "last value": self.counts.shift(),
            "mean of three": self.counts.shift().rolling(3, min_periods=1).mean(),
        }
        errors = pd.DataFrame(
            {name: (guess - self.counts)[1:].abs().mean() for name, guess in methods.items()}
        )
        return errors.div(errors["last value"].where(errors["last value"] > 0), axis=0)


def learning_curves(
    scenario: Scenario,
    policy: PolicyChoice = "ucb-qr",
    *,
    baseline: PolicyChoice = "oracle",
    reps: int = 10,
    seed: int = 1,
) -> Learning:
    """Record how a policy's regret, and a learner's estimates and forecasts, develop over a run.

    Parameters
    ----------
    scenario
        The center to learn in.
    policy
        Any policy. Estimates are recorded for "ucb-qr", "ucb-qr-tree" and "prices", and for a table policy of
        your own that has an `episode` and a method `beliefs(view)`. That method returns a named tuple with
        `payoff` for each line and the forecast `calls` of each type.
    baseline
        The policy that the regret is against. "oracle" plans as often as `policy` does.
    reps
        The number of replications. The baseline runs on the same callers in each.
    seed
        The same seed gives the same results.

    Returns
    -------
    Learning
        Tables by episode, which `skillsim.report.learning_plots` draws.

    Raises
    ------
    InputError
        If an argument cannot be used.
    """
    reps, seed = whole_number("reps", reps, 1), whole_number("seed", seed, 0)
    (label, learner), (baseline_label, other) = named_policy(policy), named_policy(baseline)
    episode = learner.episode if isinstance(learner, TablePolicy) else None
    if episode and baseline_label == "oracle" and isinstance(baseline, str):
        other = Oracle(episode=episode)
    step = in_unit(episode, scenario.time_unit) if episode else scenario.horizon / _STEPS
    has_beliefs, known = bool(episode) and hasattr(learner, "beliefs"), PreparedScenario(scenario)

    engines = [choose_engine(*each, on=scenario) for each in ((baseline_label, other), (label, learner))]

    watched, earned = [], []
    for number in range(reps):
        replication, own = Replication(known, Streams(seed, number)), deepcopy(learner)
        if has_beliefs:
            watched.append(own := _Watched(own))
        records = [_records(*run, replication) for run in zip((deepcopy(other), own), engines, strict=True)]
        times = watched[0].column("time") if watched else np.arange(0, scenario.horizon * JUST_BELOW, step)
        earned.append([_earned_by(times, each, replication.truth.payoff) for each in records])

    center, index = known.center, pd.Index(times, name="time")
    lines, types = pd.MultiIndex.from_tuples(center.lines), pd.Index(center.types)
    regret = paired_difference(*(Ratio(side, np.ones(side.shape)) for side in np.swapaxes(earned, 0, 1)))
    estimates, counts, forecasts = (pd.DataFrame(columns=each, dtype=float) for each in (lines, types, types))
    if watched:
        estimates = pd.DataFrame(np.mean([run.column("payoff") for run in watched], axis=0), index, lines)
        counts = pd.DataFrame(np.diff(watched[0].column("arrived"), axis=0), index[:-1], types)
        forecasts = pd.DataFrame(watched[0].column("calls")[:-1], index[:-1], types)
    return Learning(
        name=scenario.name,
        policy=label,
        time_unit=scenario.time_unit,
        regret=pd.DataFrame(regret._asdict(), index),
        payoff_estimates=estimates,
        payoffs=pd.Series(replication.truth.payoff, lines),
        counts=counts,
        forecasts=forecasts,
        baseline=baseline_label,
    )


def _records(policy: Policy, engine: str, replication: Replication) -> Records:
    if isinstance(policy, TablePolicy) and engine == "compiled":
        return CompiledRun(replication, policy).run().records
    return Run(replication, policy).run(()).records


def _earned_by(times: Floats, records: Records, payoff: Floats) -> Floats:
    """Return the expected payoff of the calls that were finished by each of the times."""
    served = records.outcome == Outcome.SERVED
    first_after = np.searchsorted(times, records.end[served])
    return np.bincount(first_after, payoff[records.line[served]], len(times) + 1).cumsum()[:-1]


class _Watched(TablePolicy):
    """Runs a policy, and records its estimates at the start of each episode before the horizon."""

    def __init__(self, policy: Any) -> None:
        self._policy = policy
        self._rows: list[dict[str, Any]] = []
        self.needs_truth, self.episode = policy.needs_truth, policy.episode

    def start(self, view: View) -> None:
        self._policy.start(view)

    def plan(self, view: View) -> RoutingTable:
        if view.episode > len(self._rows) and view.time < view.center.horizon:
            seen = {"time": view.time, "arrived": view.arrived}
            self._rows.append(seen | self._policy.beliefs(view)._asdict())
        return self._policy.plan(view)

    def column(self, name: str) -> Floats:
        return np.array([row[name] for row in self._rows])
