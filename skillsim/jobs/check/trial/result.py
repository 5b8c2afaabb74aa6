"""What `check` returns for a trial. The fields of its document are the keys of its JSON."""

from typing import Literal

import pandas as pd

from skillsim.jobs.check.result import Check, CheckDocument
from skillsim.jobs.trial.result import GoalName
from skillsim.metrics.intervals import Estimate
from skillsim.results.base import Record

Verdict = Literal["adopt", "go on", "stop"]
SignName = Literal["rank", "delay", "order"]


class Sign(Record):
    """A share of the answered calls that the rule must move if it is in force."""

    of: SignName
    today: float
    rule: float
    difference: Estimate
    shows: Literal["followed", "not followed", "reversed", "too little"]


class ClockShift(Record):
    """Seconds that were added to the log's times, from a day of the schedule on, or from the start."""

    since: str | None
    seconds: int


class Look(Record):
    """The effect on the goal up to the end of a day, and the size at which it would have been clear."""

    day: str
    effect: Estimate
    clear_at: float | None


class TypeEffect(Record):
    """The rule's blocks less today's, for one type. A type with too few calls has no estimates."""

    calls: int
    effect: dict[str, Estimate]


class TrialCheckDocument(CheckDocument):
    """The findings. Times are in seconds, and each dict of numbers or estimates is by measure."""

    verdict: Verdict
    reason: str
    more_days: int | None  # for "go on": those left in the schedule, or those of a new trial if it is over
    harmed: list[str]  # the measures that are clearly worse than is allowed
    goal: GoalName
    gain: float  # that the trial looks for
    effect: dict[str, Estimate]  # the rule's blocks less today's
    today: dict[str, float | None]  # in today's blocks
    promised: dict[str, Estimate]
    types: dict[str, TypeEffect]
    followed: bool | None
    signs: list[Sign]
    looks: list[Look]
    false_alarm: float  # the most chance of "adopt" for a rule that gains nothing, however often one checks
    is_over: bool
    progress: float  # the share of the schedule that the log covers, by its usual calls
    days: int  # of the schedule that have calls
    planned_days: int
    blocks: dict[str, int]  # with calls, by arm
    calls: int  # in those blocks
    served: int
    calls_outside: int  # on the trial's days, but in no block
    carry_over: float
    is_clock_in_doubt: bool
    clock_shifts: list[ClockShift]
    answer_within: float
    payoff_meaning: str


class TrialCheck(Check[TrialCheckDocument]):
    """What a trial's log shows. `result["followed"]` reads a key of the JSON document."""

    _form = TrialCheckDocument

    def __repr__(self) -> str:
        return f"TrialCheck({self.verdict}: {self.document.reason})"

    @property
    def verdict(self) -> str:
        """The advice: "adopt", "go on" or "stop"."""
        return self.document.verdict

    @property
    def effect(self) -> pd.DataFrame:
        """The rule's blocks less today's: a row for each measure, with its mean and 95% interval."""
        return pd.DataFrame(self["effect"], dtype=float).T

    @property
    def types(self) -> pd.DataFrame:
        """The same for each type, with a row for each type and measure."""
        rows = [
            (name, measure, each.mean, each.low, each.high)
            for name, of_type in self.document.types.items()
            for measure, each in of_type.effect.items()
        ]
        table = pd.DataFrame(rows, columns=["type", "measure", "mean", "low", "high"])
        return table.set_index(["type", "measure"]).astype(float)
