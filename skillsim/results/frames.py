"""What the pandas tables of results have besides their measures: a time unit, and the swept values."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from skillsim.errors import InputError
from skillsim.model.units import in_unit
from skillsim.policies.sweeps import swept_values


class TimedFrame(pd.DataFrame):
    """A DataFrame that prints its `attrs["time_unit"]`, if it has a column of waits."""

    @property
    def _constructor(self) -> type["TimedFrame"]:
        return TimedFrame

    def __repr__(self) -> str:
        return super().__repr__() + self._note("\n[{}]")

    def _repr_html_(self) -> str | None:
        html: str | None = super()._repr_html_()  # type: ignore[misc]
        return html and html + self._note("<p>{}</p>")

    def _note(self, form: str) -> str:
        has_times = "time_unit" in self.attrs and not {"mean_wait", "p95_wait"}.isdisjoint(self.columns)
        return form.format(f"time unit of the results: {self.attrs['time_unit']}") if has_times else ""


def swept_table(labels: Iterable[str], time_unit: str) -> pd.DataFrame:
    """Return the swept values by policy: as numbers where a parameter's values all are, or else as text."""
    labels = list(labels)
    columns = {key: _as_numbers(values, time_unit) or values for key, values in swept_values(labels).items()}
    return pd.DataFrame(columns, pd.Index(labels, name="policy"))


def finished(table: pd.DataFrame, swept: pd.DataFrame, time_unit: str) -> pd.DataFrame:
    """Add the time unit and the swept numbers. Text is left out, so that a table can be computed with."""
    table = TimedFrame(table)
    for key, values in swept.select_dtypes("number").items():
        name = f"{key}_setting" if key in table else key
        table[name] = values.reindex(table.index.get_level_values("policy")).to_numpy()
    table.attrs["time_unit"] = time_unit
    return table


def _as_numbers(texts: dict[str, str], time_unit: str) -> dict[str, float] | None:
    numbers = {label: as_number(text, time_unit) for label, text in texts.items()}
    return None if None in numbers.values() else numbers  # type: ignore[return-value]


def as_number(text: str, time_unit: str) -> float | None:
    """Read a typed value as a number, or as a time in `time_unit`. Other text gives None."""
    with suppress(ValueError):
        return float(text)
    with suppress(InputError):
        return in_unit(text, time_unit)
    return {"true": 1.0, "false": 0.0, "none": np.nan}.get(text.lower())
