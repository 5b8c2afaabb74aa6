"""The results of a study, as pandas tables and as JSON."""

import json
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import ValidationError

from skillsim._util.safe_write import ResultsFolder
from skillsim._util.text import read_text
from skillsim.errors import InputError, suggest
from skillsim.model.validation import explain
from skillsim.results.build import Json
from skillsim.results.schema import RESULTS_FORMAT, StoredResults

RESULTS_FILE, COMMAND_FILE = "results.json", "command.txt"

_INDEX = {
    "overall": ["policy"],
    "types": ["policy", "type"],
    "pools": ["policy", "pool"],
    "lines": ["policy", "type", "pool"],
    "periods": ["policy", "period"],
    "days": ["policy", "day"],
    "differences": ["policy", "minus"],
}


class Results:
    """Each table has a column for each measure, and holds means. `table` also gives the intervals."""

    def __init__(self, document: Json, calls: pd.DataFrame | None = None, command: str | None = None) -> None:
        self.command = command  # kept apart from the figures, which do not depend on --jobs or --out
        self._document = document
        self._calls = calls

    def table(self, by: str = "overall", value: Literal["mean", "low", "high"] = "mean") -> pd.DataFrame:
        """By overall, types, pools, lines, periods, days or differences. `value` picks an interval's end."""
        if by not in _INDEX:
            raise InputError(f'no table "{by}"{suggest(by, _INDEX)}')
        rows = [
            {
                **dict(zip(_INDEX[by], key, strict=True)),
                **{name: cell[value] for name, cell in measures.items()},
            }
            for key, measures in self._entries(by)
        ]
        table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_INDEX[by])
        return table.set_index(_INDEX[by]).astype(float)

    @property
    def overall(self) -> pd.DataFrame:
        return self.table("overall")

    @property
    def types(self) -> pd.DataFrame:
        return self.table("types")

    @property
    def pools(self) -> pd.DataFrame:
        return self.table("pools")

    @property
    def lines(self) -> pd.DataFrame:
        return self.table("lines")

    @property
    def periods(self) -> pd.DataFrame:
        """By time of day; a period is known by the time at which it starts."""
        return self.table("periods")

    @property
    def days(self) -> pd.DataFrame:
        """Empty unless a log was replayed."""
        return self.table("days")

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy minus each other one, paired by replication."""
        return self.table("differences")

    @property
    def replications(self) -> pd.DataFrame:
        """The overall measures of each replication."""
        tables = {
            label: pd.DataFrame(entry["by_replication"], dtype=float)
            for label, entry in self["policies"].items()
        }
        return pd.concat(tables, names=["policy", "replication"])

    @property
    def calls(self) -> pd.DataFrame:
        """A row for each call."""
        if self._calls is None:
            raise InputError("the calls were not kept; run with calls=True")
        return self._calls

    def __getitem__(self, key: str) -> Any:
        """A part of the JSON document, such as `results["time_unit"]`."""
        return self._document[key]

    def __contains__(self, key: str) -> bool:
        return key in self._document

    def to_json(self) -> str:
        return json.dumps(self._document, allow_nan=False, separators=(",", ":"))

    def to_dict(self) -> Json:
        """A copy of the document that `--json` prints."""
        return json.loads(self.to_json())

    def save(self, folder: str | PathLike[str]) -> None:
        """Store the results without plots, in place of any that skillsim stored there before."""
        files = {RESULTS_FILE: self.to_json(), COMMAND_FILE: self.command}
        contents = {name: f"{text}\n".encode(errors="replace") for name, text in files.items() if text}
        ResultsFolder(Path(folder)).write(contents, remove_others=True)

    def __repr__(self) -> str:
        means = self.overall[["payoff", "mean_wait", "p95_wait", "service_level", "p_abandon"]]
        heading = f"{self['name']}: means of {self['replications']} replications"
        return f"{heading}, times in {self['time_unit']}\n{means}"

    def _entries(self, by: str) -> Iterator[tuple[tuple[Any, ...], Json]]:
        for label, policy in self["policies"].items():
            match by:
                case "overall":
                    yield (label,), policy[by]
                case "lines":
                    for call_type, pools in policy[by].items():
                        yield from (((label, call_type, pool), entry) for pool, entry in pools.items())
                case "periods":
                    yield from (((label, float(start)), entry) for start, entry in policy[by].items())
                case "days":
                    for day, entry in self._document.get(by, {}).items():
                        yield (label, day), entry["policies"][label]["overall"]
                case "differences":
                    yield from (((label, other), entry) for other, entry in self[by].get(label, {}).items())
                case _:
                    yield from (((label, name), entry) for name, entry in policy[by].items())


def load_results(path: str | PathLike[str]) -> Results:
    """Read stored results, from their folder or from a file of `--json` output."""
    file = Path(path) / RESULTS_FILE if Path(path).is_dir() else Path(path)
    try:
        document = json.loads(read_text(file))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}: line {error.lineno}, column {error.colno}: not JSON: {error.msg}"
        ) from None
    if not (
        isinstance(document, dict) and isinstance(document.get("format"), int) and "policies" in document
    ):
        raise InputError(f"{file}: not results from skillsim")
    if document["format"] != RESULTS_FORMAT:
        raise InputError(
            f"{file}: has format {document['format']!r}, not {RESULTS_FORMAT}; upgrade skillsim to read it"
        )
    try:
        StoredResults.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{file}: damaged results: {explain(error)[0]}") from None
    note = Path(path) / COMMAND_FILE
    return Results(document, command=note.read_text("utf-8", "replace").strip() if note.is_file() else None)
