"""A staffing: the head counts, and how they do on callers that had no part in choosing them."""

import json
import math
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats, Ints
from skillsim.metrics.intervals import Estimate, estimate
from skillsim.model.scenario import Scenario
from skillsim.staffing.counting import ARRIVED, SERVED, Count
from skillsim.staffing.problem import Problem
from skillsim.staffing.target import Target

Json = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Staffing:
    """`scenario` has the head counts that were found. `staffing["cost"]` reads a key of the JSON."""

    scenario: Scenario
    _document: Json

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __repr__(self) -> str:
        return f"Staffing(pools={self['pools']}, cost={self['cost']:g})"

    @property
    def head_counts(self) -> pd.DataFrame:
        """The agents on duty, by the start of the period and by pool."""
        return self._table("pools")

    @property
    def people(self) -> pd.DataFrame:
        """The same after shrinkage: the people to pay."""
        return self._table("people")

    def to_dict(self) -> Json:
        return deepcopy(self._document)

    def to_json(self) -> str:
        return json.dumps(self._document, indent=1, allow_nan=False)

    def _table(self, key: str) -> pd.DataFrame:
        return pd.DataFrame(self[key], index=pd.Index(self["period_starts"], name="start"))


def describe_plan(plan: Ints, counts: Floats, problem: Problem, target: Target) -> Json:
    scenario, center, people = problem.scenario, problem.center, problem.people(plan)
    types = dict(zip(center.types, _measures(counts, target, per_type=True), strict=True))
    return {
        "format": 1,
        "name": scenario.name,
        "time_unit": scenario.time_unit,
        "target": asdict(target) | {"level": float(target.level)},
        "period_starts": problem.starts.tolist(),
        "pools": dict(zip(center.pools, plan.T.tolist(), strict=True)),
        "people": dict(zip(center.pools, people.T.tolist(), strict=True)),
        "paid_hours": float(problem.hours @ people.sum(axis=1)),
        "cost": problem.cost(plan),
        **_measures(counts, target)[0],
        "types": types,
        "periods": _measures(counts, target, per_period=True),
        "warnings": _cautions(counts, target, types),
    }


def _measures(counts: Floats, target: Target, per_type: bool = False, per_period: bool = False) -> list[Json]:
    grouped = replace(target, per_type=per_type, per_period=per_period)
    estimates = {
        "service_level": grouped.levels(counts),
        "mean_wait": estimate(grouped.ratio(counts, [Count.WAIT], SERVED)),
        "p_abandon": estimate(grouped.ratio(counts, [Count.GAVE_UP_EARLY, Count.GAVE_UP_LATE], ARRIVED), 1),
    }
    groups = range(len(estimates["service_level"].mean))
    return [{name: _cell(each, group) for name, each in estimates.items()} for group in groups]


def _cell(estimates: Estimate, group: int) -> Json:
    values = {key: float(column[group]) for key, column in estimates._asdict().items()}
    return {key: None if math.isnan(value) else value for key, value in values.items()}


def _cautions(counts: Floats, target: Target, types: Json) -> list[str]:
    cautions = []
    if (target.slack(counts) < 0).any():
        cautions.append(
            f"the plan passed its confirmation, but on the last callers a service level is "
            f"{np.nanmin(target.levels(counts).mean):.2%}, below the target; more reps make that less likely"
        )
    for name, measures in types.items():
        if (level := measures["service_level"]["mean"]) is not None and level < target.level / 2:
            cautions.append(f'type "{name}" gets a service level of only {level:.0%}; see --per-type')
    if (lowest := np.nanmin(replace(target, per_type=False, per_period=True).levels(counts).mean)) < (
        target.level / 2
    ):
        cautions.append(f"a period gets a service level of only {lowest:.0%}; see --per-period")
    if unfinished := counts[..., Count.UNFINISHED].sum() / len(counts):
        cautions.append(
            f"{unfinished:.3g} calls in a replication are unfinished: nobody is left to take them"
        )
    return cautions
