"""What `recommend` returns."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skillsim.jobs.recommend.document import RecommendationDocument
from skillsim.policies.rules.file import MEANINGS, rule_as_toml
from skillsim.policies.rules.rule import Rule
from skillsim.results.results import Results


@dataclass(frozen=True, repr=False)
class Recommendation:
    """A verdict, the rule that it advises, and the evidence. `result["gain"]` reads a key of the JSON.

    Attributes
    ----------
    rule
        The advised rule, as a policy for `simulate` or `benchmark`. Under the verdict "keep" it is today's.
    results
        All the measures of today's routing and of the best rule found, on the days or callers that judged it.
    configuration
        The rule as the chosen phone system reads it. It is None for the system "generic", and if the verdict
        is to keep a routing that the system cannot express.
    """

    _document: RecommendationDocument
    rule: Rule
    results: Results
    configuration: str | None

    def __getitem__(self, key: str) -> Any:
        return self._document.model_dump(include={key})[key]

    def __repr__(self) -> str:
        return f"Recommendation({self.verdict}: {self._document.reason})"

    @property
    def verdict(self) -> str:
        """Either "change" or "keep"."""
        return self._document.verdict

    @property
    def gain(self) -> pd.DataFrame:
        """The best rule less today's routing: a row for each measure, with its mean and 95% interval."""
        return pd.DataFrame(self["gain"], dtype=float).T

    @property
    def types(self) -> pd.DataFrame:
        """The means of the same differences, with a row for each type and a column for each measure."""
        types = self._document.types
        rows = [{name: gain.mean for name, gain in own.items()} for own in types.values()]
        return pd.DataFrame(rows, pd.Index(list(types), name="type"), dtype=float)

    def rule_table(self) -> pd.DataFrame:
        """Return the advised rule as `rule.csv` has it: a row for each skill that it has settings for."""
        keys = list(self.rule.sections or MEANINGS)
        rows: dict[tuple[str, str], dict[str, float]] = {}
        for key, section in self.rule.sections.items():
            for name, own in section.items():
                for kind, value in own.items():
                    rows.setdefault((name, kind), dict.fromkeys(keys, 0.0))[key] = value
        columns = ["agent", "type", *keys]
        return pd.DataFrame([(*line, *rows[line].values()) for line in sorted(rows)], columns=columns)

    def to_toml(self) -> str:
        """Return the advised rule as `rule.toml` has it."""
        document = self._document
        found = f"A routing rule for the goal {document.goal}, found by skillsim recommend."
        kept = "Today's routing, which skillsim recommend advises to keep."
        usage = "To run it: skillsim benchmark SOURCE --policy fcfs-alis --policy rule.toml"
        return rule_as_toml(self.rule, f"{found if self.verdict == 'change' else kept}\n{usage}")

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document that `recommend --json` prints, as a new dict."""
        return self._document.model_dump()

    def to_json(self) -> str:
        """Return the JSON document that `recommend --json` prints, as text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def document_of(result: Recommendation) -> RecommendationDocument:
    """Return the typed form of a recommendation, which reports read. It is no part of the public API."""
    return result._document
