"""The files of a grid's report."""

from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from skillsim.report.benchmark import grid as wording
from skillsim.report.html.frame import render_page
from skillsim.report.plots.grid import MOST_PANELS, in_panels, main_key, panels_of
from skillsim.results.estimates import Policies
from skillsim.results.grid import Grid

_MEASURES = ("payoff", "cost", "gap", "p_block", "mean_wait", "service_level", "p_abandon")
_NAME_OF = {measure: f"grid-{measure.replace('_', '-')}" for measure in _MEASURES}
PLOT_NAMES = tuple(_NAME_OF.values())


def plots_of(grid: Grid, policies: Policies, width: float | None) -> Iterator[tuple[str, Axes]]:
    """Draw each measure of the report against the varied key, and yield it with its file's name."""
    for measure in wording.measures_of(grid):
        yield _NAME_OF[measure], in_panels(grid, measure, policies, width)


def page(grid: Grid, pictures: Mapping[str, bytes]) -> str:
    """Return the report's HTML. `pictures` holds each plot as PNG, by its name in `PLOT_NAMES`."""
    names = [_NAME_OF[measure] for measure in wording.measures_of(grid)]
    return render_page(
        "grid.html",
        grid.document.name,
        pictures,
        document=grid.document,
        command=grid.command,
        summary=wording.sentences(grid),
        what_ran=wording.what_ran(grid),
        notes=list(wording.notes(grid)),
        tables=dict(zip(names, wording.tables(grid), strict=True)),
        differences=wording.differences_table(grid),
        key=main_key(grid),
        panels=len(panels_of(grid)),
        most_panels=MOST_PANELS,
    )
