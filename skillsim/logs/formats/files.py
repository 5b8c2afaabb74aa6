"""Finds a log's files, and reads each in the format that its first bytes show."""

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
    """Read all the files and folders into tables.

    A file that is named must be a log. One that was found in a folder is passed over with a warning if not.
    """
    is_named = {file: file == path for path in paths for file in _files_in(path)}
    limit, tables, refusals = SizeLimit(), [], []
    for file in _distinct(list(is_named), limit):
        try:
            with reading(file):
                tables += _read(file, rules, encoding, limit)
        except NotALogError as error:
            if is_named[file]:
                raise
            refusals.append(error)
    if not tables:
        raise refusals[0]
    for refusal in refusals:
        warnings.warn(f"passed over {refusal}", SkillsimWarning, stacklevel=3)
    return tables


def _files_in(path: Path) -> list[Path]:
    """Return the file itself, or a folder's files. If a folder has none, look up to two levels deeper."""
    if not path.is_dir():
        return [path]
    for pattern in ("*", "*/*", "*/*/*"):
        found = (file for file in sorted(path.glob(pattern)) if file.suffix.lower() in _SUFFIXES)
        if files := [file for file in found if not file.name.lower().startswith((".", "~$", "readme"))]:
            return files
    raise InputError(f"{path}: the folder holds no file that ends in {', '.join(_SUFFIXES)}")


def _distinct(files: list[Path], limit: SizeLimit) -> Iterator[Path]:
    """Yield the files, leaving out any with the same content as an earlier one. Check their size first."""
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
    """Read a delimited text file, which may be packed with gzip, within the size limit."""
    size, so_far = os.fstat(file.fileno()).st_size, [0, 0]

    def on_progress(characters: int, lines: int) -> None:
        # Extrapolate to the whole file, so that a huge gzip file is refused after its first block.
        scale = size / max(file.tell(), 1)
        limit.check(path, characters * scale, lines * scale)
        so_far[:] = characters, lines

    table = decoded(
        path,
        gzip.GzipFile(fileobj=file) if is_packed else file,  # type: ignore[arg-type]
        lambda stream: read_delimited(path, stream, rules, on_progress),
        "give --encoding",
        encoding,
    )
    limit.add(path, *so_far)
    return table
