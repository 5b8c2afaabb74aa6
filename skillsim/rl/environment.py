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
from skillsim.rl.observations import Observation, observation_space, observe
from skillsim.rl.stepping import SteppedRun

Info = dict[str, Any]


class RoutingEnv(gymnasium.Env[Observation, int | np.integer[Any]]):
    """One replication of a scenario, with a step for each routing decision.

    Action k starts a call on `center.lines[k]`. The last one, `wait_action`, starts none, and so does any
    that the mask forbids. The reward is the payoff since the last step, less `cost_weight` times the holding
    and blocking cost.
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
        """With a seed, replication 0 of `simulate(seed=seed)`. Without one, the next replication."""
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
        return observe(self._run), info | {"action_mask": self._mask_for_info()}

    def step(self, action: int | np.integer[Any]) -> tuple[Observation, float, bool, bool, Info]:
        run = self._current_run()
        if self._has_ended:
            raise InputError("step: the replication is over; call reset for the next")
        if (
            np.ndim(action)
            or np.asarray(action).dtype.kind not in "iu"
            or not 0 <= action <= self.wait_action
        ):
            raise InputError(f"an action is a whole number from 0 to {self.wait_action}, not {action!r:.60}")
        is_allowed = bool(self.action_masks()[action])
        try:
            run.decide(int(action) if is_allowed and action != self.wait_action else None)
        except BaseException:
            self.close()  # a run that broke off must not pass for one that ended
            raise
        self._has_ended = run.decision is None
        payoff, cost = run.floor.settle()
        info = {"action_mask": self._mask_for_info(), "forbidden": not is_allowed}
        reward = payoff - self.cost_weight * cost
        return observe(run), reward, self._has_ended, False, info | {"payoff": payoff, "cost": cost}

    def close(self) -> None:
        self._run = None

    def action_masks(self) -> Flags:
        """Which actions are allowed now. Waiting always is."""
        decision, mask = self._current_run().decision, np.zeros(self.wait_action + 1, dtype=bool)
        mask[[*(decision.lines if decision else ()), self.wait_action]] = True
        return mask

    def fcfs_alis_action(self, observation: Observation) -> int:
        """What fcfs-alis does, from the observation and the center's lines alone."""
        types, pools = self.center.line_type, self.center.line_pool
        places = (
            observation["arriving_type"][types] * observation["idle_order"][pools]
            + observation["free_pool"][pools] * observation["waiting_order"][types]
        )
        return int(np.where(places > 0, places, np.inf).argmin()) if places.any() else self.wait_action

    def calls(self, label: str = "rl") -> pd.DataFrame:
        """The records of the replication that has ended, as in `results.calls`. `label` is the policy."""
        run = self._current_run()
        if not (self._has_ended and self._streams):
            raise InputError("calls: the replication is not over; step until it is terminated")
        return call_table(label, self._streams, self.center, run.floor.calls.records())

    def _mask_for_info(self) -> np.ndarray:
        return self.action_masks().astype(np.int8)  # the only type that `action_space.sample` takes

    def _current_run(self) -> SteppedRun:
        if self._run is None:
            raise InputError("no replication is under way; call reset first")
        return self._run
