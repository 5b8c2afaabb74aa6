"""The plots of a trial's plan: the schedule, and what a trial of each length can show."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from skillsim.jobs.trial.result import TrialDocument, schedule_of
from skillsim.jobs.trial.schedule import as_date
from skillsim.logs.call_log import DAY
from skillsim.report.plots.axes import clock_axis, finish, new_axes
from skillsim.report.trial.measures import RULE_COLOUR, TODAY_COLOUR, of_goal

PLOT_NAMES = ("schedule", "length")

_MOST_LABELS = 30


def plots_of(plan: TrialDocument) -> Iterator[tuple[str, Axes]]:
    yield "schedule", _schedule(plan)
    if of_goal(plan.goal).measure in plan.can_show:
        yield "length", _length(plan)


def _schedule(plan: TrialDocument) -> Axes:
    schedule = schedule_of(plan)
    days, row = np.unique(schedule.day, return_inverse=True)
    start, end = ((times - schedule.day * DAY) / 3600 for times in (schedule.start, schedule.end))
    corners = np.array([[start, end, end, start], [row - 0.4, row - 0.4, row + 0.4, row + 0.4]]).T
    ax = new_axes(1.4 + 0.22 * min(len(days), _MOST_LABELS))
    keys: dict[str, Artist] = {}
    # Dark against light, so that the arms differ in print too.
    for name, blocks, colour, alpha in (
        ("the rule", schedule.is_rule, RULE_COLOUR, 1),
        ("today's routing", ~schedule.is_rule, TODAY_COLOUR, 0.3),
    ):
        boxes = PolyCollection(
            list(corners[blocks]), facecolor=colour, alpha=alpha, edgecolor="w", linewidth=0.4
        )
        keys[name] = ax.add_collection(boxes)
    clock_axis(ax, start.min(), end.max())
    labelled = range(0, len(days), -(-len(days) // _MOST_LABELS))
    ax.set_yticks(labelled, [as_date(days[each]) for each in labelled], fontsize="small")
    ax.set_ylim(len(days) - 0.5, -0.5)
    finish(ax, "The schedule", "", keys).grid(False)
    return ax


def _length(plan: TrialDocument) -> Axes:
    goal, ax = of_goal(plan.goal), new_axes(3.6)
    least, sought = goal.factor * plan.can_show[goal.measure], goal.factor * abs(plan.gain)
    days = np.linspace(1, max(2 * plan.days, min(1.2 * (plan.days_needed or 0), 10 * plan.days)), 200)
    keys: dict[str, Artist] = {
        "smallest gain that shows": ax.plot(days, least * np.sqrt(plan.days / days), color=TODAY_COLOUR)[0],
        f"{plan.gain_is} gain": ax.axhline(sought, color=RULE_COLOUR, linestyle="--"),
        "this trial": ax.plot(plan.days, least, "o", color="0.1")[0],
    }
    ax.set(xlabel="Open days", xlim=(0, days[-1]), ylim=(0, 2.5 * max(least, sought)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, "A longer trial shows a smaller gain", f"Gain in {goal.name}, {goal.unit}", keys)
