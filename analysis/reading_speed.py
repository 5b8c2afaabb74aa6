"""Measures the time and memory that reading a log takes, beside `pandas.read_csv` on the same file.

The files are generated. Each is read in a fresh process, after its imports, and the median of three counts.

    python analysis/reading_speed.py
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peak_memory import fresh_processes, peak_gigabytes

from skillsim.logs.reading import read_log

DATA = Path(__file__).parent.parent / "data"


def export(rows: int, stamp: str) -> pd.DataFrame:
    """Return a generated call export whose timestamps are in the strftime format `stamp`."""
    rng = np.random.default_rng(1)
    arrival = pd.Timestamp("2024-01-13") + pd.to_timedelta(rng.integers(0, 6, rows).cumsum(), "s")
    answered = arrival + pd.to_timedelta(rng.integers(0, 60, rows), "s")
    hangup = answered + pd.to_timedelta(rng.integers(1, 600, rows), "s")
    stamps = {"received": arrival, "answered": answered.where(rng.random(rows) < 0.95), "hangup": hangup}
    names = {"queue": rng.integers(0, 20, rows), "agent": rng.integers(1000, 1400, rows)}
    return pd.DataFrame(
        {name: pd.DatetimeIndex(times).strftime(stamp) for name, times in stamps.items()} | names
    )


def repeated(sample: Path, rows: int, separator: str, number: str) -> pd.DataFrame:
    """Repeat a sample log up to this many rows, and renumber its column `number` to keep them distinct."""
    table = pd.read_csv(sample, sep=separator)
    return table.iloc[np.arange(rows) % len(table)].assign(**{number: np.arange(rows)})


# For each kind of file, a function that makes a table of so many rows, and the separator.
FILES: dict[str, tuple[Callable[[int], pd.DataFrame], str]] = {
    "export": (partial(export, stamp="%Y-%m-%d %H:%M:%S"), ","),
    "export, day first": (partial(export, stamp="%d/%m/%Y %H:%M:%S"), ";"),
    "Anonymous Bank": (partial(repeated, DATA / "sample-bank.txt", separator="\t", number="call_id"), "\t"),
    "US Bank": (
        partial(
            repeated, DATA / "sample-us-bank/D04062001_cust_subcalls.csv", separator=",", number="record_id"
        ),
        ",",
    ),
}


def write(name: str, rows: int, path: Path) -> None:
    FILES[name][0](rows).to_csv(path, sep=FILES[name][1], index=False)


def timed(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Read the file, and return the seconds taken and the process's peak memory in GB."""
    began = time.perf_counter()
    read(path)
    return time.perf_counter() - began, peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print(f"{rows:,} rows{'seconds':>12}{'× read_csv':>12}{'peak, GB':>10}{'× a tenth of the rows':>24}")
    with tempfile.TemporaryDirectory() as folder, fresh_processes() as fresh:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for name, (_, separator) in FILES.items():
            for count, path in ((rows // 10, small), (rows, large)):
                fresh.submit(write, name, count, path).result()
            runs = ((read_log, small), (read_log, large), (partial(pd.read_csv, sep=separator), large))
            rounds = [[fresh.submit(timed, *run).result() for run in runs] for _ in range(3)]
            (tenth, _), (own, peak), (peer, _) = np.median(rounds, axis=0)
            print(f"{name:18}{own:8.1f}{own / peer:12.1f}{peak:10.2f}{own / tenth:24.1f}")


if __name__ == "__main__":
    main()
