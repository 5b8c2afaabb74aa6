"""A policy that is one given table."""

from typing import Self

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View


class FixedTable(TablePolicy):
    """Route by one `Ranked` table throughout. Searches use it to try their candidates."""

    def __init__(self, table: Ranked) -> None:
        self.table = table

    def __deepcopy__(self, _: object) -> Self:
        return self  # a run changes nothing in it

    def plans_once(self, center: Center) -> bool:
        return True

    def plan(self, view: View) -> Ranked:
        return self.table
