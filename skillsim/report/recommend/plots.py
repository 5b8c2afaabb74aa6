"""The plots of a recommendation."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from skillsim.jobs.recommend.result import BEST_RULE, TODAY, Recommendation, RecommendationDocument
from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.intervals import Estimate
from skillsim.report.display import readable_unit
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.comparison import service_level_over_time, wait_over_time

PLOT_NAMES = ("trade-off", "service-level-over-time", "wait-over-time")


def plots_of(result: Recommendation) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that says something, and yield it with its name."""
    document = result.document
    if document.trade_off:
        yield "trade-off", trade_off(document)
    if result.results and document.today["mean_wait"].mean:
        yield "service-level-over-time", service_level_over_time(result.results)
        yield "wait-over-time", wait_over_time(result.results)


def trade_off(document: RecommendationDocument) -> Axes:
    """Plot the change in payoff against that in waiting, for the best rule and for some others."""
    ax, wait = new_axes(), document.today["mean_wait"].mean or 0
    unit, factor = readable_unit(wait, document.time_unit, up_to=600)
    (x, x_margin), (y, y_margin) = (
        _point(document.gain["mean_wait"], factor),
        _point(document.gain[SAME_MIX], 100),
    )
    keys: dict[str, Artist] = {
        TODAY: ax.plot(0, 0, "o", color="#0072B2", markersize=9, zorder=4)[0],
        BEST_RULE: ax.errorbar(x, y, y_margin, x_margin, "*", color="#D55E00", markersize=15, zorder=5)[0],
    }
    others = {True: "other rules", False: "other rules, which break a guard"}
    for holds, name in others.items():
        if rules := [each for each in document.trade_off if each.within_guards == holds]:
            waits = [_point(each.mean_wait, factor)[0] for each in rules]
            payoffs = [_point(each.payoff_at_same_mix, 100)[0] for each in rules]
            (keys[name],) = ax.plot(waits, payoffs, "s" if holds else "x", color="0.35")
    if document.guards:
        limit = factor * wait * document.guards.max_wait_rise
        keys["the guard on waiting"] = ax.axvline(limit, color="0.35", linestyle=":")
    ax.set_xlabel(f"Change in the mean wait ({unit})")
    title = f"Payoff against waiting: up and to the left is better\n{document.name}"
    return finish(ax, title, "Change in payoff at the same mix (points)", keys)


def _point(estimate: Estimate, factor: float) -> tuple[float, float]:
    mean, high = factor * np.array([estimate.mean, estimate.high], dtype=float)
    return mean, high - mean
