"""The plot of a staffing plan."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from skillsim._util.arrays import Floats
from skillsim.jobs.staff.outline import Outline
from skillsim.jobs.staff.result import Staffing
from skillsim.model.units import in_unit
from skillsim.report.plots.axes import finish
from skillsim.report.plots.styles import COLOURS
from skillsim.report.staff.tables import moment, pool_label, shown_periods

_MOST_POOLS = 12  # more are drawn as one
_TICKS = ("1min", "5min", "15min", "30min", "1h", "2h", "3h", "6h", "12h", "1d", "2d", "7d")
_MOST_TICKS = 8


def agents_and_calls(staffing: Staffing) -> Axes:
    """Draw each pool's agents on duty against the calls an hour, above each period's service level."""
    document, outline, numbers = staffing.document, staffing._outline, shown_periods(staffing)
    shown = range(numbers[0], numbers[-1] + 1)
    end = min(outline.horizon, outline.closes_at or np.inf)
    edges = np.append(document.period_starts, end)[shown.start : shown.stop + 1]
    periods = document.periods[shown.start : shown.stop]
    top, bottom = Figure(figsize=(9, 6), layout="constrained").subplots(
        2, sharex=True, height_ratios=(3, 1.2)
    )

    used = [pool for pool, head_counts in document.pools.items() if any(head_counts)] or list(document.pools)
    counts = np.array([document.pools[pool][shown.start : shown.stop] for pool in used])
    names = [pool_label(outline, pool) for pool in used]
    if len(names) > _MOST_POOLS:
        names, counts = ["all teams"], counts.sum(axis=0, keepdims=True)
    keys: dict[str, Artist] = {}
    for name, upper, head_counts, colour in zip(names, counts.cumsum(axis=0), counts, COLOURS, strict=False):
        keys = {
            name: top.stairs(upper, edges, baseline=upper - head_counts, fill=True, color=colour, alpha=0.75)
        } | keys
    planned, lacking = counts.sum(axis=0), staffing.shortfall.sum(axis=1).to_numpy()[shown.start : shown.stop]
    if lacking.any():
        hatched = top.stairs(
            planned + lacking, edges, baseline=planned, fill=True, facecolor="none", hatch="////"
        )
        hatched.set_hatchcolor("firebrick")
        keys = {"shortfall": hatched} | keys
    hours = np.diff(edges.clip(min=outline.warmup)) / in_unit("1h", outline.time_unit)
    rates = np.array([period.arrived.mean for period in periods], float) / np.where(hours > 0, hours, np.nan)
    # On the scale of the agents, so that the two shapes can be compared.
    scale = 0.9 * (planned + lacking).max() / (np.nan_to_num(rates).max() or 1) or 1
    width = 1.8 if len(periods) <= 60 else 1
    calls = top.stairs(rates * scale, edges, baseline=None, color="black", linewidth=width)
    top.secondary_yaxis("right", functions=(lambda y: y / scale, lambda y: y * scale)).set_ylabel(
        "calls an hour"
    )
    top.yaxis.set_major_locator(MaxNLocator(integer=True))
    finish(top, "Agents on duty against calls", "agents", {"calls an hour": calls} | keys)
    top.get_legend().set_bbox_to_anchor((1.12, 1))

    levels = 100 * np.array([period.service_level.mean for period in periods], float)
    levels[[(period.arrived.mean or 0) < 1 for period in periods]] = np.nan  # a stray call says nothing
    keys = {"each period": bottom.stairs(levels, edges, baseline=None, color=COLOURS[0], linewidth=width)}
    if document.target.level is not None:
        keys["target"] = bottom.axhline(100 * document.target.level, color="0.3", linestyle="--", linewidth=1)
    bottom.set_ylim(0, 103)
    finish(bottom, "", "service level, %", keys)
    bottom.set_xlim(edges[0], edges[-1])
    bottom.set_xticks(_round_times(outline, edges[0], edges[-1]))
    bottom.xaxis.set_major_formatter(
        FuncFormatter(lambda time, _: "\n".join(moment(outline, time).rsplit(" ", 1)))
    )
    return top


def _round_times(outline: Outline, begin: float, end: float) -> Floats:
    steps = (in_unit(each, outline.time_unit) for each in _TICKS)
    step = next((each for each in steps if end - begin <= _MOST_TICKS * each), (end - begin) / _MOST_TICKS)
    times = step * np.arange((begin + outline.clock_start) // step, (end + outline.clock_start) // step + 1)
    return (times - outline.clock_start)[times - outline.clock_start >= begin - 1e-9 * step]
