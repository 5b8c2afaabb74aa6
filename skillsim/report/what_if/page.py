"""The files of a what-if's report."""

from collections.abc import Mapping

import pandas as pd

from skillsim.jobs.what_if.result import WhatIf
from skillsim.report.html.frame import render_page
from skillsim.report.parts import ReportParts
from skillsim.report.what_if import plots, tables

_CSV_FILE = "what-if.csv"


def page(result: WhatIf, pictures: Mapping[str, bytes]) -> str:
    return render_page(
        "what_if.html", tables.title(result.document), pictures, document=result.document, tables=tables
    )


def _long_table(result: WhatIf) -> pd.DataFrame:
    """Join the tables into one, with a row for each case, group and measure."""
    values = {"mean": "difference", "low": "difference_low", "high": "difference_high"}
    parts = []
    for by in ("overall", "types", "pools"):
        wide = {value: result.table(by, value) for value in values}  # type: ignore[arg-type]
        wide |= {name: result.differences(by, value) for value, name in values.items()}  # type: ignore[arg-type]
        long = {
            name: table.rename_axis(columns="measure").stack(future_stack=True)
            for name, table in wide.items()
            if len(table)
        }
        parts.append(pd.DataFrame(long, index=long["mean"].index).reset_index())
    return pd.concat(parts).reindex(columns=["case", "type", "pool", "measure", *values, *values.values()])


REPORT = ReportParts(
    page,
    lambda result: plots.plots_of(result.document),
    plots.PLOT_NAMES,
    lambda result: {_CSV_FILE: _long_table(result)},
    lambda request: [_CSV_FILE],
)
