"""What a job's report is made of. Each job has one such record, as `REPORT` in its `page.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class ReportParts(NamedTuple):
    """Each function but `file_names` takes the job's result.

    Attributes
    ----------
    page
        Gives the HTML. It also takes each plot as PNG, by name.
    plots
        Yields each plot that suits the result, with its name, which is one of `plot_names`.
    tables
        Gives the tables for spreadsheets, by file name.
    file_names
        Takes the request, and lists what may be stored besides the document, the plots and the page.
    files
        Gives the content of any other files, such as a workbook, by name.
    """

    page: Callable[[Any, Mapping[str, bytes]], str]
    plots: Callable[[Any], Iterable[tuple[str, Axes]]] = lambda result: ()
    plot_names: tuple[str, ...] = ()
    tables: Callable[[Any], Mapping[str, pd.DataFrame]] = lambda result: {}
    file_names: Callable[[Any], Iterable[str]] = lambda request: ()
    files: Callable[[Any], Mapping[str, bytes]] = lambda result: {}
