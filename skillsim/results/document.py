"""The typed form of a study's results.

A study builds these models directly, and reports read them. JSON is only how they are written out: the
fields are its keys, and reading a stored file validates it into the same models.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, GetPydanticSchema, model_validator
from pydantic_core import core_schema

from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures, MeasureTable
from skillsim.results.base import Record

RESULTS_FORMAT = 1
RECORDED = "data"  # the name under which a log's own figures stand among the policies

Line = tuple[str, str]  # a type and a pool

# The measures that every stored file has. One that is added later is not listed, or older files would fail.
_IN_EVERY_GROUP = "served mean_wait p95_wait p_wait service_level payoff payoff_per_call mean_in_system cost"
_OF_CALLERS = (
    "arrived abandoned blocked unfinished p_abandon p_block cut_off returned service_level_of_served "
    "service_level_without_early_abandons service_level_with_early_abandons"
)


def _holding(*lists: str) -> AfterValidator:
    required = " ".join(lists).split()

    def check(measures: Measures) -> Measures:
        if missing := [name for name in required if name not in measures]:
            raise ValueError(f"lacks {', '.join(missing)}")
        return measures

    return AfterValidator(check)


def _stored_as(
    shape: Any,
    read: Callable[[Any], MeasureTable[Any]] = MeasureTable.from_rows,
    write: Callable[[MeasureTable[Any]], Any] = MeasureTable.to_dict,
) -> GetPydanticSchema:
    """Let a field hold a `MeasureTable`, which JSON has as nested dicts of the given `shape`."""

    def validate(given: Any, check: Callable[[Any], Any]) -> MeasureTable[Any]:
        return given if isinstance(given, MeasureTable) else read(check(given))

    serializer = core_schema.plain_serializer_function_ser_schema(write)
    return GetPydanticSchema(
        lambda _, handler: core_schema.no_info_wrap_validator_function(
            validate, handler.generate_schema(shape), serialization=serializer
        )
    )


def _read_lines(by_type: dict[str, dict[str, Measures]]) -> MeasureTable[Line]:
    return MeasureTable.from_rows(
        {(name, pool): measures for name, pools in by_type.items() for pool, measures in pools.items()}
    )


def _write_lines(table: MeasureTable[Line]) -> dict[str, dict[str, Any]]:
    by_type: dict[str, dict[str, Any]] = {}
    for (name, pool), measures in table.to_dict().items():
        by_type.setdefault(name, {})[pool] = measures
    return by_type


_Date = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d$")]
_Start = Annotated[str, Field(pattern=r"^\d+(\.\d+)?(e[-+]\d+)?$")]
_Overall = Annotated[Measures, _holding(_IN_EVERY_GROUP, _OF_CALLERS, "occupancy relative_payoff")]
_OfCallers = Annotated[Measures, _holding(_IN_EVERY_GROUP, _OF_CALLERS)]
_Compared = Annotated[Measures, _holding("payoff_at_same_mix mean_wait service_level p_abandon")]
_OfAgents = Annotated[Measures, _holding(_IN_EVERY_GROUP, "occupancy")]
_ByType = Annotated[MeasureTable[str], _stored_as(dict[str, Measures])]


class Breakdown(Record):
    """One policy's measures, for all calls and for each group. A period's key is its start, as text."""

    engine: str | None  # None for what a log records
    overall: _Overall
    types: Annotated[MeasureTable[str], _stored_as(dict[str, _OfCallers])]
    pools: Annotated[MeasureTable[str], _stored_as(dict[str, _OfAgents])]
    lines: Annotated[
        MeasureTable[Line], _stored_as(dict[str, dict[str, _OfAgents]], _read_lines, _write_lines)
    ]
    periods: Annotated[MeasureTable[str], _stored_as(dict[_Start, _OfCallers])]


class PolicyResult(Breakdown):
    """One policy over the whole study."""

    by_replication: dict[str, list[float | None]]  # each overall measure
    wait_tail: list[float] | None  # the share of served calls that waited longer than each of `wait_grid`


class DayResult(Record):
    """The policies on one day of a log."""

    policies: dict[str, Breakdown]


class LogSummary(Record):
    """The log behind a study, and how its days were prepared. It also has the keys of `inspect --json`."""

    rows: int
    skipped: dict[str, int]
    staffing: str
    paper: bool
    stretched: bool = False
    keep_learning: bool = False
    hold_out: str = "alternate"
    payoff_meaning: str


class CheckedMeasures(Record):
    """The measures by which a model is compared with its log. The wait is in seconds."""

    mean_wait: float | None
    p_abandon: float | None


class ModelAndLog(Record):
    """The model beside the log, for one day or one hour of the day."""

    calls: float
    log: CheckedMeasures
    model: CheckedMeasures
    far_apart: bool


class ModelCheck(Record):
    """How close the replay under `policy` comes to the log. The two errors are over the busy days."""

    policy: str
    median_wait_error: float | None  # as a share of the log's mean wait
    mean_abandonment_error: float
    days_judged: int
    days: dict[_Date, ModelAndLog]
    periods: dict[_Start, ModelAndLog]


class HeldOut(Record):
    """One policy, judged on calls that it was not told of. Today's routing is the model check's policy."""

    payoff_at_same_mix: Estimate  # less the first policy's
    against_today: _Compared  # this and other measures, less those of today's routing
    types: dict[str, _Compared]  # the same for each type


class Best(Record):
    """The lowest cost that any routing could have: the exact optimum, or else a lower bound."""

    cost: float
    is_exact: bool
    states: int | None = None  # these two are for an optimum
    cut_effect: float | None = None
    why_not_exact: str | None = None


class ResultsDocument(Record):
    """All the results of a study. Only the study of a log has `log`, `days`, `check` and `held_out`."""

    format: int
    skillsim: str | None = None  # the version that ran
    name: str
    time_unit: Literal["s", "min", "h", "d"]
    seed: int
    replications: int
    horizon: float = Field(gt=0)
    period: float = Field(gt=0)
    answer_within: float
    answer_within_by_type: dict[str, float]
    reference: str  # the policy to which `relative_payoff` refers
    baseline: str | None = None  # and `payoff_against_baseline`; older results have neither
    warnings: list[str]
    policies: dict[str, PolicyResult]
    differences: dict[str, dict[str, _Overall]]  # the first policy minus the second
    differences_by_type: dict[str, dict[str, _ByType]] = Field(default_factory=dict)
    wait_grid: list[float]
    pool_labels: dict[str, str] = Field(
        default_factory=dict
    )  # what tables and plots show in place of a long name
    log: LogSummary | None = None
    days: dict[_Date, DayResult] = Field(default_factory=dict)
    check: ModelCheck | None = None
    held_out: dict[str, HeldOut] = Field(default_factory=dict)
    best: Best | None = None  # if it was asked for; the overall measures then include `gap`

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        for role, label in (("reference", self.reference), ("baseline", self.baseline or self.reference)):
            if label not in self.policies:
                raise ValueError(f'the {role} "{label}" is not among the policies')
        overall = [policy.overall for policy in self.policies.values()]
        overall += [measures for others in self.differences.values() for measures in others.values()]
        if self.best and not all("gap" in measures for measures in overall):
            raise ValueError("there is a best cost, but a policy lacks its gap")
        if any(day.policies.keys() != self.policies.keys() for day in self.days.values()):
            raise ValueError("the days do not all have the same policies")
        if any(
            len(policy.wait_tail or self.wait_grid) != len(self.wait_grid)
            for policy in self.policies.values()
        ):
            raise ValueError("a wait_tail is not as long as the wait_grid")
        return self
