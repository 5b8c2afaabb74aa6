"""The Gymnasium environment."""

import math
from os import PathLike
from typing import Any

import gymnasium
import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags
from skillsim.engine.center import Center
from skillsim.engine.replication import Replication
from skillsim.errors import InputError
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.results.calls import call_table
from skillsim.rl.observations import Observation, action_mask, is_action, observation_space, observe
from skillsim.rl.stepping import SteppedRun

Info = dict[str, Any]


class RoutingEnv(gymnasium.Env[Observation, int | np.integer[Any]]):
    """A Gymnasium environment in which the learner makes every routing decision of a scenario.

    One Gymnasium episode is one replication on the SimPy engine. A step comes when a call arrives and a pool
    with the skill has an idle agent, or when an agent is free and a call that it can serve waits.

    Action k starts the first call of the line's type on `center.lines[k]`. The last action, `wait_action`,
    starts no call, and neither does an action that the mask forbids. The reward covers the time since the
    last step:

        reward = payoff − cost_weight × (holding + waiting + abandonment + blocking costs)

    An observation is a dict of float arrays, with times in the scenario's unit:

    - `time`: the current time.
    - `arriving_type` (by type) and `free_pool` (by pool): 1 for the one that the decision is about.
    - `waiting` and `longest_wait` (by type): its waiting calls, without the new one, and the first's wait.
    - `head_counts`, `busy` and `idle` (by pool): its agents on duty, calls in service or wrap-up, and idle
      agents.
    - `longest_idle` (by pool): the longest time that one of its agents has been idle.
    - `waiting_order` (by type) and `idle_order` (by pool): 1 for the one that has waited or been idle
      longest, 2 for the next, and 0 if it has no waiting call or idle agent.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of its file.
    cost_weight
        The weight of costs in the reward; 0 or more.
    render_mode
        Must be None, since the environment draws nothing.

    Attributes
    ----------
    scenario, cost_weight
        As given, with the scenario loaded.
    center
        The `Center`, whose `lines` give the meaning of each action.
    wait_action
        The number of the action that starts no call: `len(center.lines)`.
    action_space, observation_space
        The Gymnasium spaces: a `Discrete` and a `Dict` of `Box`es.

    Raises
    ------
    InputError
        If an argument or the scenario file is not valid.
    """

    def __init__(
        self, scenario: Scenario | str | PathLike[str], cost_weight: float = 0.1, render_mode: None = None
    ) -> None:
        if isinstance(scenario, (str, PathLike)):
            scenario = load_scenario(scenario)
        if not isinstance(scenario, Scenario):
            raise InputError(
                f"scenario must be a Scenario or its file, not {scenario!r:.60}; "
                "for a day of a log, give replay(log).scenarios[day]"
            )
        if not (isinstance(cost_weight, (int, float, np.number)) and 0 <= float(cost_weight) < math.inf):
            raise InputError(f"cost_weight must be a finite number of 0 or more, not {cost_weight!r}")
        if render_mode is not None:
            raise InputError(f"render_mode must be None, not {render_mode!r}: the environment draws nothing")
        self.scenario, self.cost_weight = scenario, float(cost_weight)
        self.center = Center(scenario)
        self.wait_action = len(self.center.lines)
        self.action_space = gymnasium.spaces.Discrete(self.wait_action + 1)
        self.observation_space = observation_space(self.center)
        self._streams: Streams | None = None
        self._run: SteppedRun | None = None
        self._has_ended = False

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Start a replication, and run it to its first decision.

        Parameters
        ----------
        seed
            With a seed, the callers are those of replication 0 of `simulate(seed=seed)`. Without one, the
            next replication of the last seed starts. A first reset without a seed picks one at random.
        options
            Must be None or empty.

        Returns
        -------
        observation
            The first observation.
        info
            A dict with `seed`, `replication`, and `action_mask` (1 for each allowed action, else 0).

        Raises
        ------
        InputError
            If the seed is not a whole number of 0 or more, or options are given.
        """
        if seed is not None and not (isinstance(seed, (int, np.integer)) and seed >= 0):
            raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}")
        if options:
            raise InputError(f"reset takes no options, but was given {options!r:.60}")
        super().reset(seed=None if seed is None else int(seed))
        if seed is None and self._streams:
            self._streams = Streams(self._streams.seed, self._streams.replication + 1)
        else:
            self._streams = Streams(int(self.np_random.integers(2**31) if seed is None else seed), 0)
        self.close()
        self._run, self._has_ended = SteppedRun(Replication(self.scenario, self._streams)), False
        info = {"seed": self._streams.seed, "replication": self._streams.replication}
        return self._observation(), info | {"action_mask": self._mask_for_info()}

    def step(self, action: int | np.integer[Any]) -> tuple[Observation, float, bool, bool, Info]:
        """Carry out an action, and run to the next decision.

        Parameters
        ----------
        action
            The number of a line, or `wait_action`. An action that the mask forbids waits.

        Returns
        -------
        observation
            The observation at the next decision, or at the end.
        reward
            The payoff less the weighted cost, since the last step.
        terminated
            Whether the replication has ended.
        truncated
            Always False.
        info
            A dict with the next `action_mask`, whether this action was `forbidden`, and the reward's two
            parts, `payoff` and `cost` (not weighted).

        Raises
        ------
        InputError
            If the action is not in `action_space`, or no replication is under way.
        """
        run = self._current_run()
        if self._has_ended:
            raise InputError("step: the replication is over; call reset for the next")
        if not is_action(action, self.center):
            raise InputError(f"an action is a whole number from 0 to {self.wait_action}, not {action!r:.60}")
        is_allowed = bool(self.action_masks()[action])
        try:
            run.decide(int(action) if is_allowed and action != self.wait_action else None)
        except BaseException:
            self.close()  # a run that broke off must not pass for one that ended
            raise
        self._has_ended = run.decision is None
        payoff, cost = run.accounts.take_totals()
        info = {"action_mask": self._mask_for_info(), "forbidden": not is_allowed}
        reward = payoff - self.cost_weight * cost
        return self._observation(), reward, self._has_ended, False, info | {"payoff": payoff, "cost": cost}

    def close(self) -> None:
        """Discard the current replication. `reset` starts another."""
        self._run = None

    def action_masks(self) -> Flags:
        """Return a boolean array that says which actions are allowed now. Waiting always is.

        Raises
        ------
        InputError
            If `reset` has not been called.
        """
        return action_mask(self.center, self._current_run().decision)

    def fcfs_alis_action(self, observation: Observation) -> int:
        """Return the action that the policy `fcfs-alis` would take, as a baseline for a learner.

        Parameters
        ----------
        observation
            The latest observation. Nothing else about the state is used.
        """
        types, pools = self.center.line_type, self.center.line_pool
        ranks = (
            observation["arriving_type"][types] * observation["idle_order"][pools]
            + observation["free_pool"][pools] * observation["waiting_order"][types]
        )
        return int(np.where(ranks > 0, ranks, np.inf).argmin()) if ranks.any() else self.wait_action

    def calls(self, label: str = "rl") -> pd.DataFrame:
        """Return the call records of the replication that has ended.

        Parameters
        ----------
        label
            The text for the column `policy`.

        Returns
        -------
        pandas.DataFrame
            A row for each call, with the columns of `Results.calls`.

        Raises
        ------
        InputError
            If the replication has not ended.
        """
        run = self._current_run()
        if not (self._has_ended and self._streams):
            raise InputError("calls: the replication is not over; step until it is terminated")
        return call_table(label, self._streams, self.center, run.system.calls.records())

    def _observation(self) -> Observation:
        run = self._current_run()
        return observe(run.system, run.view, run.decision)

    def _mask_for_info(self) -> np.ndarray:
        return self.action_masks().astype(np.int8)  # the only type that `action_space.sample` takes

    def _current_run(self) -> SteppedRun:
        if self._run is None:
            raise InputError("no replication is under way; call reset first")
        return self._run
