"""The policy `fcfs-alis`."""

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class FcfsAlis(TablePolicy):
    """Give a free agent the longest-waiting call, and a new call the longest-idle agent.

    The name is short for "first come, first served; assign to the longest idle server". Only agents with
    the call's skill count. No call waits while such an agent is idle.

    It is the default policy and the usual baseline. It ignores payoffs, service rates and costs, and has no
    parameters.

    References
    ----------
    Adan and Weiss (2014), "A skill based parallel service system under FCFS-ALIS".
    """

    def plans_once(self, center: Center) -> bool:
        return True

    def plan(self, view: View) -> Ranked:
        return Ranked(ties="longest")
