from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class Random(TablePolicy):
    """A free agent takes a waiting type at random; a new call, an idle pool at random."""

    def plan(self, view: View) -> Ranked:
        return Ranked(ties="chance")
