"""The typed form of a what-if. The fields are the keys of `what-if --json`."""

from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures
from skillsim.results.document import Record

WHAT_IF_FORMAT = 1
AS_IS = "as is"


class CaseMeasures(Record):
    """A case's measures, or their differences from those of the center as it is."""

    overall: Measures
    types: dict[str, Measures]
    pools: dict[str, Measures]


class Curve(Record):
    """Cases that differ only in the size of one change, such as the number of agents."""

    change: str  # such as "agents" or "volume.sales"
    unit: str  # "%", "s", or "" for agents
    others: str  # the changes that all its cases share
    values: dict[str, float]  # by case, in rising order


class AddedSkill(Record):
    """A skill on the list of those that help most."""

    pool: str
    type: str
    case: str
    people: int  # the team's size, or else its highest head count
    members: list[str]  # their names, if the pool lists them
    difference: Estimate  # in the goal's measure, on callers that had no part in choosing the list
    confirmed: bool  # its whole interval shows a gain
    search_rank: int


class CrossTraining(Record):
    """The added skills that help most, each by itself, best first."""

    goal: str
    measure: str
    possible: int
    simulated: int
    ranking: list[AddedSkill]
    together: str | None  # the case that adds them all


class TrainedAgents(Record):
    """How a pool does on a new skill, against the mean of the agents who have it."""

    handle: str
    payoff: str


class WhatIfDocument(Record):
    """The measures of each case, and their paired differences from `AS_IS`."""

    format: int
    name: str
    time_unit: str
    answer_within: float | None  # None if types or cases have thresholds of their own
    policy: str
    engine: str
    seed: int
    replications: int
    days: list[str]  # empty for a scenario
    labels: dict[str, str]  # of the pools that have one
    cases: dict[str, CaseMeasures]
    differences: dict[str, CaseMeasures]
    curves: list[Curve]
    recorded: Measures | None  # what the log itself shows on those days
    trained: TrainedAgents | None
    cross_train: CrossTraining | None
    warnings: list[str]
