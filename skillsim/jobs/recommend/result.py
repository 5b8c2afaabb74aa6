"""What `recommend` returns. The fields of its document are the keys of its JSON."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field

from skillsim._util.safe_write import ResultsFolder
from skillsim._util.text import read_json
from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.change import Instructions
from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures
from skillsim.policies.choices import USUAL_POLICY
from skillsim.policies.rules.file import MEANINGS, SHARED_MEANINGS, load_rule, rule_as_toml
from skillsim.policies.rules.rule import Rule
from skillsim.results.base import Record, Result, validated
from skillsim.results.document import ResultsDocument
from skillsim.results.results import Results

RECOMMENDATION_FORMAT = 1
RULE_FILE, JUDGED_RULE_FILE, STUDY_FILE = "rule.toml", "rule-judged.toml", "judging.json"
EARLIER_RULE_FILE, STEPS_FILE = "rule-before.toml", "install.txt"
# By system: the one file of a document that lists no `configuration_files`.
_RELEASED_FILES = {"amazon-connect": "amazon-connect.json", "asterisk": "queues.conf"}
TODAY, BEST_RULE = "today's routing", "the best rule found"  # the labels of the two policies that are judged


GuardName = Literal["wait", "abandonment", "occupancy", "payoff"]


class Guards(Record):
    """The settings of the guards, as the request has them. None stands for no such guard."""

    max_wait_rise: float
    max_abandon_rise: float
    max_occupancy: float | None = None
    max_payoff_fall: float | None = None


class GuardCheck(Record):
    """One guard on the days or callers that judge a rule.

    It holds if the whole interval of the harm is within the limit, and is broken if all of it is beyond. A
    rule `passes` if the estimate itself is within. `who` is the type or pool that decides the state.
    """

    guard: GuardName
    state: Literal["holds", "not shown", "broken"]
    passes: bool
    who: str | None
    today: float
    harm: Estimate  # the rise, or for payoff the fall
    limit: float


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
    service_level: Estimate | None = None
    p_abandon: Estimate | None = None
    cost: Estimate | None = None


class ModelMatch(Record):
    """The whole log beside its model under today's routing."""

    log: dict[str, float | None]
    model: dict[str, float | None]
    far_apart: bool
    gaps: list[str] = Field(default_factory=list)  # in words, each measure that is far off and beyond chance


class AgentRecord(Record):
    """What a log shows of one agent's served calls of one type."""

    calls: int
    success: float | None
    mean_service: float  # seconds


class Move(Record):
    """An agent whose tier for a type differs from today's. Tier 1 is the best."""

    agent: str
    type: str
    before: int
    after: int
    reason: Literal["success", "speed", "load", "new"]


class Judgement(Record):
    """A rule beside today's routing, on days or callers that it has not seen. Times are in `time_unit`."""

    name: str
    time_unit: str
    seed: int
    replications: int
    goal: str
    guards: Guards | None
    gain: Measures  # the rule less today's routing
    types: dict[str, Measures]  # the same for each type
    today: Measures
    today_by_type: dict[str, Measures]
    pools: dict[str, PoolLoad]
    warnings: list[str]
    guard_checks: list[GuardCheck] = Field(default_factory=list)
    working_days: float | None = None  # in one replication
    hide_names: bool = False
    # The rest is for a log alone.
    held_out_days: list[str] = Field(default_factory=list)
    payoff_meaning: str | None = None
    check: ModelMatch | None = None
    whole_log: dict[str, float | None] = Field(default_factory=dict)  # its working days, calls and payoff

    @property
    def has_payoff(self) -> bool:
        return self.payoff_meaning is not None


class RecommendationDocument(Judgement):
    """The verdict, and the best rule found with its evidence. A rule's own times are in seconds."""

    format: int
    skillsim: str
    system: str
    verdict: Literal["change", "keep"]
    reason: str
    more_days: int | None  # of log, that would settle a `keep`; None if no number of days would
    changes: list[str]  # what the best rule does differently, in words
    trade_off: list[Alternative]
    rule: dict[str, dict[str, dict[str, float]]]  # the advised one, by setting, agent or pool, and type
    rules_tried: int
    todays_routing: str = USUAL_POLICY
    detail: Literal["tiers", "full"] = "full"
    rule_numbers: dict[str, float | dict[str, float]] = Field(default_factory=dict)  # for all agents
    tiers: dict[str, list[list[str]]] = Field(default_factory=dict)  # of the advised rule, by type
    moves: list[Move] | None = None  # None unless today's routing has tiers too
    fallbacks: int = 0  # the stronger rules that gave way to this one
    best_failed: list[GuardName] = Field(default_factory=list)  # the guards that the strongest failed
    finer: Alternative | None = None  # a number for each agent and type in place of the tiers, less the tiers
    most_gain: float | None = None  # for the goal payoff: a bound on what any routing could gain
    instructions: Instructions | None = None
    configuration_files: list[str] = Field(default_factory=list)
    # The rest is for a log alone.
    hold_out: str | None = None
    training_days: list[str] = Field(default_factory=list)
    refitted: bool = False  # whether `rule` takes its estimates from all the days
    trial_days: int | None = None  # that a trial on the floor would need to show the gain
    agents: dict[str, dict[str, AgentRecord]] = Field(default_factory=dict)  # by type, under tiers

    @property
    def has_payoff(self) -> bool:
        return bool(self.trade_off)


class Recommendation(Result[RecommendationDocument]):
    """A verdict, the rule that it advises, and the evidence. `result["gain"]` reads a key of the JSON.

    Attributes
    ----------
    rule
        The advised rule, as a policy for `simulate` or `benchmark`. Under the verdict "keep" it is today's,
        or None if today's routing is a policy that no rule's file can state.
    results
        All the measures of today's routing and of the best rule found, on the days or callers that judged it.
        They are stored without those of single days, and are None if they were not stored.
    configuration
        The text of the main file for the chosen phone system. It is None for the system "generic", and under
        the verdict "keep".
    configuration_files
        The bytes of all its files, by name. `result["instructions"]` says how to apply and undo them.
    judged_rule
        The rule that the figures are of, where `rule` is that rule refitted on all the days. Otherwise None.
    earlier_rule
        Under "change", the routing that the rule replaces, if that is a rule with settings. Otherwise None.
    """

    _job, _key = "recommend", "verdict"
    _form, _format = RecommendationDocument, RECOMMENDATION_FORMAT

    def __init__(
        self,
        document: RecommendationDocument,
        rule: Rule | None = None,
        results: Results | None = None,
        configuration: str | None = None,
        judged_rule: Rule | None = None,
        configuration_files: Mapping[str, bytes] | None = None,
        earlier_rule: Rule | None = None,
    ) -> None:
        super().__init__(document)
        self.rule, self.results, self.judged_rule = rule, results, judged_rule
        self.earlier_rule = earlier_rule
        self.configuration_files = dict(configuration_files or {})
        if configuration is not None and document.system in _RELEASED_FILES:
            self.configuration_files.setdefault(_RELEASED_FILES[document.system], configuration.encode())
        main = next(iter(self.configuration_files.values()), None)
        self.configuration = configuration if main is None else main.decode(errors="replace")

    def __repr__(self) -> str:
        return f"Recommendation({self.verdict}: {self.document.reason})"

    @property
    def verdict(self) -> str:
        """Either "change" or "keep"."""
        return self.document.verdict

    @property
    def gain(self) -> pd.DataFrame:
        """The best rule less today's routing: a row for each measure, with its mean and 95% interval."""
        return pd.DataFrame(self["gain"], dtype=float).T

    @property
    def types(self) -> pd.DataFrame:
        """The means of the same differences, with a row for each type and a column for each measure."""
        types = self.document.types
        rows = [{name: gain.mean for name, gain in gains.items()} for gains in types.values()]
        return pd.DataFrame(rows, pd.Index(list(types), name="type"), dtype=float)

    def rule_table(self) -> pd.DataFrame:
        """Return the advised rule as `rule.csv` has it: a row for each skill that it has settings for."""
        sections = self.document.rule
        keys = list(sections or MEANINGS)
        rows: dict[tuple[str, str], dict[str, float]] = {}
        for key, section in sections.items():
            for name, by_type in section.items():
                for call_type, value in by_type.items():
                    rows.setdefault((name, call_type), dict.fromkeys(keys, 0.0))[key] = value
        columns = ["agent", "type", *keys]
        table = pd.DataFrame([(*line, *rows[line].values()) for line in sorted(rows)], columns=columns)
        tiers = {
            (name, call_type): tier
            for call_type, lists in self.document.tiers.items()
            for tier, names in enumerate(lists, 1)
            for name in names
        }
        return table.assign(tier=[tiers.get(line, 2) for line in sorted(rows)]) if tiers else table

    def to_toml(self) -> str:
        """Return the advised rule as `rule.toml` has it. Raise InputError if `rule` is None."""
        document = self.document
        if self.rule is None:
            raise InputError(
                f"the advice is to keep {document.todays_routing}, which no rule's file can state"
            )
        found = f"A routing rule for the goal {document.goal}, found by skillsim recommend."
        kept = "Today's routing, which skillsim recommend advises to keep."
        usage = "To run it, give the path of this file as a policy to skillsim benchmark."
        return rule_as_toml(self.rule, f"{found if self.verdict == 'change' else kept}\n{usage}")

    def _more_files(self) -> dict[str, str | bytes]:
        files: dict[str, str | bytes] = {RULE_FILE: self.to_toml()} if self.rule else {}
        if self.judged_rule:
            note = "The rule that skillsim recommend judged, which was made from the training days alone."
            files[JUDGED_RULE_FILE] = rule_as_toml(self.judged_rule, note)
        if self.earlier_rule:
            files[EARLIER_RULE_FILE] = rule_as_toml(self.earlier_rule, "The routing that rule.toml replaces.")
        files |= self.configuration_files
        if self.document.instructions:
            files[STEPS_FILE] = self.document.instructions.as_text()
        if self.results:
            files[STUDY_FILE] = Results(self.results.document.model_copy(update={"days": {}})).to_json()
        return files

    @classmethod
    def _restored(cls, document: RecommendationDocument, folder: ResultsFolder | None) -> Self:
        names = RULE_FILE, JUDGED_RULE_FILE, EARLIER_RULE_FILE, STUDY_FILE
        rule, judged, earlier, study = (folder.unedited(name) if folder else None for name in names)
        is_stated = (
            document.verdict == "change"
            or document.rule
            or document.rule_numbers
            or document.todays_routing in (USUAL_POLICY, "priority")
        )
        numbers: Any = {key: value for key, value in document.rule_numbers.items() if key in SHARED_MEANINGS}
        listed = document.configuration_files or [_RELEASED_FILES.get(document.system, "")]
        files = {name: folder.unedited(name) for name in listed if folder and folder.lists(name)}
        return cls(
            document,
            load_rule(rule) if rule else Rule(document.rule, **numbers) if is_stated else None,
            Results(validated(ResultsDocument, read_json(study), study)) if study else None,
            judged_rule=load_rule(judged) if judged else None,
            earlier_rule=load_rule(earlier) if earlier else None,
            configuration_files={name: path.read_bytes() for name, path in files.items() if path},
        )
