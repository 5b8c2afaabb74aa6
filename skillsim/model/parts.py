"""Call types, pools, and the skills that join them."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from skillsim._util.arrays import Floats
from skillsim.model.arrivals import Arrivals, Burst
from skillsim.model.distributions import AnyDistribution
from skillsim.model.returning import OnFailure, Retrial
from skillsim.model.schedule import Factors, HeadCounts
from skillsim.model.streams import Streams
from skillsim.model.validation import (
    Count,
    Duration,
    FieldError,
    Name,
    NonNegative,
    Part,
    Positive,
    Probability,
    Time,
)

# In an order, a list in place of a name holds names of equal rank.
Order = tuple[
    Annotated[tuple[Name, ...], BeforeValidator(lambda rank: [rank] if isinstance(rank, str) else rank)], ...
]


class CallType(Part):
    """A kind of call. Without `patience` its callers wait for ever.

    With a `blocking_cost`, a policy that weighs costs may refuse a call at that price.
    """

    arrivals: Arrivals
    bursts: tuple[Burst, ...] = ()
    patience: AnyDistribution | None = None
    balk: Probability = 0.0
    retrial: Retrial | None = None
    on_failure: OnFailure | None = None
    service_factor: Factors | None = None
    answer_within: Duration | None = None
    pool_order: Order = ()
    holding_cost: NonNegative = 1.0
    blocking_cost: NonNegative | None = None

    def expected_before(self, times: Floats, day_factor: float = 1.0) -> Floats:
        """The mean number of fresh calls, bursts included, before each time."""
        calls = self.arrivals.expected_before(times, day_factor)
        for burst in self.bursts:
            calls += burst.expected_before(times)
        return calls

    def service_factors(self, times: Floats) -> Floats:
        return np.ones(len(times)) if self.service_factor is None else self.service_factor.of(times)

    def sample_arrivals(self, horizon: float, streams: Streams, name: str, day_factor: float = 1.0) -> Floats:
        """The arrival times before the horizon, in order."""
        extra = [burst.sample(streams.generator("burst", name, k)) for k, burst in enumerate(self.bursts)]
        times = self.arrivals.sample(horizon, streams, name, day_factor)
        if extra:
            times = np.sort(np.concatenate([times, *extra]))
        return times[: np.searchsorted(times, horizon)]


class Skill(Part):
    """How a pool serves a type: one agent's service time, and the chance that the call pays 1.

    `switch_cost` is paid each time that the pool turns to this type from another. `overflow_after` is how
    long a call waits under the policy `priority` before this pool may take it.
    """

    service: AnyDistribution
    payoff: Probability = 1.0
    wrap_up: AnyDistribution | None = None
    switch_cost: NonNegative = 0.0
    overflow_after: Time = 0.0


class Pool(Part):
    """Agents with the same skills. With `as_one_server`, n take one call at a time, n times as fast.

    `cost` (of a person for an hour) and `shrinkage` (the share of paid time not on duty) are for staffing.
    """

    agents: HeadCounts
    skills: dict[Name, Skill] = Field(min_length=1)
    as_one_server: bool = False
    queue_limit: Count | None = None
    type_order: Order = ()
    cost: Positive = 1.0
    shrinkage: Annotated[Probability, Field(lt=1)] = 0.0

    @model_validator(mode="after")
    def _check_switching(self) -> Self:
        for name, skill in self.skills.items():
            if skill.switch_cost and max(self.agents.counts) > 1 and not self.as_one_server:
                cause = "needs a pool that takes one call at a time: one agent, or as_one_server"
                raise FieldError("skills", name, "switch_cost", cause=cause)
        return self
