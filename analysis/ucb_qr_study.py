"""Redoes the six experiments and the small example of the UCB–QR paper, with its kinds of figure.

    python analysis/ucb_qr_study.py                         # on a generated month of the paper's size
    python analysis/ucb_qr_study.py LOG... --only 1 2       # on a log of your own

1 the month, 2 tree routing, 3 fairness, 4 bursts, 5 estimates, 6 episode length. 3 to 6 use the first day,
as does `times`, the run time of each policy. `forecast` gives the error of the arrival forecast on each day.
The paper's results come from the real US Bank log, so on any other only the pattern can agree.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import ucb_qr_experiments as experiments
from generators import generate
from ucb_qr_bench import Bench, Finding
from ucb_qr_small_example import small_example

import skillsim
from skillsim._util.atomic import check_writable
from skillsim.allocation.convex_plan import need_cvxpy
from skillsim.estimation.scenarios.replay import Replay
from skillsim.logs.call_log import CallLog

EXPERIMENTS = {
    "1": experiments.month,
    "2": experiments.tree_routing,
    "3": experiments.fairness,
    "4": experiments.bursts,
    "5": experiments.estimates,
    "6": experiments.episodes,
    "forecast": experiments.forecast_by_day,
    "times": experiments.run_times,
    "small": small_example,
}
_DAYS_OF_A_MONTH = 30
_LOAD = 0.35  # staffing for this gives the occupancy that the paper's figures imply, about 0.37


def generated_log(days: int, calls: int) -> CallLog:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / "Generated log"  # the plots show this name
        generate(folder, days, calls, with_menu=False, load=_LOAD)
        return skillsim.read_log(folder)


def replay_of(options: argparse.Namespace) -> Replay:
    """Read or generate the log that the options ask for, and prepare it as the paper does."""
    if options.logs:
        log = skillsim.read_log(*options.logs)
    else:
        log = generated_log(options.days or _DAYS_OF_A_MONTH, options.calls or experiments.PAPERS_DAY)
    return skillsim.replay(log, log.days[: options.days], paper=True)


def show(name: str, finding: Finding) -> None:
    table = finding.table.map(lambda cell: "" if pd.isna(cell) else cell)
    text = table.map(lambda cell: cell if isinstance(cell, str) else _number(cell)).to_string(
        index_names=False
    )
    print(f"\n{name}. {finding.title}\n{text}\nThe paper: {finding.in_the_paper}", flush=True)


def _number(value: float) -> str:
    return f"{value:,.{4 if abs(value) < 2 else 3 if abs(value) < 10 else 1}f}"


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logs", nargs="*", type=Path, metavar="LOG", help="files or folders of one log")
    parser.add_argument("--out", type=Path, default="ucb-qr-study", help="(default: %(default)s)")
    parser.add_argument("--reps", type=count, default=10, help="the small example takes ten times as many")
    parser.add_argument("--days", type=count, help="days to generate (30), or the first days of LOG (all)")
    parser.add_argument("--calls", type=count, help="calls to generate for a mean weekday (50,000)")
    parser.add_argument("--jobs", type=count, default=2, help="worker processes (default: %(default)s)")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    options = parser.parse_args(arguments)
    if options.logs and options.calls:
        parser.error("--calls is the size of a generated log, so it does not go with LOG")
    bench = Bench(lambda: replay_of(options), options.out, options.reps, options.jobs)
    try:
        # These would otherwise fail only after the month has run.
        check_writable(options.out)
        if "3" in options.only:
            need_cvxpy()
        for name, experiment in EXPERIMENTS.items():
            if name in options.only:
                show(name, experiment(bench))
    except skillsim.InputError as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    print(f"\nThe results and figures are in {options.out}")


if __name__ == "__main__":
    main()
