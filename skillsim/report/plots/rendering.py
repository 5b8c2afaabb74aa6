"""Turns a plot into the bytes of a file."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from skillsim.report.plots.fonts import with_fonts

_DPI = 130


def image_of(ax: Axes, format: str = "png", dpi: float = _DPI) -> bytes:
    """Return the figure that holds `ax` as the content of a file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says as much as a warning for each would.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = with_fonts(ax).get_figure(root=True)
        assert figure is not None
        figure.set_dpi(dpi)
        if format == "png" and dpi == _DPI:  # `savefig` would go through the whole figure twice
            FigureCanvasAgg(figure).print_png(content, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        else:
            figure.savefig(content, format=format, dpi=dpi)
    return content.getvalue()
