"""How the reports of a trial and of its check name a measure, and write its values."""

from typing import NamedTuple

from skillsim.jobs.goals import GOALS
from skillsim.jobs.trial.outcomes import MEASURES
from skillsim.metrics.intervals import Estimate
from skillsim.report.table import NOTHING, Cell

RULE_COLOUR, TODAY_COLOUR = "#D55E00", "#0072B2"  # as in the plots of a recommendation


class Shown(NamedTuple):
    """One measure of a trial."""

    measure: str
    name: str
    is_share: bool

    @property
    def factor(self) -> float:
        return 100 if self.is_share else 1

    @property
    def unit(self) -> str:
        """The unit of a change."""
        return "points" if self.is_share else "s"

    def number(self, change: float, sign: str = "") -> str:
        """Write a change, with a second decimal if it is small."""
        value = self.factor * change
        return f"{round(value, 2) + 0:{sign},.{2 if abs(value) < 1 else 1}f}"

    def size(self, change: float) -> str:
        return f"{self.number(abs(change))} {self.unit}"

    def level(self, value: float | None) -> Cell:
        unit = "%" if self.is_share else " s"
        return Cell(value, NOTHING if value is None else f"{self.factor * value:,.1f}{unit}")

    def cell(self, change: Estimate | None) -> Cell:
        if change is None or change.mean is None:
            return Cell(None, NOTHING)
        margin = "" if change.high is None else f"±{self.number(change.high - change.mean)}"
        return Cell(change.mean, self.number(change.mean, "+"), margin)

    def with_range(self, change: Estimate) -> str:
        """Write "+1.2 points (range +0.50 to +1.9)"."""
        text = f"{self.number(change.mean or 0, '+')} {self.unit}"
        if change.low is None or change.high is None:
            return text
        return f"{text} (range {self.number(change.low, '+')} to {self.number(change.high, '+')})"


_NAMES = ("success", "mean wait", "service level", "abandonment")
SHOWN = {
    measure: Shown(measure, name, measure != "mean_wait")
    for measure, name in zip(MEASURES, _NAMES, strict=True)
}


def of_goal(goal: str) -> Shown:
    return SHOWN[GOALS[goal].measure]


def meanings(payoff_meaning: str, answer_within: float) -> str:
    return (
        f"Success is counted at the same mix of queues, and is {payoff_meaning}. The wait is that of "
        "served calls, and the service level is the share of all calls answered within "
        f"{answer_within:g} s."
    )
