from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class FcfsAlis(TablePolicy):
    """A free agent takes the call waiting longest; a new call, the agent idle longest.

    Adan and Weiss (2014), "A skill based parallel service system under FCFS-ALIS".
    """

    def plan(self, view: View) -> Ranked:
        return Ranked(ties="longest")
