"""Reads JSON records: an array, JSON Lines, or objects one after another.

A nested value becomes a column with a dotted name, such as `Queue.Name`. The text is read twice, in blocks:
once for the names, and once for the columns that the layout asks for.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from skillsim.errors import InputError
from skillsim.logs.formats.dataframes import as_text, cell_text
from skillsim.logs.formats.header import ROWS_SAMPLED, Header, HeaderRules, NotALogError, TableTop
from skillsim.logs.formats.table import TextTable, text_cells

JSON_START = re.compile(r'\s*(?:\[\s*[\[{\]]|\{\s*["}])')

_BLOCK = 1 << 20  # characters
_DEEPEST = 4  # levels of nesting that become columns
_MOST_NAMES = 2000
_BETWEEN_RECORDS = re.compile(r"[\s,\]\ufeff\x1a]*")

_Keys = tuple[str, ...]
_Record = dict[str, Any] | None  # None is a damaged one


def read_json(
    path: Path, stream: IO[str], rules: HeaderRules, on_progress: Callable[[int, int], None]
) -> TextTable:
    """Read a text stream into a table. `on_progress` gets the characters and records read so far."""
    keys: dict[_Keys, None] = {}
    first: list[_Record] = []
    for records in _batches(path, stream, on_progress):
        _collect_keys([record for record in records if record], (), keys)
        first += records[: ROWS_SAMPLED - len(first)]
    if not keys:
        raise NotALogError(f"{path}: the JSON holds no records")
    paths = list(keys)[:_MOST_NAMES]
    sample = zip(*([*map(cell_text, _values(first, keys))] for keys in paths), strict=True)
    header = _recognise(TableTop(str(path), [".".join(keys) for keys in paths], list(sample)), rules)

    stream.seek(0)
    parts, number = [], 1
    for records in _batches(path, stream, lambda *_: None):
        columns = {role: as_text(_values(records, paths[index])) for role, index in header.columns.items()}
        fits = np.array([record is not None for record in records])
        parts.append(text_cells(header, columns, number + np.arange(len(records)), fits))
        number += len(records)
    return TextTable(str(path), header, pa.concat_tables(parts), ".", "record")


def _recognise(top: TableTop, rules: HeaderRules) -> Header:
    """Try the names as they are, and then without an envelope, such as that of {"Contact": {…}}."""
    envelope = Counter(name.partition(".")[0] for name in top.names).most_common(1)[0][0]
    found, refusals = [], []
    for names in dict.fromkeys(
        (*(name.removeprefix(cut) for name in top.names),) for cut in ("", f"{envelope}.")
    ):
        try:
            found.append(rules.recognise(top._replace(names=list(names))))
        except InputError as error:
            refusals.append(error)
    if not found:
        raise NotALogError(str(refusals[0]))
    return min(found, key=lambda header: header.kind == "export")  # which takes nearly any names


def _collect_keys(records: list[dict[str, Any]], above: _Keys, found: dict[_Keys, None]) -> None:
    """Add the path to every value that is no object. A key that holds an object in any record is none."""
    nested: dict[str, list[dict[str, Any]]] = {}
    names: dict[str, Any] = {}
    for record in records:
        names |= record
        for key, value in record.items():
            if type(value) is dict:
                nested.setdefault(key, []).append(value)
    parents = {keys[len(above)] for keys in found if keys[: len(above)] == above and keys[len(above) + 1 :]}
    for key in list(names)[: max(_MOST_NAMES - len(found), 0)]:
        if key in nested:
            found.pop((*above, key), None)
            if len(above) < _DEEPEST:
                _collect_keys(nested[key], (*above, key), found)
        elif key not in parents:
            found[*above, key] = None


def _values(records: list[Any], keys: _Keys) -> list[Any]:
    for key in keys:
        records = [record.get(key) if type(record) is dict else None for record in records]
    return records


def _batches(path: Path, stream: IO[str], on_progress: Callable[[int, int], None]) -> Iterator[list[_Record]]:
    """Yield the records of each block. Where each line is a record, a damaged line is counted as one."""
    decode = json.JSONDecoder().raw_decode
    text, characters, count, lines = "", 0, 0, 1
    is_array: bool | None = None
    by_line = False
    while True:
        block = stream.read(max(_BLOCK, len(text)))  # doubles until a long value fits
        text, characters, position = text + block, characters + len(block), 0
        if is_array is None:
            is_array = text.lstrip().startswith("[")
            position = text.index("[") + 1 if is_array else 0
        records: list[_Record] = []
        while (position := _BETWEEN_RECORDS.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            try:
                value, end = decode(text, position)
            except RecursionError:
                raise NotALogError(f"{path}: the JSON is nested too deeply to be call records") from None
            except ValueError as error:
                fault = getattr(error, "pos", position)
                if block and (fault > len(text) - 20 or "Unterminated" in str(error)):
                    break  # the block ends inside this record
                if not by_line:
                    line, cause = lines + text.count("\n", 0, fault), getattr(error, "msg", "a bad number")
                    refusal = InputError if count or records else NotALogError
                    raise refusal(f"{path}: line {line}: not valid JSON: {cause}") from None
                value, end = None, text.find("\n", position) + 1 or len(text)
            if not (count or records):
                by_line = not is_array and "\n" not in text[position:end] and text[end : end + 1] == "\n"
            records += _unwrapped(value)
            position = end
        count, lines, text = count + len(records), lines + text.count("\n", 0, position), text[position:]
        on_progress(characters, count)
        if records:
            yield records
        if not block:
            return


def _unwrapped(value: Any) -> list[_Record]:
    """Return the records in a value: itself, or those of a list such as {"Contacts": […], "Count": 2}."""
    if type(value) is dict:
        if len(value) > 4:
            return [value]
        lists = [item for item in value.values() if type(item) is list and item and type(item[0]) is dict]
        value = lists[0] if len(lists) == 1 else [value]
    return [item if type(item) is dict else None for item in value] if type(value) is list else [None]
