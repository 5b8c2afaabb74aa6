"""What `check` returns for a recommendation. The fields of its document are the keys of its JSON."""

from typing import Literal

import pandas as pd

from skillsim.jobs.check.result import Check, CheckDocument
from skillsim.jobs.recommend.result import Judgement
from skillsim.metrics.table import Measures
from skillsim.results.base import Record

Verdict = Literal["holds", "renew", "stop"]


class Finding(Record):
    """One reason not to go on with the rule as it is."""

    about: Literal["gain", "drift", "guards", "new agents", "new queues", "model", "no rule"]
    calls_for: Verdict
    text: str


class Newcomers(Record):
    """The agents or the types that the recommendation's log did not have, and their share of the calls."""

    names: list[str]
    share: float


class RuleCheckDocument(CheckDocument, Judgement):
    """The rule beside the routing that it replaced, which the keys `today` and `today_by_type` describe."""

    verdict: Verdict
    reason: str
    findings: list[Finding]  # the gravest first
    promised: Measures  # the recommendation's `gain`
    found_on: str  # the name of the recommendation's source
    compared_with: str
    todays_routing: str  # that is taken to have been in force in the later log
    new_agents: Newcomers
    new_types: Newcomers


class RuleCheck(Check[RuleCheckDocument]):
    """Whether a recommended rule still does what it promised. `result["gain"]` reads a key of the JSON."""

    _form = RuleCheckDocument

    def __repr__(self) -> str:
        return f"RuleCheck({self.verdict}: {self.document.reason})"

    @property
    def verdict(self) -> str:
        """The advice: "holds", "renew" or "stop"."""
        return self.document.verdict

    @property
    def gain(self) -> pd.DataFrame:
        """The rule less the earlier routing: a row for each measure, with its mean and 95% interval."""
        return pd.DataFrame(self["gain"], dtype=float).T
