"""The integer programs that choose shifts.

In both, x_s is the number of agents on option s, which costs c_s each. The head count of pool p in period t
is n_tp, the sum of x_s over the options that cover it. A pool starts no more shifts in a day than its size.

`cover` finds the rota to start from. It follows wanted head counts w_tp, but may fall short at a price:

    minimise    Σ c_s x_s + prices of the shortfalls in each period, each pool, and each type without an agent

`step` improves a rota whose head counts are m_tp. Simulation has shown the effect on each constraint g of
an agent more (a_tpg) and an agent fewer (b_tpg). The shortfall z_g has a price P above any saving:

    minimise    Σ c_s x_s + P Σ z_g
    subject to  n_tp = m_tp + u_tp − d_tp
                Σ_tp (a_tpg u_tp + b_tpg d_tp) + z_g ≥ needed_g
                u and d are small, since the effects hold only near m
"""

from typing import Any, NamedTuple

import numpy as np
import pulp

from skillsim._util.arrays import Floats, Ints
from skillsim.jobs.staff.integer_program import PRICE_OF_SHORTFALL, TIE_BREAK, solve, weighted
from skillsim.jobs.staff.shifts.options import ShiftOptions

# The prices of `cover`, as multiples of the pay for the missing time.
_PRICE_IN_A_PERIOD = 3.0
_PRICE_IN_A_POOL = 0.3
_PRICE_OF_NO_AGENT = 300.0
_MOST_POOLS_CHANGED = 2  # in one period and direction
_FEW_OPTIONS = 80
_SOLVER_OPTIONS = {"mip_rel_gap": 0, "mip_abs_gap": 0.5, "presolve": "on"}  # half of the cheapest shift


class Slopes(NamedTuple):
    """What one agent more (first index 0) or fewer (1) does. The other indices are period and pool."""

    reach: Ints  # for how many agents the slope holds
    slack: Floats  # also by constraint
    overtime: Floats


class _RotaProgram:
    """What the two programs share: the agents on each option, their head counts and wages, and the limits."""

    def __init__(self, options: ShiftOptions) -> None:
        self.options, self.unit = options, float(options.cost.min())
        self.program = pulp.LpProblem("shifts", pulp.LpMinimize)
        self._added = 0
        self.agents = [
            self.program.add_variable(f"x{s:09}", fewest, None, pulp.LpInteger)
            for s, fewest in enumerate(options.fewest.tolist())
        ]
        self.wages = weighted(options.cost / self.unit, self.agents)
        problem = options.problem
        self.on_duty = {
            (period, pool): weighted(options.covers[:, period] & (options.pool == pool), self.agents)
            for period, pool in np.argwhere(problem.can_work).tolist()
        }
        for pool, in_team in options.teams():
            self.program += pulp.lpSum(self.agents[s] for s in in_team) <= int(problem.most_in_team[pool])

    def amount(self, most: float | None = None) -> Any:
        """Add a variable from 0 to `most`."""
        self._added += 1
        return self.program.add_variable(f"y{self._added:09}", 0, most)

    def needed_agents(self) -> list[tuple[int, Any, int]]:
        """Return the period, the agents on duty and the fewest allowed, for each set of pools."""
        problem = self.options.problem
        sets = {
            (
                period,
                tuple(np.flatnonzero(problem.serves[:, call_type] & problem.can_work[period]).tolist()),
                1,
            )
            for period, call_type in np.argwhere(problem.needs_agent).tolist()
        } | {
            (period, tuple(np.flatnonzero(problem.can_work[period]).tolist()), least)
            for period, least in enumerate(problem.least_on_duty.tolist())
            if least
        }
        return [
            (period, pulp.lpSum(self.on_duty[period, pool] for pool in pools), least)
            for period, pools, least in sorted(sets)
        ]

    def best_rota(self, objective: Any, known: Ints) -> Ints | None:
        """Solve the program. If it is large, look only between the rota `known` and its LP relaxation."""
        self.program += objective
        if len(self.agents) > _FEW_OPTIONS:
            if (relaxed := solve(self.program, len(self.agents), mip=False)) is None:
                return None
            lows, highs = (
                np.minimum(np.floor(relaxed + 1e-6), known),
                np.maximum(np.ceil(relaxed - 1e-6), known),
            )
            for option in np.flatnonzero(highs).tolist():
                self.program += self.agents[option] >= int(lows[option])
                self.program += self.agents[option] <= int(highs[option])
            if not highs.all():
                self.program += weighted(highs == 0, self.agents) <= 0
        values = solve(self.program, len(self.agents), **_SOLVER_OPTIONS)
        return None if values is None else np.rint(values).astype(np.int64)


def cover(options: ShiftOptions, wanted: Floats) -> Ints:
    """Return a cheap rota that comes close to the head counts `wanted`, by period and pool."""
    rota, problem = _RotaProgram(options), options.problem
    lengths = np.diff(problem.edges)
    pay = (
        lengths * float((options.cost / (options.covers @ lengths).clip(min=lengths.min())).max()) / rota.unit
    )
    penalties = []

    def want(on_duty: Any, agents: float, price: float) -> None:
        rota.program += on_duty + (short := rota.amount()) >= float(agents)
        penalties.append(float(price) * short)

    for (period, pool), on_duty in rota.on_duty.items():
        rota.program += on_duty <= int(problem.most[period, pool])
        want(on_duty, wanted[period, pool], _PRICE_IN_A_POOL * pay[period])
    for period in np.flatnonzero(problem.can_work.any(axis=1)).tolist():
        everyone = pulp.lpSum(rota.on_duty.get((period, pool), 0) for pool in range(len(problem.serves)))
        want(everyone, round(wanted[period].sum()), _PRICE_IN_A_PERIOD * pay[period])
    for period, on_duty, least in rota.needed_agents():
        want(on_duty, least, _PRICE_OF_NO_AGENT * pay[period])
    best = rota.best_rota(rota.wages + pulp.lpSum(penalties), options.fewest)
    return options.fewest if best is None else best


def step(options: ShiftOptions, current: Ints, slopes: Slopes, needed: Floats, radius: float) -> Ints:
    """Return the cheapest rota whose slack gains `needed`, by the slopes measured at the rota `current`.

    The changes of head count, each as a share of its reach, add up to at most `radius`.
    """
    rota, plan = _RotaProgram(options), options.plan(current)
    changes = np.zeros(slopes.reach.shape, dtype=object)
    for (period, pool), on_duty in rota.on_duty.items():
        more, fewer = changes[:, period, pool] = [
            rota.amount(int(most)) for most in slopes.reach[:, period, pool]
        ]
        rota.program += on_duty - more + fewer == int(plan[period, pool])
    for _, on_duty, least in rota.needed_agents():
        rota.program += on_duty >= least

    share = np.divide(1, slopes.reach, out=np.zeros(changes.shape), where=slopes.reach > 0)
    rota.program += weighted(share, changes) <= radius
    for period in np.flatnonzero((share > 0).sum(axis=(0, 2)) > _MOST_POOLS_CHANGED).tolist():
        more, fewer = (weighted(share[side, period], changes[side, period]) for side in (0, 1))
        rota.program += more <= _MOST_POOLS_CHANGED
        rota.program += fewer <= _MOST_POOLS_CHANGED

    shortfalls = [rota.amount() for _ in needed]
    for constraint, short in enumerate(shortfalls):
        rota.program += weighted(slopes.slack[..., constraint], changes) + short >= float(needed[constraint])
    gains = slopes.slack.sum(axis=-1)
    extras = weighted(slopes.overtime / rota.unit - TIE_BREAK * gains / (np.abs(gains).max() or 1), changes)
    best = rota.best_rota(rota.wages + extras + PRICE_OF_SHORTFALL * pulp.lpSum(shortfalls), current)
    return current if best is None else best
