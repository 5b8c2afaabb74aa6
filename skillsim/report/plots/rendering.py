"""The plots that a results folder holds, and how one becomes a file's bytes."""

import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from skillsim.report.plots import comparison
from skillsim.report.plots.fonts import with_fonts
from skillsim.report.plots.skill_graph import skill_graph
from skillsim.results.results import Results, document_of

_DPI = 130
_PLOTS: dict[str, Callable[[Results], Axes]] = {
    "payoff-against-wait": comparison.payoff_against_wait,
    "wait-over-time": comparison.wait_over_time,
    "service-level-over-time": comparison.service_level_over_time,
    "wait-distribution": comparison.wait_distribution,
    "cumulative-payoff": comparison.cumulative_payoff,
    "cumulative-payoff-difference": partial(comparison.cumulative_payoff, relative=True),
    "relative-payoff": comparison.relative_payoff,
    "calls-on-lines": comparison.calls_on_lines,
    "skill-graph": skill_graph,
}
_PLOTS_OF_A_LOG: dict[str, Callable[[Results], Axes]] = {
    "model-by-hour": comparison.model_against_log,
    "model-by-day": partial(comparison.model_against_log, by_day=True),
}
PLOT_NAMES = (*_PLOTS, *_PLOTS_OF_A_LOG)


def plots_of(results: Results) -> Iterator[tuple[str, Axes]]:
    """Draw each plot that suits the results, and yield it with its file's name, less the suffix."""
    plots = _PLOTS | _PLOTS_OF_A_LOG if document_of(results).check else _PLOTS
    for name, plot in plots.items():
        yield name, plot(results)


def render(ax: Axes, format: str = "png") -> bytes:
    """Return the figure that holds `ax` as the content of a file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says as much as a warning for each would.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = with_fonts(ax).get_figure(root=True)
        assert figure is not None
        figure.set_dpi(_DPI)
        if format == "png":  # `savefig` would go through the whole figure twice
            FigureCanvasAgg(figure).print_png(content, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        else:
            figure.savefig(content, format=format, dpi=_DPI)
    return content.getvalue()
