"""The plots of a what-if: each case's differences, and a curve for each list of values."""

from collections.abc import Iterator
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from skillsim._util.names import queue_name
from skillsim.jobs.what_if.result import AS_IS, Curve, WhatIfDocument
from skillsim.metrics.intervals import Estimate
from skillsim.report.columns import Column
from skillsim.report.display import shortened
from skillsim.report.plots.styles import COLOURS
from skillsim.report.what_if.tables import case_label, columns_of

_MEASURES = ("service_level", "mean_wait", "p_abandon", "p_block")
_MOST_TYPES = 12
_MOST_CASES_BY_TYPE = 6
_MOST_CURVES = 6
_MARKERS = "os^Dvp"
_COLOURS = [COLOURS[each] for each in (0, 8, 2, 6, 7, 10)]

PLOT_NAMES = ("differences", "differences-by-type", *(f"curve-{each + 1}" for each in range(_MOST_CURVES)))


def plots_of(document: WhatIfDocument) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that suits the results, and yield one of its axes with its file's name."""
    families: dict[tuple[str, str], list[Curve]] = {}
    for curve in document.curves:
        families.setdefault((curve.change, curve.unit), []).append(curve)
    for number, curves in enumerate(list(families.values())[:_MOST_CURVES], start=1):
        yield f"curve-{number}", _curves(document, curves[: len(_COLOURS)])
    yield "differences", _differences(document)
    if len(document.cases[AS_IS].types) > 1 and len(document.differences) <= _MOST_CASES_BY_TYPE:
        yield "differences-by-type", _by_type(document)


def _differences(document: WhatIfDocument) -> Axes:
    labels = [case_label(document, case) for case in document.differences]
    panels = _difference_panels(document, f'Each case less "{AS_IS}", with 95% intervals', labels, 0.45)
    for column, ax in panels:
        mean, error = _numbers(
            [case.overall[column.measure] for case in document.differences.values()], column
        )
        ax.barh(range(len(labels)), mean, 0.6, xerr=error, color=_COLOURS[0], ecolor="0.2")
    return ax


def _by_type(document: WhatIfDocument) -> Axes:
    original, cases = document.cases[AS_IS].types, document.differences
    types = sorted(original, key=lambda name: -(original[name]["arrived"].mean or 0))[:_MOST_TYPES]
    which = "each type" if len(types) == len(original) else f"the {len(types)} largest types"
    panels = _difference_panels(
        document, f"The change for {which}", list(map(queue_name, types)), 0.25 + 0.1 * len(cases)
    )
    nothing = Estimate(mean=None, low=None, high=None)
    for column, ax in panels:
        for number, case in enumerate(cases.values()):
            mean, error = _numbers(
                [case.types.get(name, {}).get(column.measure, nothing) for name in types], column
            )
            places = np.arange(len(types)) + 0.7 * ((number + 0.5) / len(cases) - 0.5)
            ax.errorbar(mean, places, xerr=error, fmt=_MARKERS[number], color=_COLOURS[number], markersize=4)
    _legend(ax, [case_label(document, case) for case in cases])
    return ax


def _curves(document: WhatIfDocument, curves: list[Curve]) -> Axes:
    change, unit = curves[0].change, curves[0].unit
    panels = _panels(
        document, f"Service against the change in {change}, with 95% intervals", 3.8, sharey=False
    )
    for column, ax in panels:
        for curve, colour, marker in zip(curves, _COLOURS, _MARKERS, strict=False):
            mean, error = _numbers(
                [document.cases[case].overall[column.measure] for case in curve.values], column
            )
            ax.errorbar(
                list(curve.values.values()), mean, error, fmt=f"{marker}-", color=colour, markersize=4
            )
        ax.axvline(0, color="0.6", linewidth=0.8)
        ax.set_ylabel(_quantity(column))
        ax.set_xlabel(shortened(change, 32) + (f", {unit}" if unit else ""), parse_math=False)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:+g}"))
    if any(curve.others for curve in curves):
        _legend(ax, [f"with {curve.others or 'no other change'}" for curve in curves])
    return ax


def _panels(document: WhatIfDocument, title: str, height: float, sharey: bool) -> list[tuple[Column, Axes]]:
    """Return a figure's axes side by side, each with the measure that it is for."""
    columns = [column for name, column in columns_of(document).items() if name in _MEASURES]
    figure = Figure(figsize=(9, height), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, parse_math=False)
    panels = list(zip(columns, figure.subplots(1, len(columns), sharey=sharey), strict=True))
    for _, ax in panels:
        ax.grid(color="0.9")
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    return panels


def _difference_panels(
    document: WhatIfDocument, title: str, rows: list[str], row_height: float
) -> list[tuple[Column, Axes]]:
    panels = _panels(document, title, 1.6 + row_height * len(rows), sharey=True)
    for column, ax in panels:
        ax.axvline(0, color="0.3", linewidth=0.8)
        ax.set_xlabel(_quantity(column).replace("%", "points"))
    first = panels[0][1]
    first.set_yticks(range(len(rows)), [fill(shortened(row, 56), 28) for row in rows], parse_math=False)
    first.set_ylim(len(rows) - 0.5, -0.5)
    return panels


def _legend(ax: Axes, names: list[str]) -> None:
    handles = [container[0] for container in ax.containers]
    legend = ax.figure.legend(handles, [""] * len(names), loc="outside lower center", ncols=3, frameon=False)
    # Names go in afterwards: matplotlib would drop one that starts with _, and typeset one in $ signs.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=shortened(name, 34), parse_math=False)


def _numbers(estimates: list[Estimate], column: Column) -> tuple[list[float], list[list[float]]]:
    """Return the means, and their distances to the two ends of their intervals, in the column's unit."""
    mean, low, high = (
        column.factor * np.array([(each.mean, each.low, each.high) for each in estimates], float).T
    )
    return mean.tolist(), np.nan_to_num([mean - low, high - mean]).clip(min=0).tolist()


def _quantity(column: Column) -> str:
    return column.heading.replace("\n%", ", %").replace("\n", " ")
