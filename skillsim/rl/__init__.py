"""A Gymnasium environment over any scenario. Importing this registers it as "skillsim/Routing-v0"."""

from skillsim._util.extras import extra

_gymnasium = extra("gymnasium", "rl", "skillsim.rl")

from skillsim.rl.agent import AgentPolicy  # noqa: E402
from skillsim.rl.environment import RoutingEnv  # noqa: E402

__all__ = ["AgentPolicy", "RoutingEnv"]

_gymnasium.register("skillsim/Routing-v0", entry_point="skillsim.rl:RoutingEnv")
