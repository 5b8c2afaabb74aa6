"""Measures the time and memory that reading a log takes, beside `pandas.read_csv` or `read_json` on it.

The files are generated. Each is read in a fresh process, after its imports. The time is that of the
processor, over all threads, and the median of the rounds counts.

    python analysis/reading_speed.py
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peak_memory import fresh_processes, peak_gigabytes
from system_logs import WRITERS, generated_calls

from skillsim.logs.reading import read_either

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
def interval_report(rows: int) -> pd.DataFrame:
    """Generate a report of 100 queues by the quarter of an hour."""
    rng, (period, queue) = np.random.default_rng(1), np.divmod(np.arange(rows), 100)
    offered = rng.poisson(30, rows)
    return pd.DataFrame(
        {
            "Interval": pd.Timestamp("2024-01-01") + pd.to_timedelta(15 * period, "min"),
            "Queue": np.char.add("queue ", queue.astype(str)),
            "Offered": offered,
            "Handled": rng.binomial(offered, 0.95),
            "AHT": rng.integers(150, 400, rows),
            "ASA": rng.integers(0, 90, rows),
        }
    )


FILES: dict[str, tuple[Callable[[int], pd.DataFrame], str]] = {
    "export": (partial(export, stamp="%Y-%m-%d %H:%M:%S"), ","),
    "export, day first": (partial(export, stamp="%d/%m/%Y %H:%M:%S"), ";"),
    "interval report": (interval_report, ","),
    "Anonymous Bank": (partial(repeated, DATA / "sample-bank.txt", separator="\t", number="call_id"), "\t"),
    "US Bank": (
        partial(
            repeated, DATA / "sample-us-bank/D04062001_cust_subcalls.csv", separator=",", number="record_id"
        ),
        ",",
    ),
}
# How pandas reads the files that are not plain CSV.
PEERS: dict[str, Callable[[Path], object]] = {
    **{name: partial(pd.read_csv, sep=separator) for name, (_, separator) in FILES.items()},
    "queue_log": partial(pd.read_csv, sep="|", names=range(8)),
    "Connect, JSON Lines": partial(pd.read_json, lines=True),
    "Connect, JSON": pd.read_json,
}
ROWS_A_CALL = {
    "queue_log": 2.8,
    "queue_log table": 2.8,
    "Asterisk CDR": 4 / 3,
    "Asterisk CDR table": 4 / 3,
    "3CX": 1.8,
}


def write(name: str, rows: int, path: Path) -> None:
    if name in FILES:
        FILES[name][0](rows).to_csv(path, sep=FILES[name][1], index=False)
    else:
        WRITERS[name](generated_calls(round(rows / ROWS_A_CALL.get(name, 1))), path)


def timed(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Read the file, and return the processor's seconds and the process's peak memory in GB."""
    warnings.simplefilter("ignore")
    began = time.process_time()
    read(path)
    return time.process_time() - began, peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("layouts", nargs="*", default=[*FILES, *WRITERS], help="by default, all")
    options = parser.parse_args()
    size = f"{options.rows:,} rows"
    print(f"{size:20}{'seconds':>8}{'× pandas':>12}{'peak, GB':>10}{'× a tenth of the rows':>24}")
    with tempfile.TemporaryDirectory() as folder, fresh_processes() as fresh:
        small, large = Path(folder, "small"), Path(folder, "large")
        for name in options.layouts:
            for count, path in ((options.rows // 10, small), (options.rows, large)):
                fresh.submit(write, name, count, path).result()
            runs = ((read_either, small), (read_either, large), (PEERS.get(name, pd.read_csv), large))
            rounds = [[fresh.submit(timed, *run).result() for run in runs] for _ in range(options.rounds)]
            (tenth, _), (own, peak), (peer, _) = np.median(rounds, axis=0)
            print(f"{name:20}{own:8.1f}{own / peer:12.1f}{peak:10.2f}{own / tenth:24.1f}", flush=True)


if __name__ == "__main__":
    main()
