"""Finds a log's files, and reads each in the format that its first bytes show."""

import filecmp
import gzip
import os
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from skillsim._util.command_files import note_input
from skillsim._util.text import decoded, reading
from skillsim.context import current, option
from skillsim.errors import InputError
from skillsim.logs.formats.dataframes import read_parquet, read_workbook
from skillsim.logs.formats.delimited import read_delimited
from skillsim.logs.formats.header import HeaderRules, NotALogError, OtherTableError
from skillsim.logs.formats.json_records import JSON_START, read_json
from skillsim.logs.formats.table import SizeLimit, TextTable
from skillsim.logs.options import LogOptions

_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".gz", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl")
_ROTATED = ("queue_log", "master.csv")  # Asterisk's files, whose older ones end in a number or a date
_DEEPEST_FOLDER = 6
_WORKBOOK, _PARQUET, _GZIP = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1", b"\x1f\x8b"


def read_tables(
    paths: list[Path], rules: HeaderRules, options: LogOptions
) -> tuple[list[TextTable], list[str]]:
    """Read all the files and folders into tables. Also return a note on each file or sheet passed over.

    A file that is named must be a log. One that was found in a folder is passed over if not.
    """
    is_named = {file: file == path for path in paths for file in _files_in(path)}
    limit, tables, refusals = SizeLimit(), [], []
    notes: list[str] = []
    files = list(_distinct(list(is_named), limit, notes))
    advance = current().stage("Reading", len(files))
    for file in files:
        try:
            with reading(file):
                tables += _read(file, rules, options, limit, notes)
            note_input(file)
        except NotALogError as error:
            if is_named[file]:
                raise
            refusals.append(error)
        advance(1)
    if not tables:
        raise refusals[0]
    if options.sheet and not any(table.sheet for table in tables):
        raise InputError(f"{tables[0].source}: is no workbook, so {option('sheet')} does not apply")
    return tables, notes + [
        f"passed over {refusal}" for refusal in refusals if not isinstance(refusal, OtherTableError)
    ]


def _files_in(path: Path) -> list[Path]:
    """Return the file itself, or a folder's files. If a folder has none, look some levels deeper."""
    if not path.is_dir():
        return [path]
    unmarked: list[Path] = []  # as Amazon's streams write them, with no suffix
    for depth in range(_DEEPEST_FOLDER):
        found = [
            file
            for file in sorted(path.glob("*/" * depth + "*"))
            if not any(part.startswith(".") for part in file.relative_to(path).parts)
            and not file.name.lower().startswith(("~$", "readme"))
            and not file.is_dir()
        ]
        if files := [
            file
            for file in found
            if file.suffix.lower() in _SUFFIXES or file.name.lower().startswith(_ROTATED)
        ]:
            return files
        unmarked += [file for file in found if not file.suffix and not file.name.startswith("_")]
    if unmarked:
        return unmarked
    raise InputError(f"{path}: the folder holds no file that ends in {', '.join(_SUFFIXES)}")


def _folder_keys(file: Path) -> dict[str, str]:
    """Return the columns that a partitioned data set keeps in its folders' names, as in queue=sales."""
    pairs = (part.partition("=") for part in file.absolute().parent.parts if "=" in part)
    return {key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, _, value in pairs}


def _distinct(files: list[Path], limit: SizeLimit, notes: list[str]) -> Iterator[Path]:
    """Yield the files, leaving out any with the same content as an earlier one. Check their size first."""
    sizes = {}
    for file in files:
        with reading(file):
            sizes[file] = file.stat().st_size
    limit.check(files[0], sum({file.resolve(): size for file, size in sizes.items()}.values()))
    seen: dict[tuple[int, str], list[Path]] = defaultdict(list)
    for file, size in sizes.items():
        alike = seen[size, str(_folder_keys(file))]
        with reading(file):
            twin = next((other for other in alike if filecmp.cmp(other, file, shallow=False)), None)
        if twin is None:
            alike.append(file)
            yield file
        elif not twin.samefile(file):
            notes.append(f"{file}: is a copy of {twin}, and is not counted again")


def _read(
    path: Path, rules: HeaderRules, options: LogOptions, limit: SizeLimit, notes: list[str]
) -> list[TextTable]:
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        if start.startswith(_WORKBOOK):
            tables, others = read_workbook(path, rules, limit, options.sheet)
            if others:
                names = ", ".join(map(repr, others))
                notes.append(
                    f"{path}: passed over the sheets that hold no log: {names}; {option('sheet', 'NAME')} "
                    "says why"
                )
            return tables
        if start == _PARQUET:
            return [read_parquet(path, rules, limit, _folder_keys(path))]
        try:
            return [_read_text(path, file, start.startswith(_GZIP), rules, options.encoding, limit)]
        except (EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file: {error}") from None


def _read_text(
    path: Path, file: IO[bytes], is_packed: bool, rules: HeaderRules, encoding: str | None, limit: SizeLimit
) -> TextTable:
    """Read delimited text or JSON, which may be packed with gzip, within the size limit."""
    size, so_far = os.fstat(file.fileno()).st_size, [0, 0]

    def on_progress(characters: int, lines: int) -> None:
        # Extrapolate to the whole file, so that a huge gzip file is refused after its first block.
        scale = size / max(file.tell(), 1)
        limit.check(path, characters * scale, lines * scale)
        so_far[:] = characters, lines

    def read(stream: IO[str]) -> TextTable:
        is_json = JSON_START.match(stream.read(1000))
        stream.seek(0)
        return (read_json if is_json else read_delimited)(path, stream, rules, on_progress)

    table = decoded(
        path,
        gzip.GzipFile(fileobj=file) if is_packed else file,  # type: ignore[arg-type]
        read,
        f"give {option('encoding')}",
        encoding,
    )
    limit.add(path, *so_far)
    return table
