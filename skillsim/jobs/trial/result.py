"""What `trial` returns. The fields of its document are the keys of its JSON."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from skillsim._util.safe_write import ResultsFolder
from skillsim.jobs.trial.hours import SLOTS
from skillsim.jobs.trial.schedule import Schedule
from skillsim.jobs.trial.switches.registry import SWITCHES
from skillsim.metrics.intervals import Estimate
from skillsim.policies.rules.file import load_rule, rule_as_toml
from skillsim.policies.rules.rule import Rule
from skillsim.results.base import Record, Result

TRIAL_FORMAT = 1
SCHEDULE_FILE, RULE_FILE, TODAY_FILE = "schedule.csv", "rule.toml", "today.toml"

GoalName = Literal["payoff", "wait", "service-level", "abandonment"]


def _valid_moment(text: str) -> str:
    np.datetime64(text, "s")
    return text


_Moment = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\dT[\d:]{8}$"), AfterValidator(_valid_moment)]
_HalfHours = Annotated[list[float], Field(min_length=SLOTS, max_length=SLOTS)]


class Promise(Record):
    """What the recommendation expected of the rule. The wait is in seconds."""

    goal: str
    gain: dict[str, Estimate]
    todays_routing: str
    payoff_meaning: str | None


class Block(Record):
    """A row of the schedule. Blocks with the same `draw` were given their arms together."""

    start: _Moment
    end: _Moment
    arm: Literal["rule", "today"]
    draw: int = Field(ge=0, le=10**7)


class TrialDocument(Record):
    """The plan of a trial. Times are in seconds, and each dict of numbers is by measure."""

    format: int
    name: str  # of the log
    rule: str
    todays_routing: str
    system: str
    seed: int
    days: int
    block: int
    share: float = Field(gt=0, lt=1)
    answer_within: float
    payoff_meaning: str
    goal: GoalName
    gain: float  # that the trial looks for, with the sign that an improvement has
    gain_is: Literal["promised", "given", "assumed"]
    days_needed: int | None  # to show that gain four times in five
    promise: Promise | None
    usual: dict[str, float]  # in the log
    can_show: dict[str, float]  # the smallest change that `days` show four times in five
    carry_over: float  # about the share of an effect that is lost because blocks run into each other
    hours: dict[str, list[str]]  # by weekday, such as ["08:00-18:00"]
    usual_calls: list[_HalfHours] = Field(min_length=7, max_length=7)  # by weekday from Monday, and half hour
    warnings: list[str]
    blocks: list[Block] = Field(min_length=1)


class Trial(Result[TrialDocument]):
    """The plan of a trial on the floor. `result["can_show"]` reads a key of the JSON document.

    Attributes
    ----------
    rule
        The rule that is tried. It is None if the plan was loaded without its folder.
    todays_rule
        Today's routing, if that was given as a rule too.
    """

    _job, _key = "trial", "blocks"
    _form, _format = TrialDocument, TRIAL_FORMAT

    def __init__(
        self, document: TrialDocument, rule: Rule | None = None, todays_rule: Rule | None = None
    ) -> None:
        super().__init__(document)
        self.rule, self.todays_rule = rule, todays_rule

    def __repr__(self) -> str:
        return f"Trial({self.document.days} days from {self.document.blocks[0].start[:10]})"

    @property
    def schedule(self) -> pd.DataFrame:
        """A row for each block, as in `schedule.csv`: `start` and `end` as local ISO times, and `arm`."""
        rows = [(block.start, block.end, block.arm) for block in self.document.blocks]
        return pd.DataFrame(rows, columns=["start", "end", "arm"])

    def _more_files(self) -> dict[str, str]:
        files = {SCHEDULE_FILE: self.schedule.to_csv(index=False, lineterminator="\n")}
        for name, rule, which in ((RULE_FILE, self.rule, "rule"), (TODAY_FILE, self.todays_rule, "today")):
            if rule:
                files[name] = rule_as_toml(rule, f'The routing in the blocks whose arm is "{which}".')
        if switch := SWITCHES.get(self.document.system):
            files[switch.file] = switch.write(schedule_of(self.document))
        return files

    @classmethod
    def _restored(cls, document: TrialDocument, folder: ResultsFolder | None) -> Self:
        files = (folder.path / name if folder else None for name in (RULE_FILE, TODAY_FILE))
        return cls(document, *(load_rule(file) if file and file.is_file() else None for file in files))


def schedule_of(document: TrialDocument) -> Schedule:
    """Return a plan's blocks as arrays."""
    blocks = document.blocks
    start, end = np.array([(block.start, block.end) for block in blocks], "datetime64[s]").astype(np.int64).T
    draw, is_rule = [block.draw for block in blocks], [block.arm == "rule" for block in blocks]
    return Schedule(start, end, np.array(draw), np.array(is_rule))
