"""The typed form of a recommendation. Its fields are the keys of `recommend --json`."""

from typing import Literal

from pydantic import Field

from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures
from skillsim.results.document import Record

RECOMMENDATION_FORMAT = 1
TODAY, BEST_RULE = "today's routing", "the best rule found"  # the labels of the two policies that are judged


class GuardLimits(Record):
    """The guards, as shares."""

    max_wait_rise: float
    max_abandon_rise: float


class PoolLoad(Record):
    """A pool's occupancy under today's routing and under the best rule, and its calls a day today."""

    today: float | None
    rule: float | None
    served: float


class Alternative(Record):
    """Another rule less today's routing. It shows the trade-off, and had no part in the choice."""

    payoff_at_same_mix: Estimate
    mean_wait: Estimate
    within_guards: bool


class ModelMatch(Record):
    """The log beside its model under today's routing, on the held-out days."""

    log: dict[str, float | None]
    model: dict[str, float | None]
    far_apart: bool


class RecommendationDocument(Record):
    """The verdict and its evidence. Times are in `time_unit`, except in `rule`, where they are seconds."""

    format: int
    skillsim: str
    name: str
    time_unit: str
    seed: int
    replications: int
    goal: str
    system: str
    guards: GuardLimits | None
    verdict: Literal["change", "keep"]
    reason: str
    more_days: int | None  # of log, that would settle a `keep`; None if no number of days would
    changes: list[str]  # what the best rule does differently, in words
    gain: Measures  # the best rule less today's routing
    types: dict[str, Measures]  # the same for each type
    today: Measures
    today_by_type: dict[str, Measures]
    pools: dict[str, PoolLoad]
    trade_off: list[Alternative]
    rule: dict[str, dict[str, dict[str, float]]]  # the advised one, by setting, agent or pool, and type
    rules_tried: int
    warnings: list[str]
    # The rest is for a log alone.
    training_days: list[str] = Field(default_factory=list)
    held_out_days: list[str] = Field(default_factory=list)
    refitted: bool = False  # whether `rule` takes its estimates from all the days
    trial_days: int | None = None  # that a trial on the floor would need to show the gain
    payoff_meaning: str | None = None
    check: ModelMatch | None = None
