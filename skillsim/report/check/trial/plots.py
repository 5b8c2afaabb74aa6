"""The plots of a trial's check: the effect on the goal day by day, and each effect beside its promise."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from skillsim.jobs.check.trial.result import TrialCheckDocument
from skillsim.jobs.goals import GOALS
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.trial.measures import RULE_COLOUR, SHOWN, TODAY_COLOUR, of_goal

PLOT_NAMES = ("effect-by-day", "effects")


def plots_of(found: TrialCheckDocument) -> Iterator[tuple[str, Axes]]:
    if found.looks[-1].effect.high is not None:
        yield "effect-by-day", _by_day(found)
        yield "effects", _effects(found)


def _by_day(found: TrialCheckDocument) -> Axes:
    goal, sign, ax = of_goal(found.goal), GOALS[found.goal].sign, new_axes(4)
    rows = [(look.effect.mean, look.effect.low, look.effect.high, look.clear_at) for look in found.looks]
    mean, low, high, bar = goal.factor * np.array(rows, float).T
    days, sought = np.arange(1, len(mean) + 1), goal.factor * found.gain
    is_promised = goal.measure in found.promised and found.promised[goal.measure].mean == found.gain
    ax.axhline(0, color="0.3", linewidth=0.8)
    keys: dict[str, Artist] = {
        "effect so far": ax.plot(days, mean, "o-", color=RULE_COLOUR, markersize=4)[0],
        "its 95% interval": ax.vlines(days, low, high, color=RULE_COLOUR, alpha=0.35, linewidth=3),
        "a clear gain": ax.plot(days, sign * bar, ":_", color="0.1")[0],
        "promised" if is_promised else "looked for": ax.axhline(sought, color=TODAY_COLOUR, linestyle="--"),
    }
    # The first days' intervals are so wide that they would flatten the rest.
    reach = high[-1] - low[-1]
    ax.set_ylim(min(low[-1], sought, 0) - reach, max(high[-1], sought, 0) + reach or 1)
    ax.set(xlabel="Open days with calls", xlim=(0.5, max(found.planned_days, len(days)) + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(
        ax, f"The effect on {goal.name}, as the days came in", f"Rule less today, {goal.unit}", keys
    )


def _effects(found: TrialCheckDocument) -> Axes:
    measures = [measure for measure, effect in found.effect.items() if effect.mean is not None]
    rows = {"measured": found.effect} | ({"promised": found.promised} if found.promised else {})
    figure = Figure(figsize=(9, 1.5 + 0.45 * len(rows)), layout="constrained")
    figure.suptitle("The rule less today's routing, with 95% intervals", x=0.01, ha="left", fontsize=11)
    panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    for measure, ax in zip(measures, panels, strict=True):
        shown = SHOWN[measure]
        for row, (effects, colour) in enumerate(
            zip(rows.values(), (RULE_COLOUR, TODAY_COLOUR), strict=False)
        ):
            if each := effects.get(measure):
                mean, low, high = shown.factor * np.array([each.mean, each.low, each.high], float)
                ax.plot([low, high], [row, row], color=colour)
                ax.plot(mean, row, "o", color=colour)
        ax.axvline(0, color="0.3", linewidth=0.8)
        ax.margins(x=0.12)
        ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.set_xlabel(f"{shown.name.capitalize()}, {shown.unit}")
        ax.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(rows)), list(rows))
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    return panels[0]
