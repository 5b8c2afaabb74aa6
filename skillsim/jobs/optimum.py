"""The exact optimum of a small scenario, for use from Python."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from functools import cached_property
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from skillsim.bounds.supply import average_truth
from skillsim.context import warn
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.planning import next_table, start_policy
from skillsim.engine.policy import TablePolicy
from skillsim.engine.records import REFUSED
from skillsim.engine.replication import PreparedScenario, Replication
from skillsim.engine.tables import Ranked
from skillsim.errors import InputError, PolicyError
from skillsim.exact.best_routing import best_routing
from skillsim.exact.cuts import NOTABLE_EFFECT, Solved
from skillsim.exact.markov_center import MarkovCenter
from skillsim.exact.static_table import solve_table
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import named_policy
from skillsim.policies.sweeps import PolicyChoice
from skillsim.theory.states import FORBIDDEN

if TYPE_CHECKING:
    import pandas as pd


def optimum(
    scenario: Scenario | str | PathLike[str], *, cut: int | Mapping[str, int] | None = None
) -> Optimum:
    """Compute the lowest long-run `cost` that any routing without pre-emption can have in a small scenario.

    The routing may leave agents idle, and may refuse a type that has a `blocking_cost`. The policy `optimal`
    simulates it.

    Parameters
    ----------
    scenario
        A scenario, or the path of its file. It needs steady Poisson arrivals and head counts, service times
        with exponential phases, and exponential patience or none.
    cut
        The most calls that the model keeps in a queue: one number, or one for each type by name. By default
        the queues are lengthened until less than 0.01% of the cost rests on the cut.

    Returns
    -------
    Optimum
        The cost, the value function and the decisions.

    Raises
    ------
    InputError
        If the scenario is not Markovian, has too many states, or has no routing with a finite cost. The
        message gives the key or the size.
    """
    if not isinstance(scenario, Scenario | str | PathLike):
        raise InputError(f"expected a scenario or the path of one, not {scenario!r:.60}")
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    try:
        found = Optimum(PreparedScenario(loaded), cut)
    except InputError as error:
        raise InputError(f"{loaded.name if loaded is scenario else scenario}: {error}") from None
    for warning in about_cut(found._solved):
        warn(warning)
    return found


class Optimum:
    """The best routing of a scenario, as `skillsim.optimum` returns it.

    `skillsim.report.plots.decisions` draws its decisions.

    Attributes
    ----------
    cost
        The long-run cost for each `time_unit`.
    p_abandon, p_block
        The shares of the callers that it loses in each way.
    cut
        By type: the most calls that the model keeps in its queue.
    cut_effect
        The share of `cost` that rests on the cut. A call beyond it is dropped and charged an estimate of its
        cost, and this is the sum of those charges. Above 0.1% a `SkillsimWarning` is given.
    size
        The number of states.
    """

    def __init__(self, known: PreparedScenario, cut: int | Mapping[str, int] | None = None) -> None:
        self._known, self._center = known, known.center
        self._model = model = MarkovCenter.of(known.center, average_truth(known), known.shifts.head_counts[0])
        self._solved, self._table = best_routing(model, None if cut is None else self._cuts(cut))
        states, shares, calls = self._solved.states, self._solved.shares, model.arrival_rate.sum()
        self.cost = max(self._solved.solution.cost, 0.0)
        self.cut: dict[str, int] = dict(zip(model.types, states.cuts.tolist(), strict=True))
        self.cut_effect, self.size = self._solved.cut_effect, states.box.size
        self.p_abandon = float(model.abandonment_rate @ (states.waiting @ shares) / calls)
        self.p_block = float(model.arrival_rate @ ((self._table.on_arrival == REFUSED) @ shares) / calls)

    def value(
        self, waiting: Mapping[str, int] | None = None, serving: Mapping[tuple[str, str], int] | None = None
    ) -> float:
        """Return the value function: how much more it costs in all to start in a state than to start empty.

        The best routing acts at once, so it may start some of the waiting calls.

        Parameters
        ----------
        waiting
            The calls in each type's queue, as in `{"sales": 2}`. By default there are none.
        serving
            The calls in service on each line, as in `{("sales", "front"): 3}`, each in its first phase.

        Raises
        ------
        InputError
            If a name is unknown, a queue is longer than its cut, or a pool has more calls than agents.
        """
        return float(self._values[self._number(waiting or {}, serving or {})])

    def cost_of(self, policy: Ranked | PolicyChoice) -> float:
        """Return the exact long-run cost of a static table, in the same scenario.

        Parameters
        ----------
        policy
            A `Ranked` table, or a policy that always routes by one, such as `"c-mu"`. The table may not
            depend on how long calls have waited or agents have been idle, not even to break a tie.

        Raises
        ------
        InputError
            If the policy is not such a table, or a queue keeps growing under it.
        """
        head_counts = self._known.shifts.head_counts[0]
        try:
            table = (
                policy.checked(self._center, head_counts)
                if isinstance(policy, Ranked)
                else self._table_of(policy)
            )
        except PolicyError as error:
            raise InputError(str(error)) from None
        solved = solve_table(self._model, table)
        for warning in about_cut(solved):
            warn(warning)
        return solved.solution.cost

    @cached_property
    def states(self) -> pd.DataFrame:
        """A row for each state, with its `value`, its long-run `probability`, and its decisions.

        The state is in the columns `waiting.TYPE` and `serving.POOL.TYPE`, with the completed phases added
        where a service has several. Types that a pool serves alike share a column, as in `serving.front.a+b`.
        `start` is a (type, pool) on which a waiting call starts now, or None. `refuse.TYPE` says whether a
        new call is blocked.
        """
        import pandas as pd

        states, center = self._solved.states, self._center
        columns: dict[str, object] = {
            f"waiting.{name}": calls for name, calls in zip(center.types, states.waiting, strict=True)
        }
        for slot in (slot for slots in states.slots for slot in slots):
            names = "+".join(center.lines[line][0] for line in slot.lines)
            phase = f".{slot.phase}" * bool(self._model.service[slot.lines[0]].go_on)
            columns[f"serving.{center.pools[slot.pool]}.{names}{phase}"] = states.serving(slot)
        starts = np.fromiter([*center.lines, None], dtype=object)[self._table.start]
        columns |= {"value": self._values, "probability": self._solved.shares, "start": starts}
        for name, decisions in zip(center.types, self._table.on_arrival, strict=True):
            columns[f"refuse.{name}"] = decisions == REFUSED
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        scenario, cuts = self._known.scenario, ", ".join(f"{name} {cut}" for name, cut in self.cut.items())
        return (
            f"{scenario.name}: the optimum costs {self.cost:.5g} per {scenario.time_unit}, with "
            f"{self.p_abandon:.1%} abandoned and {self.p_block:.1%} blocked.\n"
            f"{self.size:,} states; queues cut at {cuts}; {self.cut_effect:.3%} of the cost rests on the cut."
        )

    @cached_property
    def _values(self) -> np.ndarray:
        solution = self._solved.solution
        return np.ravel(solution.values)[solution.choices["moves"].ravel()]  # type: ignore[arg-type]

    def _cuts(self, cut: int | Mapping[str, int]) -> tuple[int, ...]:
        types = self._center.types
        cuts = cut if isinstance(cut, Mapping) else dict.fromkeys(types, cut)
        if set(cuts) != set(types) or not all(
            isinstance(each, Integral) and 0 < each < 1e9 for each in cuts.values()
        ):
            raise InputError(
                f"cut: give a whole number above 0, or one for each of {', '.join(types)}; not {cut!r}"
            )
        return tuple(cuts[name] for name in types)

    def _number(self, waiting: Mapping[str, int], serving: Mapping[tuple[str, str], int]) -> int:
        """Return the number of a state."""
        states, center = self._solved.states, self._center
        types, coordinates = len(center.types), [0] * len(states.box.shape)
        for key, calls in (*waiting.items(), *serving.items()):
            if not isinstance(calls, Integral) or calls < 0:
                raise InputError(f"{key!r}: a number of calls is a whole number of 0 or more, not {calls!r}")
        try:
            for name, calls in waiting.items():
                coordinates[center.type_number(name)] = calls
                if calls > self.cut[name]:
                    raise InputError(
                        f"waiting: the queue of {name} is cut at {self.cut[name]} calls, below {calls}"
                    )
            for line, calls in serving.items():
                if not isinstance(line, tuple) or len(line) != 2:
                    raise InputError(f"serving: a key is a pair of a type and a pool, not {line!r}")
                pool, place, *_ = states.first_slot[center.line_number(*line)]
                for _ in range(calls):
                    coordinates[types + pool] = states.loadings[pool].one_more[
                        coordinates[types + pool], place
                    ]
                    if coordinates[types + pool] == FORBIDDEN:
                        raise InputError(
                            f"serving: {line[1]} takes {self._model.servers[pool]} calls at most"
                        )
        except PolicyError as error:
            raise InputError(str(error)) from None
        return int(self._table.strides @ coordinates)

    def _table_of(self, choice: PolicyChoice) -> Ranked:
        label, policy = deepcopy(named_policy(choice))
        if isinstance(policy, TablePolicy):
            view = Run(Replication(self._known, Streams(0, 0)), policy).view
            if start_policy(policy, view) == np.inf and isinstance(table := next_table(policy, view), Ranked):
                return table
        raise InputError(f"{label} does not route by one Ranked table, so simulate it instead")


def about_cut(solved: Solved) -> list[str]:
    """Warn if the cut of the queues may show in the cost."""
    name, cut = (
        solved.states.center.types[solved.effects.argmax()],
        solved.states.cuts[solved.effects.argmax()],
    )
    warning = (
        f"the exact cost may be off by about {solved.cut_effect:.1%}, mainly because the queue of {name} "
        f"is cut at {cut:,} calls"
    )
    return [warning] * (solved.cut_effect > NOTABLE_EFFECT)
