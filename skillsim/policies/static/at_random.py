"""The policy `random`."""

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class Random(TablePolicy):
    """Route at random: a new call picks an idle pool, and a free agent picks a waiting type.

    Each idle pool with the skill has the same chance, whatever its size. So has each waiting type, however
    long its queue. Within a type, calls are taken in order of arrival.

    Use it as a baseline that knows nothing. It has no parameters.
    """

    def plans_once(self, center: Center) -> bool:
        return True

    def plan(self, view: View) -> Ranked:
        return Ranked(ties="chance")
