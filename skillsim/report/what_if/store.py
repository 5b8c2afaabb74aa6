"""Stores a what-if in a folder, with its plots, a page to read and a table for spreadsheets."""

from pathlib import Path

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import ResultsFolder
from skillsim.jobs.what_if.result import WhatIf, document_of
from skillsim.report.html.frame import render_page
from skillsim.report.plots.rendering import render
from skillsim.report.what_if import tables
from skillsim.report.what_if.plots import PLOT_NAMES, plots_of

_JSON_FILE, _CSV_FILE, _PAGE_FILE = "what-if.json", "what-if.csv", "report.html"


def check_what_if_folder(folder: Path) -> None:
    """Raise now what `store_what_if` would raise."""
    ResultsFolder(folder).check_free(
        [_JSON_FILE, _CSV_FILE, _PAGE_FILE, *(f"{name}.png" for name in PLOT_NAMES)]
    )


def store_what_if(result: WhatIf, folder: Path) -> None:
    """Write the JSON document, the CSV, each plot as PNG, and `report.html`, in place of earlier results."""
    document = document_of(result)
    numbers = {
        _JSON_FILE: result.to_json().encode(),
        _CSV_FILE: to_csv(_long_table(result)).encode(errors="replace"),
    }
    ResultsFolder(folder).write(numbers, remove_others=True)  # first, so that a plot that fails loses nothing
    pictures = {name: render(ax) for name, ax in plots_of(document)}
    page = render_page("what_if.html", document.name, pictures, document=document, tables=tables)
    files = {f"{name}.png": png for name, png in pictures.items()}
    ResultsFolder(folder).write(files | {_PAGE_FILE: page.encode(errors="replace")})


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
