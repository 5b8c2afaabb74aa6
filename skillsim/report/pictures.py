"""The plots that a results folder holds, and how one becomes a file's bytes."""

import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.axes import Axes

from skillsim.experiment.results import Results
from skillsim.report import plots
from skillsim.report.skill_graph import skill_graph

_PLOTS: dict[str, Callable[[Results], Axes]] = {
    "payoff-against-wait": plots.payoff_against_wait,
    "wait-over-time": plots.wait_over_time,
    "wait-distribution": plots.wait_distribution,
    "cumulative-payoff": plots.cumulative_payoff,
    "cumulative-payoff-difference": partial(plots.cumulative_payoff, relative=True),
    "relative-payoff": plots.relative_payoff,
    "calls-on-lines": plots.calls_on_lines,
    "skill-graph": skill_graph,
}
_PLOTS_OF_A_LOG: dict[str, Callable[[Results], Axes]] = {
    "model-by-hour": plots.model_against_log,
    "model-by-day": partial(plots.model_against_log, by_day=True),
}
PLOT_NAMES = (*_PLOTS, *_PLOTS_OF_A_LOG)


def plots_of(results: Results) -> Iterator[tuple[str, Axes]]:
    for name, plot in (_PLOTS | _PLOTS_OF_A_LOG if "check" in results else _PLOTS).items():
        yield name, plot(results)


def render(ax: Axes, format: str = "png") -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says as much as a warning for each would.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        ax.get_figure(root=True).savefig(content, format=format, dpi=130)  # type: ignore[union-attr]
    return content.getvalue()
