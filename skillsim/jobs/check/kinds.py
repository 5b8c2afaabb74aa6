"""The kinds of stored answer that `check` takes.

A kind is named after the job that stored it. It has a folder of that name here, with `run.py` and
`result.py`, and one in `skillsim.report.check`, with `terminal.py` and `page.py`.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    """One kind of answer."""

    noun: str  # for messages
    result: str  # the subclass of `Check` in its `result.py`


KINDS = {
    "trial": Kind("a trial", "TrialCheck"),
    "recommend": Kind("a recommendation", "RuleCheck"),
    "forecast": Kind("a forecast", "ForecastCheck"),
    "staff": Kind("a plan", "PlanCheck"),
}
