"""Routing tables: what a policy hands to an engine."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from skillsim.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.errors import PolicyError


@dataclass(frozen=True)
class Ranked:
    """Calls wait in the queue of their type, and the highest-ranked line wins.

    Each field is one number for all lines, or one for each of `center.lines`.

    on_arrival: an arriving call goes to the idle pool with the highest rank.
    on_free: a free agent takes the first call of the type with the highest rank + wait_weight × its wait.
    least_wait: how long a call must have waited to use the line; infinite closes the line.
    ties: "longest" favours the agent idle longest or the call waiting longest; "chance" draws lots.
    """

    on_arrival: ArrayLike = 0.0
    on_free: ArrayLike = 0.0
    wait_weight: ArrayLike = 0.0
    least_wait: ArrayLike = 0.0
    ties: Literal["longest", "chance"] = "longest"

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """The same table with an array in each field."""
        if self.ties not in ("longest", "chance"):
            raise PolicyError(f'ties must be "longest" or "chance", not {self.ties!r}')
        return replace(
            self,
            on_arrival=_for_each_line("on_arrival", self.on_arrival, center),
            on_free=_for_each_line("on_free", self.on_free, center),
            wait_weight=_for_each_line("wait_weight", self.wait_weight, center, 0, np.finfo(float).max),
            least_wait=_for_each_line("least_wait", self.least_wait, center, 0),
        )


@dataclass(frozen=True)
class Split:
    """A call is dealt to one pool's own queue, with chances in proportion to the `shares` of its lines.

    It waits there even while other pools idle, until the next plan deals all waiting calls again.
    Closed pools get nothing. If that leaves a type with no share, its open pools get equal ones.
    """

    shares: ArrayLike

    def checked(self, center: Center, head_counts: Ints) -> Self:
        """The same table with shares that add up to 1 for each type that has a pool on duty."""
        is_open = head_counts[center.line_pool] > 0
        shares = _for_each_line("shares", self.shares, center, 0, np.finfo(float).max) * is_open
        shares = np.where(_type_totals(shares, center) > 0, shares, is_open)
        return replace(
            self, shares=np.divide(shares, _type_totals(shares, center), out=shares, where=is_open)
        )


Table = Ranked | Split


def _type_totals(values: Floats, center: Center) -> Floats:
    return np.bincount(center.line_type, values).astype(float, copy=False)[center.line_type]


def _for_each_line(
    field: str, given: ArrayLike, center: Center, least: float = -np.inf, most: float = np.inf
) -> Floats:
    values = np.empty(len(center.lines))
    try:
        values[:] = given
    except (ValueError, TypeError):
        wanted = f"one number, or one for each of the {len(values)} lines"
        raise PolicyError(f"{field} must be {wanted}, not {given!r:.60}") from None
    allowed = (least <= values) & (values <= most)
    if not allowed.all():
        line = int(allowed.argmin())
        raise PolicyError(f"{field} cannot be {values[line]}, as it is on the line {center.lines[line]}")
    return values
