"""When one server should switch between two queues, if switching costs. Koole and Nain (2000)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from skillsim._util.arrays import Flags, Floats
from skillsim.errors import InputError
from skillsim.model.validation import Count
from skillsim.theory.priority import PriorityQueue
from skillsim.theory.solver import Solution, solve
from skillsim.theory.states import Box, DecisionProblem, Event, Option

_TIE = 1e-9  # a smaller relative gain is rounding, and no reason to switch


class Polling(PriorityQueue):
    """The problem of when one server should switch between two queues, if each switch has a cost.

    The model is that of `PriorityQueue`, but the server may switch at any moment, also during a service,
    and may stay at an empty queue. List the type with the higher holding cost × service rate first.

    In a `Solution`, the state is (x, y, k): the numbers of calls of the two types, and the queue that the
    server is at before it decides, 0 or 1. `choices["switch"]` is 1 where it moves to the other queue.

    Parameters
    ----------
    arrival_rates, service_rates, holding_costs, switch_costs, discount_rate
        As for `PriorityQueue`.
    cap
        The most calls of one type that the solver keeps track of. Raise it if a solution's
        `edge_probability` is not small.

    Raises
    ------
    InputError
        If a parameter is invalid, or there is no discounting and the total load is not below 1.

    References
    ----------
    Koole and Nain (2000).
    """

    cap: Annotated[Count, Field(ge=1)] = 60

    def base(self) -> Solution:
        """Evaluate preemptive priority for the first type, in closed form.

        Returns
        -------
        Solution
            The policy's cost, values and choices. The values are listed up to `cap`, but are those of queues
            without a limit.
        """
        cost, values = self.closed_form(self.cap)
        choices = {"switch": self._switches_from(1).astype(int)}
        return Solution(cost, 0.0, values + cost * (self.discount_rate > 0), choices)

    def threshold(self, calls: int = 2) -> Solution:
        """Evaluate a priority rule that lets calls of the first type gather before it switches to them.

        Parameters
        ----------
        calls
            How many calls of the first type make the server leave a second queue that is not empty. With 1,
            this is the policy of `base`.

        Returns
        -------
        Solution
            The policy's cost, values and choices.

        Raises
        ------
        InputError
            If `calls` is not from 1 to `cap`.
        """
        if not 1 <= calls <= self.cap:
            raise InputError(f"threshold: calls must be from 1 to the cap, {self.cap}, not {calls}")
        return self._solve(self._switches_from(calls))

    def one_step(self) -> Solution:
        """Evaluate one step of policy improvement on `base`.

        The server takes the queue that is best if the priority rule is followed from the next event on.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        problem, fastest = self._problem(), max(self.service_rates)
        x, y, k = problem.box.coordinates
        _, values = self.closed_form(self.cap + 1)
        here, rate = values[x, y, k], np.array(self.service_rates)[k]
        served = values[(x - (k == 0)).clip(min=0), (y - (k == 1)).clip(min=0), k]
        arrivals = np.dot(self.arrival_rates, [values[x + 1, y, k], values[x, y + 1, k]])
        ahead = arrivals + rate * served + (fastest - rate) * here
        staying = ahead / (sum(self.arrival_rates) + fastest + self.discount_rate)
        return self._solve(self._worth_switching(staying.reshape(problem.box.shape)))

    def optimal(self) -> Solution:
        """Find the switching policy with the lowest cost.

        Returns
        -------
        Solution
            The policy's cost, values and choices.
        """
        return self._solve(None)

    @staticmethod
    def grid(solution: Solution, up_to: int = 10) -> list[str]:
        """Draw a policy's choices as text.

        Parameters
        ----------
        solution
            The result of `base`, `threshold`, `one_step` or `optimal`.
        up_to
            The most calls of each type to show.

        Returns
        -------
        list of str
            A row for each y, from `up_to` down to 0, with a character for each x from 0 up. `1` means switch
            to the first queue, `2` switch to the second, and `.` stay at either.
        """
        switch = solution.choices["switch"][: up_to + 1, : up_to + 1]
        letters = np.select([switch[..., 0] > 0, switch[..., 1] > 0], ["2", "1"], ".")
        return ["".join(row) for row in letters.T[::-1]]

    def _switches_from(self, calls: int) -> Flags:
        """Return where the rule of `threshold` switches, by state."""
        x, y, k = np.indices((self.cap + 1, self.cap + 1, 2))
        return np.where(k == 0, (x == 0) & (y > 0), x >= np.where(y > 0, calls, 1))

    def _worth_switching(self, staying: Floats) -> Flags:
        """Return where a switch pays, given the value of staying in each state."""
        return staying[..., ::-1] + self.switch_costs < staying - _TIE * np.ptp(staying[:2, :2])

    def _solve(self, switch: Flags | None) -> Solution:
        """Evaluate the policy that switches in the given states, or with None the optimal policy.

        The solver's states are those just after a decision, so each event ends with the next decision.
        """
        problem = self._problem()
        choices = None
        if switch is not None:
            choices = {
                name: switch.ravel()[event.options[0].target] * 1 for name, event in problem.events.items()
            }
        solution = solve(problem, choices)
        staying = np.asarray(solution.values)
        switch = self._worth_switching(staying) if switch is None else switch
        values = np.where(switch, staying[..., ::-1] + self.switch_costs, staying)
        return replace(solution, values=values, choices={"switch": switch.astype(int)})

    def _problem(self) -> DecisionProblem:
        box = Box((self.cap + 1, self.cap + 1, 2), options=6)
        *calls, k = box.coordinates
        reached = {
            "arrival 0": (self.arrival_rates[0], box.moved_within(0, 1)),
            "arrival 1": (self.arrival_rates[1], box.moved_within(1, 1)),
            "service": (
                np.array(self.service_rates)[k] * (np.choose(k, calls) > 0),
                np.where(k == 0, box.moved_within(0, -1), box.moved_within(1, -1)),
            ),
        }
        fee = np.array(self.switch_costs)[k]
        events = {
            name: Event(rate, [Option(state), Option(box.moved(2, 1 - 2 * k, start=state), fee)])
            for name, (rate, state) in reached.items()
        }
        at_cap = np.maximum(*calls) == self.cap
        return DecisionProblem(box, np.dot(self.holding_costs, calls), events, at_cap, self.discount_rate)
