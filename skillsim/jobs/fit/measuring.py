"""The mean wait, abandonment and service level of a log's calls, and of a scenario fitted to them."""

import warnings

import numpy as np
import pandas as pd

from skillsim.errors import SkillsimWarning
from skillsim.estimation.scenarios.replay import Replay
from skillsim.jobs.benchmark.run import simulate
from skillsim.jobs.fit.document import Checked
from skillsim.metrics.table import Measures
from skillsim.model.scenario import Scenario
from skillsim.results.document import Breakdown
from skillsim.results.model_check import CHECK_POLICY
from skillsim.results.results import document_of

# A few bad days make much of the mean wait, so it takes hundreds of days to know it within a few percent.
_MOST_DAYS, _FEWEST_DAYS, _MOST_CALLS = 400, 40, 2_000_000


def days_to_simulate(scenario: Scenario) -> int:
    return int(np.clip(_MOST_CALLS / scenario.expected_calls().sum(), _FEWEST_DAYS, _MOST_DAYS))


def simulated(source: Scenario | Replay, reps: int, seed: int = 1) -> Breakdown:
    with warnings.catch_warnings(action="ignore", category=SkillsimWarning):
        return document_of(simulate(source, CHECK_POLICY, reps=reps, seed=seed)).policies[CHECK_POLICY]


def of_model(measures: Measures, seconds_in_unit: float) -> Checked:
    wait = measures["mean_wait"].mean
    return Checked(
        mean_wait=None if wait is None else wait * seconds_in_unit,
        p_abandon=measures["p_abandon"].mean,
        service_level=measures["service_level"].mean,
    )


def of_log(calls: pd.DataFrame, answer_within: float) -> Checked:
    waits = calls["wait"][calls["served"]]
    return Checked(
        mean_wait=float(waits.mean()) if len(waits) else None,
        p_abandon=float((~calls["served"] & ~calls["removed"]).mean()),
        service_level=float((waits < answer_within).sum() / len(calls)),
    )
