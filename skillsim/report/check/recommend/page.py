"""The page and the plots of a recommendation's check."""

from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from skillsim.jobs.check.recommend.result import RuleCheck, RuleCheckDocument
from skillsim.jobs.goals import GOALS
from skillsim.report.check.recommend import sentences
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.recommend.judgement import busy_pools
from skillsim.report.recommend.names import as_shown
from skillsim.report.recommend.plots import FEW_POOLS, occupancy
from skillsim.report.recommend.tables import loads_table

_GOAL_LABELS = {
    "payoff": "Gain in payoff at the same mix (points)",
    "wait": "Fall in the mean wait (s)",
    "service-level": "Gain in service level (points)",
    "abandonment": "Fall in abandonment (points)",
}


def page(result: RuleCheck, pictures: Mapping[str, bytes]) -> str:
    found = as_shown(result.document)
    return render_page(
        "rule_check.html",
        sentences.title(found),
        pictures,
        found=found,
        sentences=sentences,
        loads=loads_table(found),
    )


def _plots(result: RuleCheck) -> Iterator[tuple[str, Axes]]:
    found = result.document
    if sentences.has_rule(found):
        yield "promise-and-now", _promise_and_now(found)
        if len(busy_pools(found)) > FEW_POOLS:
            yield "occupancy", occupancy(found)


def _promise_and_now(found: RuleCheckDocument) -> Axes:
    ax, goal = new_axes(), GOALS[found.goal]
    factor = goal.sign * (1 if goal.name == "wait" else 100)
    shown = {"promised": found.promised.get(goal.measure), "on the later log": found.gain[goal.measure]}
    gains = {name: gain for name, gain in shown.items() if gain}
    means = [factor * (gain.mean or 0) for gain in gains.values()]
    margins = [
        0 if gain.high is None else abs(factor) * (gain.high - (gain.mean or 0)) for gain in gains.values()
    ]
    ax.bar(list(gains), means, 0.5, yerr=margins, capsize=6, color=["0.7", "#0072B2"][-len(gains) :])
    ax.axhline(0, color="0.2", linewidth=1)
    return finish(ax, f"The rule's gain, with 95% intervals\n{found.name}", _GOAL_LABELS[goal.name], {})


REPORT = ReportParts(page, _plots, ("promise-and-now", "occupancy"))
