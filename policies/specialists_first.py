"""A plug-in policy that routes by table: specialists first, others after a delay.

skillsim simulate scenarios/help-desk.toml --policy policies/specialists_first.py:SpecialistsFirst:delay=30s
"""

from dataclasses import dataclass

import numpy as np

from skillsim import Ranked, TablePolicy, View


@dataclass
class SpecialistsFirst(TablePolicy):
    """A call waits for the open pools with the fewest skills. After `delay`, any pool may take it.

    Parameters
    ----------
    delay
        The wait before a call may overflow: a text such as `"15s"`, or a number in the scenario's unit.
    """

    delay: float | str = "15s"

    def plan(self, view: View) -> Ranked:
        center = view.center
        # By line: how many skills its pool has. A pool with nobody on duty is never a first choice.
        skills = np.bincount(center.line_pool)[center.line_pool]
        open_skills = np.where(view.head_counts[center.line_pool] > 0, skills, np.inf)
        # By type: the fewest skills of any open pool that serves it.
        fewest = np.array([open_skills[lines].min() for lines in center.lines_of_type])
        is_first_choice = skills == fewest[center.line_type]
        return Ranked(on_arrival=-skills, least_wait=np.where(is_first_choice, 0, center.time(self.delay)))
