"""The three kinds of routing table that a `TablePolicy` can return."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.assignment import Assignment
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled, compiled_when_it_pays
from skillsim.engine.lookup import Lookup
from skillsim.engine.scores import Scores
from skillsim.engine.shared_queues import SharedQueues
from skillsim.errors import PolicyError

TIES = ("longest", "chance", "any-agent")
_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True)
class Ranked:
    """A routing table that ranks the lines. Calls wait in their type's queue, in order of arrival.

    A new call goes to the pool with the highest score among those that have an idle agent. A free agent takes
    the first call of the type with the highest score:

        pool's score = on_arrival + idle_weight × (time that its longest-idle agent has been idle)
        type's score = on_free + wait_weight × (time that its first call has waited)
                               + queue_weight × (calls in its queue)

    Each numeric field is one number for all lines, or one for each of `center.lines`. With all defaults,
    the table is FCFS–ALIS.

    Attributes
    ----------
    on_arrival
        The line's rank when a call arrives. Higher is better. Default 0.
    on_free
        The line's rank when an agent becomes free. Higher is better. Default 0.
    wait_weight
        The score that a call gains for each unit of time that it waits; 0 or more. Default 0.
    least_wait
        How long a call must have waited before it may use the line, in the scenario's unit. Infinity closes
        the line. Default 0.
    ties
        How to choose among equal lines. `"longest"`, the default, takes the agent idle longest or the call
        waiting longest. `"chance"` takes one of the lines at random. `"any-agent"` gives a new call to one of
        their idle agents at random, and is like `"longest"` for a free agent.
    queue_weight
        The score that a type gains for each call in its queue; 0 or more. Default 0.
    idle_weight
        The score that a pool gains for each unit of time that an agent is idle; 0 or more. Default 0.
    reserve
        How many of the pool's agents are kept for other types: a call may use the line only if that many
        stay idle. A pool with no busy agent ignores it, so that a thin shift strands no call. Default 0.
    """

    on_arrival: ArrayLike = 0.0
    on_free: ArrayLike = 0.0
    wait_weight: ArrayLike = 0.0
    least_wait: ArrayLike = 0.0
    ties: Literal["longest", "chance", "any-agent"] = "longest"
    queue_weight: ArrayLike = 0.0
    idle_weight: ArrayLike = 0.0
    reserve: ArrayLike = 0.0

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """Return a validated copy with an array by line in each numeric field.

        The engine calls this on every table that a policy returns.

        Parameters
        ----------
        center
            The center that the table is for.
        head_counts
            By pool: the agents on duty.

        Raises
        ------
        PolicyError
            If a field has the wrong shape, or a value outside its range.
        """
        if self.ties not in TIES:
            raise PolicyError(f"ties must be one of {', '.join(TIES)}, not {self.ties!r}")
        return replace(
            self,
            on_arrival=_for_each_line("on_arrival", self.on_arrival, center),
            on_free=_for_each_line("on_free", self.on_free, center),
            wait_weight=_for_each_line("wait_weight", self.wait_weight, center, 0, _LARGEST),
            least_wait=_for_each_line("least_wait", self.least_wait, center, 0),
            queue_weight=_for_each_line("queue_weight", self.queue_weight, center, 0, _LARGEST),
            idle_weight=_for_each_line("idle_weight", self.idle_weight, center, 0, _LARGEST),
            reserve=_for_each_line("reserve", self.reserve, center, 0),
        )

    def has_delays(self) -> bool:
        """Return whether some line opens only after a wait: its `least_wait` is finite and above 0."""
        waits = np.asarray(self.least_wait)
        return bool(np.count_nonzero(waits[waits < np.inf]))


@dataclass(frozen=True)
class Split:
    """A routing table that dispatches each call at random to one pool's own queue.

    The call waits there even while other pools are idle. Each new plan dispatches all waiting calls again.
    A pool with nobody on duty gets no calls. If that leaves a type with no positive share, its pools on duty
    get equal shares. If it has none on duty, its calls wait for the next plan.

    Attributes
    ----------
    shares
        One number of 0 or more, or one for each of `center.lines`. A call takes each of its type's lines with
        a probability in proportion to the line's share. The shares need not add up to 1.
    refused
        One number, or one for each type: the probability that a new call is blocked. Default 0.
    """

    shares: ArrayLike
    refused: ArrayLike = 0.0

    def checked(self, center: Center, head_counts: Ints) -> "Split":
        """Return a validated copy whose shares add up to 1 for each type that has a pool on duty.

        The engine calls this on every table that a policy returns.

        Parameters
        ----------
        center
            The center that the table is for.
        head_counts
            By pool: the agents on duty.

        Raises
        ------
        PolicyError
            If a field has the wrong shape, or a value outside its range.
        """
        shares = _for_each_line("shares", self.shares, center, 0, _LARGEST)
        normalise(shares, center.line_type, center.line_pool, head_counts)
        return Split(shares, _numbers("refused", self.refused, "type", center.types, 0, 1))


@dataclass(frozen=True)
class Index:
    """A routing table that dispatches each call to the own queue of the pool where it costs least.

    Only pools with somebody on duty count, and the first wins a tie. Each new plan dispatches all waiting
    calls again, in order of arrival. With n calls at the line's pool, in service or in its own queue, and
    with `last` the last column of `costs`:

        cost = costs[line][min(n, last)] + slope[line] × max(n − last, 0)

    In every field, one number or row can stand for all lines, pools or types.

    Attributes
    ----------
    costs
        A row for each of `center.lines`. `costs[line][n]` is the cost of sending a call to a pool that
        already holds n calls.
    slope
        By line: what each call beyond the last column of `costs` adds; 0 or more. Default 0.
    by_phase
        A row for each pool. While the pool is busy with exactly one call, which has completed k phases of its
        service, `by_phase[pool][k]` is added to the cost. The last column also covers higher k. Default 0.
    phase_length
        By pool: if above 0, a phase is this much of one agent's work, in the scenario's unit. With the
        default, 0, the phases are those of the service distribution in its Coxian form, if it has one.
    refuse_above
        By type: a new call is blocked if its least cost is above this. Default infinity.
    """

    costs: ArrayLike
    slope: ArrayLike = 0.0
    by_phase: ArrayLike = ((0.0,),)
    phase_length: ArrayLike = 0.0
    refuse_above: ArrayLike = np.inf

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """Return a validated copy with a full array in each field.

        The engine calls this on every table that a policy returns.

        Parameters
        ----------
        center
            The center that the table is for.
        head_counts
            By pool: the agents on duty.

        Raises
        ------
        PolicyError
            If a field has the wrong shape, or a value outside its range.
        """
        return replace(
            self,
            costs=_numbers("costs", self.costs, "line", center.lines, -_LARGEST, rows=True),
            slope=_for_each_line("slope", self.slope, center, 0, _LARGEST),
            by_phase=_numbers(
                "by_phase", self.by_phase, "pool", center.pools, -_LARGEST, _LARGEST, rows=True
            ),
            phase_length=_numbers("phase_length", self.phase_length, "pool", center.pools, 0, _LARGEST),
            refuse_above=_numbers("refuse_above", self.refuse_above, "type", center.types),
        )


# Only skillsim's own classes make the last four.
RoutingTable = Ranked | Split | Index | Lookup | SharedQueues | Assignment | Scores


@compiled
def normalise(shares: Floats, line_type: Ints, line_pool: Ints, head_counts: Ints) -> None:
    """Scale each type's shares in place so that they add up to 1 over its pools on duty."""
    first, total, open_lines = 0, 0.0, 0
    for last in range(len(shares)):
        shares[last] *= head_counts[line_pool[last]] > 0
        total, open_lines = total + shares[last], open_lines + (head_counts[line_pool[last]] > 0)
        if last + 1 == len(shares) or line_type[last + 1] != line_type[last]:
            for line in range(first, last + 1):
                evenly = (head_counts[line_pool[line]] > 0) / max(open_lines, 1)
                shares[line] = shares[line] / total if total > 0 else evenly
            first, total, open_lines = last + 1, 0.0, 0


@compiled_when_it_pays
def _first_outside(values: Floats, least: float, most: float) -> int:
    """Return the index of the first value that is NaN or outside [least, most], or -1 if there is none."""
    for index in range(len(values)):
        if not least <= values[index] <= most:
            return index
    return -1


def _for_each_line(
    field: str, given: ArrayLike, center: Center, least: float = -np.inf, most: float = np.inf
) -> Floats:
    if type(given) is float and given == 0:  # most fields keep their default, and a learner plans often
        return np.zeros(len(center.lines))
    return _numbers(field, given, "line", center.lines, least, most)


def _numbers(
    field: str,
    given: ArrayLike,
    kind: str,
    names: Sequence[object],
    least: float = -np.inf,
    most: float = np.inf,
    rows: bool = False,
) -> Floats:
    """Broadcast a table's field to a number for each name, or with `rows` to a row, and check its range."""
    try:
        values = np.empty((len(names), np.shape(given)[-1]) if rows else len(names))
        values[:] = given
    except (ValueError, TypeError, IndexError):
        values = np.empty(0)
    if not values.size:
        wanted = f"one {'row of numbers' if rows else 'number'}, or one for each of the {len(names)} {kind}s"
        raise PolicyError(f"{field} must be {wanted}, not {given!r:.60}")
    if (fault := _first_outside(values.ravel(), float(least), float(most))) >= 0:
        index = np.unravel_index(fault, values.shape)
        raise PolicyError(f"{field} cannot be {values[index]}, as it is on the {kind} {names[int(index[0])]}")
    return values
