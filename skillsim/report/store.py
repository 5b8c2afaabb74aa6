"""Stores results in a folder, with their plots and a table for spreadsheets."""

import io
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from skillsim.errors import InputError, suggest
from skillsim.experiment.folder import ResultsFolder
from skillsim.experiment.results import RESULTS_FILE, Results
from skillsim.experiment.spreadsheet import to_csv
from skillsim.report import plots

FORMATS = ("png", "svg", "pdf")

_MEASURES_FILE = "measures.csv"
_PLOTS: dict[str, Callable[[Results], Axes]] = {
    "payoff-against-wait": plots.payoff_against_wait,
    "wait-over-time": plots.wait_over_time,
    "wait-distribution": plots.wait_distribution,
    "cumulative-payoff": plots.cumulative_payoff,
    "cumulative-payoff-difference": partial(plots.cumulative_payoff, relative=True),
    "relative-payoff": plots.relative_payoff,
    "calls-on-lines": plots.calls_on_lines,
}
_PLOTS_OF_A_LOG: dict[str, Callable[[Results], Axes]] = {
    "model-by-hour": plots.model_against_log,
    "model-by-day": partial(plots.model_against_log, by_day=True),
}


def check_folder(folder: Path) -> None:
    """Raise now what `store` would raise after the run."""
    ResultsFolder(folder).check_free(
        [RESULTS_FILE, _MEASURES_FILE, *(f"{name}.png" for name in _PLOTS | _PLOTS_OF_A_LOG)]
    )


def store(results: Results, folder: str | PathLike[str]) -> None:
    """What `--out` does. The figures are saved first, so that a plot that fails cannot lose them."""
    check_folder(Path(folder))
    results.save(folder)
    ResultsFolder(Path(folder)).write({_MEASURES_FILE: to_csv(_long_table(results)).encode()})
    write_plots(results, folder)


def write_plots(results: Results, folder: str | PathLike[str], format: str = "png") -> list[Path]:
    if format not in FORMATS:
        raise InputError(f'no plot format "{format}"{suggest(format, FORMATS)}')
    files = {}
    for name, plot in (_PLOTS | _PLOTS_OF_A_LOG if "check" in results else _PLOTS).items():
        content = io.BytesIO()
        plot(results).get_figure(root=True).savefig(content, format=format, dpi=130)  # type: ignore[union-attr]
        files[f"{name}.{format}"] = content.getvalue()
    ResultsFolder(Path(folder)).write(files)
    return [Path(folder) / name for name in files]


def _long_table(results: Results) -> pd.DataFrame:
    """A row for each policy, group and measure."""
    parts = []
    for by in ("overall", "types", "pools", "lines", "periods", "days"):
        tables = {value: results.table(by, value) for value in ("mean", "low", "high")}
        if len(tables["mean"]):
            columns = {
                value: table.rename_axis(columns="measure").stack(future_stack=True)
                for value, table in tables.items()
            }
            parts.append(pd.DataFrame(columns).reset_index())
    return pd.concat(parts).reindex(
        columns=["policy", "type", "pool", "period", "day", "measure", "mean", "low", "high"]
    )
