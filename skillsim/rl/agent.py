"""The policy that lets an agent trained in `RoutingEnv` route the calls of any study."""

from collections.abc import Callable
from inspect import signature
from typing import Any, cast

from skillsim.engine.on_simpy.system import SystemState
from skillsim.engine.policy import CallByCall
from skillsim.engine.view import CallView
from skillsim.errors import InputError, PolicyError
from skillsim.rl.observations import Observation, action_mask, is_action, observe
from skillsim.rl.stepping import Decision, for_free_agent, for_new_call


class AgentPolicy(CallByCall):
    """Route by an agent that was trained in `RoutingEnv`, so that `benchmark` can compare it with others.

    The agent is asked at the same moments as in the environment, and gets the same observations. An action
    that the mask forbids waits, as it does there. Each run starts from a copy of an agent that is an object.

    Parameters
    ----------
    agent
        A function `agent(observation, mask)` that returns an action. Or an object with a method `predict`,
        as the models of Stable-Baselines3 have. That is called with `deterministic=True`, and with the mask
        as `action_masks`, if it has those parameters. It returns the action, or a tuple that begins with it.
    transform
        A function that is applied to each observation first, in place of the wrappers that the agent was
        trained with. For a wrapper such as `FlattenObservation`, give its method `observation`.

    Raises
    ------
    InputError
        If `agent` can neither be called nor predict.
    """

    def __init__(self, agent: Any, transform: Callable[[Observation], Any] | None = None) -> None:
        if not (callable(agent) or hasattr(agent, "predict")):
            raise InputError(f"agent: give a function or an object with a method predict, not {agent!r:.60}")
        self.agent, self.transform = agent, transform
        self._keywords = set(signature(agent.predict).parameters) if hasattr(agent, "predict") else None

    def on_arrival(self, call_type: str, view: CallView) -> str | None:
        line = self._line(view, for_new_call(_system_of(view), view.center.type_number(call_type)))
        return None if line is None else view.center.lines[line][1]

    def on_agent_free(self, pool: str, view: CallView) -> None:
        # The engine would ask once. The environment asks again while the pool has other idle agents.
        system, number = _system_of(view), view.center.pool_number(pool)
        while system.idle[number] and (line := self._line(view, for_free_agent(system, number))) is not None:
            system.start(cast(int, system.first_call(system.line_type[line])), line)

    def _line(self, view: CallView, decision: Decision) -> int | None:
        """Return the line on which the agent starts a call, or None to wait."""
        if not decision.lines:
            return None
        observation, mask = observe(_system_of(view), view, decision), action_mask(view.center, decision)
        seen = self.transform(observation) if self.transform else observation
        if self._keywords is None:
            action = self.agent(seen, mask)
        else:
            offered = {"deterministic": True, "action_masks": mask}
            action = self.agent.predict(seen, **{key: offered[key] for key in self._keywords & set(offered)})
            action = action[0] if isinstance(action, tuple) else action
        if not is_action(action, view.center):
            raise PolicyError(f"an action is a whole number from 0 to {len(mask) - 1}, not {action!r:.60}")
        return int(action) if int(action) in decision.lines else None


def _system_of(view: CallView) -> SystemState:
    return cast(SystemState, view._queues)
