"""The plots of a diagnosis: the heat map, and what each cause costs."""

from collections.abc import Iterator
from textwrap import fill

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, TwoSlopeNorm

from skillsim._util.names import day_name
from skillsim.jobs.diagnose.result import DiagnosisDocument
from skillsim.report.diagnose.tables import FEW_CALLS, shown_periods
from skillsim.report.display import shortened
from skillsim.report.plots.axes import new_axes
from skillsim.report.plots.fonts import with_fonts
from skillsim.report.plots.styles import COLOURS

PLOT_NAMES = ("heat-map", "causes")

_MOST_LABELS = 45


def plots_of(document: DiagnosisDocument) -> Iterator[tuple[str, Axes]]:
    if periods := shown_periods(document):
        yield "heat-map", _heat_map(document, periods)
    if len(document.causes) > 1:
        yield "causes", _causes(document)


def _heat_map(document: DiagnosisDocument, periods: list[str]) -> Axes:
    """Show the service level, or for a report the nearest measure that it has."""
    measure, title, factor = next(
        each
        for each in (
            ("service_level", f"Calls answered within {document.answer_within:g} s, %", 100),
            ("mean_wait", "Mean wait, s", 1),
            ("p_abandon", "Callers who hung up, %", 100),
            ("arrived", "Calls", 1),
        )
        if getattr(document.overall, each[0]) is not None
    )
    days = list(document.heat_map)
    cells = [[document.heat_map[day].get(start) for start in periods] for day in days]
    values = factor * np.array(
        [
            [getattr(each, measure) if each and each.arrived >= FEW_CALLS else None for each in row]
            for row in cells
        ],
        dtype=float,
    )
    ax, target = new_axes(1.5 + 0.2 * min(len(days), _MOST_LABELS)), 100 * document.target
    colours, norm = colormaps["Reds"], Normalize(0, np.quantile(np.nan_to_num(values), 0.98) or 1)
    if measure == "service_level":
        colours, norm = colormaps["RdBu"], TwoSlopeNorm(target, 0, 100)
    edges = np.arange(len(periods) + 1), np.arange(len(days) + 1) - 0.5
    mesh = ax.pcolormesh(*edges, values, cmap=colours.with_extremes(bad="0.82"), norm=norm, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, aspect=30, pad=0.02)
    if measure == "service_level":
        ticks = [0, target / 2, target, 100]
        bar.set_ticks(ticks, labels=[f"{tick:g}{', target' * (tick == target)}" for tick in ticks])
    hours = [number for number, start in enumerate(periods) if start.endswith("00")]
    hours = hours[:: 1 + len(hours) // 14]
    ax.set_xticks(hours, [periods[number] for number in hours])
    rows = range(0, len(days), -(-len(days) // _MOST_LABELS))
    labels = ["● " * (days[row] in document.unusual_days) + day_name(days[row]) for row in rows]
    ax.set_yticks(rows, labels, fontsize=8)
    ax.invert_yaxis()
    ax.set_title(title, loc="left", fontsize=11)
    marks = "● An unusual day. " * bool(document.unusual_days)
    ax.set_xlabel(f"{marks}Grey: fewer than {FEW_CALLS} calls.", loc="left", fontsize=8, color="0.3")
    return ax


def _causes(document: DiagnosisDocument) -> Axes:
    gains = [cause.gain["service_level"] for cause in document.causes]
    mean, low, high = 100 * np.array([(each.mean, each.low, each.high) for each in gains], dtype=float).T
    ax = new_axes(1.1 + 0.5 * len(gains))
    ax.barh(range(len(gains)), mean, 0.6, xerr=[mean - low, high - mean], color=COLOURS[0], ecolor="0.2")
    for row, cause in enumerate(document.causes):
        cost = f"{cause.hours:+,.0f} hours a day" if abs(cause.hours) >= 0.5 else "no more hours"
        ax.annotate(cost, (high[row], row), (6, 0), textcoords="offset points", va="center", fontsize=9)
    titles = [fill(shortened(cause.title, 64), 32) for cause in document.causes]
    ax.set_yticks(range(len(gains)), titles, parse_math=False)
    ax.set(ylim=(len(gains) - 0.5, -0.5), xlim=(0, 1.3 * high.max()))
    ax.set_title("What mending each cause would gain", loc="left", fontsize=11)
    ax.set_xlabel("Points of service level, with 95% intervals")
    ax.spines[["top", "right"]].set_visible(False)
    return with_fonts(ax)
