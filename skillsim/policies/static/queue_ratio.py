"""The policy `queue-ratio`."""

import re
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator
from pydantic.dataclasses import dataclass

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.model.validation import Positive
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import mean_rates

_PAIR = r"([^=]+)=([^=+]+)(?:\+|$)"


def _read_pairs(given: object) -> object:
    if not isinstance(given, str):
        return given
    pairs = re.findall(_PAIR, given)
    numbers = {name.strip(): number for name, number in pairs}
    if len(numbers) < len(pairs) or not re.fullmatch(f"(?:{_PAIR})+", given):
        raise ValueError(f'give each name once with its number, as in "sales=1+support=3", not "{given}"')
    return {name: float(number) for name, number in numbers.items()}


ByName = Annotated[dict[str, Positive] | None, BeforeValidator(_read_pairs)]


@dataclass(kw_only=True, config=STRICT)
class QueueRatio(TablePolicy):
    """Keep the queues in fixed ratios: serve the type whose queue is longest for its share.

    This is fixed-queue-ratio routing. With Q_i calls in the queue of type i, whose share is p_i:

        a free agent takes the waiting type i with the highest Q_i / p_i
        a new call goes to the idle pool j with the highest (its longest idle time) / v_j

    By Little's law a type then waits in proportion to p_i / λ_i. By default p_i = λ_i / c_i, with the true
    mean arrival rate and c_i as in `c-mu`, so a type that costs twice as much waits about half as long.
    That holds where queues are long and pools share enough skills. Ties are broken as in `fcfs-alis`.

    The paper takes the highest Q_i − p_i ΣQ, which steers to the same ratios. It also sets ratios of idle
    agents, where this policy sets ratios of idle times.

    Parameters
    ----------
    ratios
        The shares p by type, as in `ratios=sales=1+support=3`. They need not add up to 1, and a type that
        is left out has 1.
    idle_ratios
        The shares v by pool, written in the same way. The agents of a pool with 2 rest about twice as long
        between calls as those of a pool with 1. By default all have 1.

    References
    ----------
    Gurvich and Whitt (2010), "Service-level differentiation in many-server service systems via queue-ratio
    routing", Operations Research 58(2).
    """

    ratios: ByName = None
    idle_ratios: ByName = None

    def __post_init__(self) -> None:
        self.needs_truth = self.ratios is None

    def start(self, view: View) -> None:
        center = view.center
        if self.ratios is None:
            # A type without fresh calls can still get returning callers. It counts as one call in the run.
            by_type = view.truth.cost_of_waiting / np.maximum(mean_rates(view), 1 / center.horizon)
        else:
            by_type = 1 / _in_order(self.ratios, center.type_number, len(center.types))
        by_pool = 1 / _in_order(self.idle_ratios or {}, center.pool_number, len(center.pools))
        self._table = Ranked(queue_weight=by_type[center.line_type], idle_weight=by_pool[center.line_pool])

    def plans_once(self, center: Center) -> bool:
        return True

    def plan(self, view: View) -> Ranked:
        return self._table


def _in_order(by_name: dict[str, float], number_of: Callable[[str], int], size: int) -> Floats:
    shares = np.ones(size)
    shares[[number_of(name) for name in by_name]] = list(by_name.values())
    return shares
