"""Finds a log's files, and reads each by its kind, which is told from its first bytes."""

import filecmp
import gzip
import os
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from skillsim._util.text import decoded, reading
from skillsim.errors import InputError, SkillsimWarning
from skillsim.logs.formats.dataframes import read_parquet, read_workbook
from skillsim.logs.formats.delimited import read_delimited
from skillsim.logs.formats.header import HeaderRules, NotALogError
from skillsim.logs.formats.table import SizeLimit, TextTable

_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".gz", ".xlsx", ".xls", ".ods", ".parquet")
_WORKBOOK, _PARQUET, _GZIP = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1", b"\x1f\x8b"


def read_tables(paths: list[Path], rules: HeaderRules, encoding: str | None) -> list[TextTable]:
    """A file that is named must be a log. One that only lies in a folder is passed over if it is not."""
    files = {file: file == path for path in paths for file in _files_in(path)}
    limit, tables, refusals = SizeLimit(), [], []
    for file in _distinct(list(files), limit):
        try:
            with reading(file):
                tables += _read(file, rules, encoding, limit)
        except NotALogError as error:
            if files[file]:
                raise
            refusals.append(error)
    if not tables:
        raise refusals[0]
    for refusal in refusals:
        warnings.warn(f"passed over {refusal}", SkillsimWarning, stacklevel=3)
    return tables


def _files_in(path: Path) -> list[Path]:
    """A folder's own tables, or if it has none, those of the folders in it."""
    if not path.is_dir():
        return [path]
    for pattern in ("*", "*/*", "*/*/*"):
        found = (file for file in sorted(path.glob(pattern)) if file.suffix.lower() in _SUFFIXES)
        if files := [file for file in found if not file.name.lower().startswith((".", "~$", "readme"))]:
            return files
    raise InputError(f"{path}: the folder holds no file that ends in {', '.join(_SUFFIXES)}")


def _distinct(files: list[Path], limit: SizeLimit) -> Iterator[Path]:
    sizes = {}
    for file in files:
        with reading(file):
            sizes[file] = file.stat().st_size
    limit.check(files[0], sum({file.resolve(): size for file, size in sizes.items()}.values()))
    seen: dict[int, list[Path]] = defaultdict(list)
    for file, size in sizes.items():
        with reading(file):
            twin = next((other for other in seen[size] if filecmp.cmp(other, file, shallow=False)), None)
        if twin is None:
            seen[size].append(file)
            yield file
        elif not twin.samefile(file):
            warnings.warn(
                f"{file}: is a copy of {twin}, and is not counted again", SkillsimWarning, stacklevel=4
            )


def _read(path: Path, rules: HeaderRules, encoding: str | None, limit: SizeLimit) -> list[TextTable]:
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        if start.startswith(_WORKBOOK):
            return read_workbook(path, rules, limit)
        if start == _PARQUET:
            return [read_parquet(path, rules, limit)]
        try:
            return [_read_text(path, file, start.startswith(_GZIP), rules, encoding, limit)]
        except (EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file: {error}") from None


def _read_text(
    path: Path, file: IO[bytes], is_packed: bool, rules: HeaderRules, encoding: str | None, limit: SizeLimit
) -> TextTable:
    size, so_far = os.fstat(file.fileno()).st_size, [0, 0]

    def watch(letters: int, lines: int) -> None:
        # Judging the whole by what has been read refuses a packed giant after its first block.
        whole = size / max(file.tell(), 1)
        limit.check(path, letters * whole, lines * whole)
        so_far[:] = letters, lines

    table = decoded(
        path,
        gzip.GzipFile(fileobj=file) if is_packed else file,  # type: ignore[arg-type]
        lambda stream: read_delimited(path, stream, rules, watch),
        "give --encoding",
        encoding,
    )
    limit.add(path, *so_far)
    return table
