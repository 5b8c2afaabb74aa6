"""The plots of a recommendation."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from skillsim.jobs.recommend.guards import allowed_rise
from skillsim.jobs.recommend.result import BEST_RULE, TODAY, Judgement, Recommendation, RecommendationDocument
from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.intervals import Estimate
from skillsim.report.display import readable_unit
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.comparison import service_level_over_time, wait_over_time
from skillsim.report.recommend.judgement import busy_pools

FEW_POOLS = 5  # a table shows these better
PLOT_NAMES = ("occupancy", "trade-off", "service-level-over-time", "wait-over-time")


def plots_of(result: Recommendation) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that says something, and yield it with its name."""
    document = result.document
    if len(busy_pools(document)) > FEW_POOLS:
        yield "occupancy", occupancy(document)
    if document.trade_off:
        yield "trade-off", trade_off(document)
    if result.results and document.today["mean_wait"].mean:
        yield "service-level-over-time", service_level_over_time(result.results)
        yield "wait-over-time", wait_over_time(result.results)


def occupancy(document: Judgement) -> Axes:
    """Plot each agent's occupancy under the best rule against today's, with the guard."""
    ax, loads = new_axes(), busy_pools(document).values()
    today, rule = 100 * np.array([(load.today or 0, load.rule or 0) for load in loads]).T
    span = np.linspace(max(min(*today, *rule) - 3, 0), 100, 200)
    keys: dict[str, Artist] = {
        "an agent" if document.held_out_days else "a pool": ax.plot(
            today, rule, "o", color="#0072B2", alpha=0.6
        )[0],
        "as busy as today": ax.plot(span, span, color="0.6", linewidth=1)[0],
    }
    if document.guards and document.guards.max_occupancy is not None:
        limit = span + 100 * allowed_rise(document.guards, span / 100)
        (keys["the guard"],) = ax.plot(span, limit.clip(max=100), ":", color="#D55E00")
    ax.set_xlabel("Occupancy today (%)")
    title = f"Who works harder: above the grey line is busier than today\n{document.name}"
    return finish(ax, title, "Occupancy under the rule (%)", keys)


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
        checked = (check.limit for check in document.guard_checks if check.guard == "wait")
        limit = factor * next(checked, wait * document.guards.max_wait_rise)
        keys["the guard on waiting"] = ax.axvline(limit, color="0.35", linestyle=":")
    ax.set_xlabel(f"Change in the mean wait ({unit})")
    title = f"Payoff against waiting: up and to the left is better\n{document.name}"
    return finish(ax, title, "Change in payoff at the same mix (points)", keys)


def _point(estimate: Estimate, factor: float) -> tuple[float, float]:
    mean, high = factor * np.array([estimate.mean, estimate.high], dtype=float)
    return mean, high - mean
