"""How a learning policy's estimates and regret develop over a run."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.policy import TablePolicy
from skillsim.engine.replication import Replication
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import View
from skillsim.errors import InputError
from skillsim.jobs.request import whole_number
from skillsim.metrics.intervals import Ratio, paired_difference
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import named_policy
from skillsim.policies.learning.oracle import Oracle
from skillsim.policies.sweeps import PolicyChoice


@dataclass(frozen=True, eq=False, repr=False)
class Learning:
    """How a learning policy fared over a run. Each table has a row for the start of each episode.

    Attributes
    ----------
    name
        The scenario's name.
    policy
        The policy's label.
    time_unit
        The unit of the tables' index.
    regret
        The oracle's expected payoff so far minus the policy's. The columns are `mean`, and `low` and `high`
        for its 95% confidence interval.
    payoff_estimates
        The policy's estimate θ̂ of each line's payoff (columns), averaged over the replications.
    payoffs
        The true payoff θ of each line.
    counts
        The calls of each type (columns) that arrived in the episode, in the first replication.
    forecasts
        The policy's forecast of those counts.
    """

    name: str
    policy: str
    time_unit: str
    regret: pd.DataFrame
    payoff_estimates: pd.DataFrame
    payoffs: "pd.Series[float]"
    counts: pd.DataFrame
    forecasts: pd.DataFrame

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
    scenario: Scenario, policy: PolicyChoice = "ucb-qr", *, reps: int = 10, seed: int = 1
) -> Learning:
    """Record how a learning policy's estimates, forecasts and regret develop over a run.

    Parameters
    ----------
    scenario
        The center to learn in.
    policy
        "ucb-qr", "ucb-qr-tree" or "prices", with any parameters. A table policy of your own works too, if it
        has an `episode` and a method `beliefs(view)`. That method returns a named tuple with `payoff` for
        each line and the forecast `calls` of each type.
    reps
        The number of replications. The oracle runs on the same callers in each.
    seed
        The same seed gives the same results.

    Returns
    -------
    Learning
        Tables by episode, which `skillsim.report.learning_plots` draws.

    Raises
    ------
    InputError
        If the policy has no estimates to record, or an argument cannot be used.
    """
    reps, seed = whole_number("reps", reps, 1), whole_number("seed", seed, 0)
    label, learner = named_policy(policy)
    if not (isinstance(learner, TablePolicy) and hasattr(learner, "beliefs") and learner.episode):
        raise InputError(f"{label} has no beliefs to watch; choose ucb-qr, ucb-qr-tree or prices")
    runs = []
    for number in range(reps):
        replication = Replication(scenario, Streams(seed, number))
        runs.append(
            [_Watched(deepcopy(each), replication) for each in (learner, Oracle(episode=learner.episode))]
        )

    center, first = replication.center, runs[0][0]
    times, lines = pd.Index(first.column("time"), name="time"), pd.MultiIndex.from_tuples(center.lines)
    by_learner, oracle = (
        np.array([run.column("earned") for run in side]) for side in zip(*runs, strict=True)
    )
    regret = paired_difference(*(Ratio(earned, np.ones(earned.shape)) for earned in (oracle, by_learner)))
    return Learning(
        name=scenario.name,
        policy=label,
        time_unit=scenario.time_unit,
        regret=pd.DataFrame(regret._asdict(), times),
        payoff_estimates=pd.DataFrame(
            np.mean([run.column("payoff") for run, _ in runs], axis=0), times, lines
        ),
        payoffs=pd.Series(replication.truth.payoff, lines),
        counts=pd.DataFrame(np.diff(first.column("arrived"), axis=0), times[:-1], pd.Index(center.types)),
        forecasts=pd.DataFrame(first.column("calls")[:-1], times[:-1], pd.Index(center.types)),
    )


class _Watched(TablePolicy):
    """Runs a policy, and records its estimates at the start of each episode before the horizon."""

    def __init__(self, policy: Any, replication: Replication) -> None:
        self._policy, self._payoff = policy, replication.truth.payoff
        self._rows: list[dict[str, Any]] = []
        self.needs_truth, self.episode = policy.needs_truth, policy.episode
        CompiledRun(replication, self).run()

    def start(self, view: View) -> None:
        self._policy.start(view)

    def plan(self, view: View) -> RoutingTable:
        if view.episode > len(self._rows) and view.time < view.center.horizon:
            seen = {"time": view.time, "arrived": view.arrived, "earned": view.finished @ self._payoff}
            self._rows.append(seen | self._policy.beliefs(view)._asdict())
        return self._policy.plan(view)

    def column(self, name: str) -> Floats:
        return np.array([row[name] for row in self._rows])
