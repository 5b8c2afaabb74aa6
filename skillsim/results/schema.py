"""The shape that stored results must have to be read."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from skillsim.metrics.measures import OF_AGENTS, OF_CALLERS, OVERALL

RESULTS_FORMAT = 1
RECORDED = "data"  # the name under which a log's own figures stand among the policies


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class _Estimate(_Strict):
    mean: float | None
    low: float | None
    high: float | None


def _holding(*names: str) -> AfterValidator:
    def check(measures: dict[str, _Estimate]) -> dict[str, _Estimate]:
        if missing := [name for name in names if name not in measures]:
            raise ValueError(f"lacks {', '.join(missing)}")
        return measures

    return AfterValidator(check)


_Date = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d$")]
_Start = Annotated[str, Field(pattern=r"^\d+(\.\d+)?(e[-+]\d+)?$")]
_Overall = Annotated[dict[str, _Estimate], _holding(*OVERALL, "relative_payoff")]
_OfCallers = Annotated[dict[str, _Estimate], _holding(*OF_CALLERS)]
_OfAgents = Annotated[dict[str, _Estimate], _holding(*OF_AGENTS)]


class _Breakdown(_Strict):
    engine: str | None
    overall: _Overall
    types: dict[str, _OfCallers]
    pools: dict[str, _OfAgents]
    lines: dict[str, dict[str, _OfAgents]]
    periods: dict[_Start, _OfCallers]


class _Policy(_Breakdown):
    by_replication: dict[str, list[float | None]]
    wait_tail: list[float] | None


class _Day(_Strict):
    policies: dict[str, _Breakdown]


class _Log(_Strict):
    rows: int
    skipped: dict[str, int]
    staffing: str
    paper: bool
    payoff_meaning: str


class _Compared(_Strict):
    mean_wait: float | None
    p_abandon: float | None


class _Pair(_Strict):
    calls: float
    log: _Compared
    model: _Compared
    far_apart: bool


class _Check(_Strict):
    policy: str
    median_wait_error: float | None
    mean_abandonment_error: float
    days_judged: int
    days: dict[_Date, _Pair]
    periods: dict[_Start, _Pair]


class StoredResults(_Strict):
    name: str
    time_unit: Literal["s", "min", "h", "d"]
    seed: int
    replications: int
    horizon: float = Field(gt=0)
    period: float = Field(gt=0)
    answer_within: float
    answer_within_by_type: dict[str, float]
    reference: str
    warnings: list[str]
    policies: dict[str, _Policy]
    differences: dict[str, dict[str, _Overall]]
    wait_grid: list[float]
    log: _Log | None = None
    days: dict[_Date, _Day] = {}
    check: _Check | None = None

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if self.reference not in self.policies:
            raise ValueError(f'the reference "{self.reference}" is not among the policies')
        if any(day.policies.keys() != self.policies.keys() for day in self.days.values()):
            raise ValueError("the days do not all have the same policies")
        if any(
            len(policy.wait_tail or self.wait_grid) != len(self.wait_grid)
            for policy in self.policies.values()
        ):
            raise ValueError("a wait_tail is not as long as the wait_grid")
        return self
