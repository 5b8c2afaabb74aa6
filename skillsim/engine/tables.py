"""Routing tables: what a policy hands to an engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.engine.jit import compiled
from skillsim.errors import PolicyError

TIES = ("longest", "chance", "any-agent")
_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True)
class Ranked:
    """Calls wait in the queue of their type, and the highest-ranked line wins.

    Each field is one number for all lines, or one for each of `center.lines`.

    on_arrival: an arriving call goes to the idle pool with the highest rank.
    on_free: a free agent takes the first call of the type with the highest rank + wait_weight × its wait.
    least_wait: how long a call must have waited to use the line; infinite closes the line.
    ties: "longest" favours the agent idle longest or the call waiting longest; "chance" draws lots;
        "any-agent" gives a new call to any idle agent with equal chance, and is otherwise "longest".
    """

    on_arrival: ArrayLike = 0.0
    on_free: ArrayLike = 0.0
    wait_weight: ArrayLike = 0.0
    least_wait: ArrayLike = 0.0
    ties: Literal["longest", "chance", "any-agent"] = "longest"

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """The same table with an array in each field."""
        if self.ties not in TIES:
            raise PolicyError(f"ties must be one of {', '.join(TIES)}, not {self.ties!r}")
        return replace(
            self,
            on_arrival=_for_each_line("on_arrival", self.on_arrival, center),
            on_free=_for_each_line("on_free", self.on_free, center),
            wait_weight=_for_each_line("wait_weight", self.wait_weight, center, 0, _LARGEST),
            least_wait=_for_each_line("least_wait", self.least_wait, center, 0),
        )

    def has_delays(self) -> bool:
        waits = np.asarray(self.least_wait)
        return bool(waits[waits < np.inf].any())


@dataclass(frozen=True)
class Split:
    """A call is dealt to one pool's own queue, with chances in proportion to the `shares` of its lines.

    It waits there even while other pools idle, until the next plan deals all waiting calls again.
    Closed pools get nothing. If that leaves a type with no share, its open pools get equal ones.

    refused: for each type, the chance that a new call is blocked and not dealt.
    """

    shares: ArrayLike
    refused: ArrayLike = 0.0

    def checked(self, center: Center, head_counts: Ints) -> "Split":
        """The same table with shares that add up to 1 for each type that has a pool on duty."""
        shares = _for_each_line("shares", self.shares, center, 0, _LARGEST)
        _normalise(shares, center.line_type, center.line_pool, head_counts)
        return Split(shares, _numbers("refused", self.refused, "type", center.types, 0, 1))


@dataclass(frozen=True)
class Index:
    """A call is dealt to the own queue of the open pool where it costs least; of equal ones, the first.

    costs: a row for each line: the cost with 0, 1, 2, … calls at the pool, waiting or in service.
    slope: for each line, what each call past the end of its row adds.
    by_phase: a row for each pool: what is added while it serves just one call, by that call's completed
        phases. The last entry holds on.
    phase_length: for each pool, if above 0: a phase is this much of one agent's work, whatever the service
        law.
    refuse_above: for each type, the cost above which a new call is blocked.

    Each new plan deals all waiting calls again, in order of arrival.
    """

    costs: ArrayLike
    slope: ArrayLike = 0.0
    by_phase: ArrayLike = ((0.0,),)
    phase_length: ArrayLike = 0.0
    refuse_above: ArrayLike = np.inf

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """The same table with an array in each field."""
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


Table = Ranked | Split | Index


@compiled
def _normalise(shares: Floats, line_type: Ints, line_pool: Ints, head_counts: Ints) -> None:
    first, total, open_lines = 0, 0.0, 0
    for last in range(len(shares)):
        shares[last] *= head_counts[line_pool[last]] > 0
        total, open_lines = total + shares[last], open_lines + (head_counts[line_pool[last]] > 0)
        if last + 1 == len(shares) or line_type[last + 1] != line_type[last]:
            for line in range(first, last + 1):
                evenly = (head_counts[line_pool[line]] > 0) / max(open_lines, 1)
                shares[line] = shares[line] / total if total > 0 else evenly
            first, total, open_lines = last + 1, 0.0, 0


@compiled
def _first_outside(values: Floats, least: float, most: float) -> int:
    for place in range(len(values)):
        if not least <= values[place] <= most:
            return place
    return -1


def _for_each_line(
    field: str, given: ArrayLike, center: Center, least: float = -np.inf, most: float = np.inf
) -> Floats:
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
    """A number, or with `rows` a row of them, for each name."""
    try:
        values = np.empty((len(names), np.shape(given)[-1]) if rows else len(names))
        values[:] = given
    except (ValueError, TypeError, IndexError):
        values = np.empty(0)
    if not values.size:
        wanted = f"one {'row of numbers' if rows else 'number'}, or one for each of the {len(names)} {kind}s"
        raise PolicyError(f"{field} must be {wanted}, not {given!r:.60}")
    if (fault := _first_outside(values.ravel(), float(least), float(most))) >= 0:
        place = np.unravel_index(fault, values.shape)
        raise PolicyError(f"{field} cannot be {values[place]}, as it is on the {kind} {names[int(place[0])]}")
    return values
