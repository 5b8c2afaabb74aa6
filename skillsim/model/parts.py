"""Call types, pools, and the skills that join them."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from skillsim._util.arrays import Floats
from skillsim.model.arrivals import Arrivals, Burst
from skillsim.model.distributions import AnyDistribution
from skillsim.model.returning import OnFailure, Retrial
from skillsim.model.schedule import Factors, HeadCounts
from skillsim.model.streams import Streams
from skillsim.model.units import JUST_BELOW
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
    TimeOfDay,
)
from skillsim.model.waiting import CallbackOrTime, MaxWaitOrTime

# In an order, a list in place of a name holds names of equal rank.
Order = tuple[
    Annotated[tuple[Name, ...], BeforeValidator(lambda rank: [rank] if isinstance(rank, str) else rank)], ...
]


class CallType(Part):
    """A kind of call, such as sales or support: the table `[types.NAME]` of a scenario file.

    Attributes
    ----------
    arrivals
        The `Arrivals` of fresh calls. Required.
    bursts
        A list of `Burst`s of extra calls. Default none.
    patience
        The distribution of the time that a caller waits before abandoning. By default callers never abandon.
    balk
        The probability that a caller who has to wait leaves at once. The call counts as abandoned after a
        wait of 0. Default 0.
    max_wait
        The queue's timeout: a time, or a `MaxWait`. By default calls may wait for any time.
    callback
        The offer of a callback: the wait after which it is made, or a `Callback`. Default none.
    retrial
        The `Retrial` rule for callers who abandoned or were blocked. By default they do not try again.
    on_failure
        The `OnFailure` rule for calls that were served but did not pay. By default no call follows.
    service_factor
        A number, or `Factors` by time of arrival, that multiplies service times but not wrap-up. Default 1.
    answer_within
        This type's threshold for the service level, as a time above 0. By default it is the scenario's.
    pool_order
        The pools that a new call tries first under the policy `priority`. Names in an inner list have equal
        rank, and pools that are left out come last. By default all are equal.
    holding_cost
        The cost of one call for each `time_unit` that it waits or is in service. Default 1. Set it to 0
        to charge for the queue alone.
    waiting_cost
        The further cost of one call for each `time_unit` that it waits. Default 0.
    abandonment_cost
        The cost of a caller who hangs up or balks. Default 0.
    blocking_cost
        The cost of a blocked call. If it is given, a policy that weighs costs may refuse calls at this price.
        By default a blocked call costs nothing, and those policies refuse none.
    """

    arrivals: Arrivals
    bursts: tuple[Burst, ...] = ()
    patience: AnyDistribution | None = None
    balk: Probability = 0.0
    max_wait: MaxWaitOrTime | None = None
    callback: CallbackOrTime | None = None
    retrial: Retrial | None = None
    on_failure: OnFailure | None = None
    service_factor: Factors | None = None
    answer_within: Duration | None = None
    pool_order: Order = ()
    holding_cost: NonNegative = 1.0
    waiting_cost: NonNegative = 0.0
    abandonment_cost: NonNegative = 0.0
    blocking_cost: NonNegative | None = None

    def next_types(self, name: str) -> list[str]:
        """Return the names of the types that a call of this type leads to, by `on_failure` or `max_wait`.

        Parameters
        ----------
        name
            This type's own name.
        """
        after_failure = self.on_failure and (self.on_failure.to or name)
        return [to for to in (after_failure, self.max_wait and self.max_wait.to) if to]

    def expected_before(self, times: Floats, day_factor: float = 1.0) -> Floats:
        """Return an array with the mean number of fresh calls, bursts included, before each of several times.

        Parameters
        ----------
        times
            An array of times, in the scenario's unit.
        day_factor
            The factor by which arrival rates are multiplied. It affects neither bursts nor listed times.
        """
        calls = self.arrivals.expected_before(times, day_factor)
        for burst in self.bursts:
            calls += burst.expected_before(times)
        return calls

    def service_factors(self, times: Floats) -> Floats:
        """Return an array with the `service_factor` for a call that arrives at each of several times.

        Parameters
        ----------
        times
            An array of times, in the scenario's unit.
        """
        return np.ones(len(times)) if self.service_factor is None else self.service_factor.of(times)

    def sample_arrivals(self, horizon: float, streams: Streams, name: str, day_factor: float = 1.0) -> Floats:
        """Sample the arrival times of the type's fresh calls in one replication, bursts included.

        Parameters
        ----------
        horizon
            The time at which arrivals stop.
        streams
            The replication's random streams.
        name
            The type's name, which selects the streams.
        day_factor
            The factor by which arrival rates are multiplied.

        Returns
        -------
        numpy.ndarray
            The times before the horizon, in rising order.
        """
        extra = [burst.sample(streams.generator("burst", name, k)) for k, burst in enumerate(self.bursts)]
        times = self.arrivals.sample(horizon, streams, name, day_factor)
        if extra:
            times = np.sort(np.concatenate([times, *extra]))
        return times[: np.searchsorted(times, horizon * JUST_BELOW)]


class Skill(Part):
    """How one pool serves one call type: the entry `skills.TYPE` of a pool.

    Attributes
    ----------
    service
        The distribution of one agent's service time. Required.
    payoff
        The probability that a served call pays 1, for example because it is resolved or makes a sale.
        Otherwise it pays 0. Default 1.
    wrap_up
        The distribution of the agent's work after the caller has left. The agent counts as busy, but no phone
        trunk is held. By default it is the pool's `wrap_up`.
    switch_cost
        The cost each time that the pool turns to this type from another. It needs a pool that takes one call
        at a time. Default 0.
    overflow_after
        The time that a call must wait before this pool may take it under the policy `priority`. Default 0.
    """

    service: AnyDistribution
    payoff: Probability = 1.0
    wrap_up: AnyDistribution | None = None
    switch_cost: NonNegative = 0.0
    overflow_after: Time = 0.0


def _a_pair(given: Any) -> Any:
    if not isinstance(given, (list, tuple)) or len(given) != 2:
        raise ValueError('must be a pair of times, from and until, as in shut = [["20:00", "08:00"]]')
    return given


class Pool(Part):
    """A group of agents with the same skills: the table `[pools.NAME]` of a scenario file.

    Attributes
    ----------
    agents
        The agents on duty: a whole number, or `HeadCounts` that change over the day. Required.
    skills
        The `Skill` for each type that the pool can serve, by the type's name; at least one. Required.
    ring
        The distribution of the time for which the phone rings before an agent answers. The agent is busy from
        the start of it, and the caller's wait goes on until the end of it. Default none.
    wrap_up
        The wrap-up after calls of each skill that does not give its own. Default none.
    as_one_server
        If True, n agents take one call at a time and serve it n times as fast. Default False.
    queue_limit
        The most calls that may wait in the pool's own queue; one more is blocked. Under a policy that queues
        by type, a type's limit is the sum over the pools that serve it. Default no limit.
    type_order
        The types that a free agent takes first under the policy `priority`. Names in an inner list have equal
        rank, and types that are left out come last. By default all are equal.
    cost
        The cost of one person for an hour; above 0. Only staffing uses it. Default 1.
    shrinkage
        The share of paid time that is not spent on duty; below 1. Only staffing uses it. Default 0.
    most_agents
        The size of the team. Staffing plans no more people than this at a time, shrinkage included, and no
        more shifts than this in a day. Default no limit.
    shut
        The hours in which nobody is on duty, whatever `agents` says, as a list of pairs of times of day:
        from and until. `[["20:00", "08:00"]]` is every night. See the scenario's `clock_start`. Default none.
    label
        A short name for tables and plots. JSON and pandas tables keep the pool's own name. Default none.
    members
        The names of the people in the team. They are only a record: `agents` says how many are on duty.
    """

    agents: HeadCounts
    skills: dict[Name, Skill] = Field(min_length=1)
    ring: AnyDistribution | None = None
    wrap_up: AnyDistribution | None = None
    as_one_server: bool = False
    queue_limit: Count | None = None
    type_order: Order = ()
    cost: Positive = 1.0
    shrinkage: Annotated[Probability, Field(lt=1)] = 0.0
    most_agents: Count | None = None
    shut: tuple[Annotated[tuple[TimeOfDay, TimeOfDay], BeforeValidator(_a_pair)], ...] = ()
    label: Name | None = None
    members: tuple[Name, ...] = ()

    @property
    def must_be_alone(self) -> bool:
        """Whether a `switch_cost` limits the pool to one agent."""
        return any(skill.switch_cost for skill in self.skills.values()) and not self.as_one_server

    @model_validator(mode="after")
    def _check_switching(self) -> Self:
        for name, skill in self.skills.items():
            if skill.switch_cost and max(self.agents.counts) > 1 and not self.as_one_server:
                cause = "needs a pool that takes one call at a time: one agent, or as_one_server"
                raise FieldError("skills", name, "switch_cost", cause=cause)
        return self
