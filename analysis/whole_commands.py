"""Times whole commands on one core, each in a new process, and a search's next table on a replayed month.

    python analysis/whole_commands.py [--vanad FOLDER] [--bank FILE] [--against CHECKOUT]

data/README.md says where to get the two real logs: VANAD's January 2014 and Anonymous Bank's February 1999.
The generated sample log stands in for one that is not given. With --against, another checkout of skillsim
takes turns with this one, and each ratio is taken within a round. It needs Linux or macOS.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from speed import COMPILED, THREE_CLASSES, sized

import skillsim
from skillsim.engine.center import Center
from skillsim.estimation.scenarios.replay import Replay
from skillsim.execution.evaluator import Evaluator, start_evaluator
from skillsim.execution.task import RunSpec, Task
from skillsim.metrics.groups import ALL_CALLS
from skillsim.metrics.measures import estimate_all
from skillsim.metrics.tally import Total, tally_by_type
from skillsim.model.streams import Streams
from skillsim.policies.static.fixed_table import FixedTable

HERE = Path(__file__).resolve().parents[1]
SAMPLE_LOG = HERE / "data" / "sample-bank.txt"
STATIC_RULES = [f"--policy={name}" for name in ("fcfs-alis", "random", "greedy", "theta-mu")]
PAPERS_POLICIES = [*STATIC_RULES, *(f"--policy={name}" for name in ("oracle", "ucb-qr", "ucb-qr-tree"))]


class Cost(NamedTuple):
    """What a process used."""

    cpu_seconds: float
    peak_gigabytes: float


def cost_of(checkout: Path, arguments: list[str]) -> Cost:
    """Run a checkout's command line in an empty folder, and stop the script if it fails."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        command = [sys.executable, "-m", "skillsim", *arguments, "--jobs=1"]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        _, process.returncode, used = os.wait4(process.pid, 0)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{checkout}: {' '.join(arguments)} failed:\n{output.read()}")
    return Cost(used.ru_utime + used.ru_stime, used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def time_commands(options: argparse.Namespace) -> None:
    """Print each command's CPU time and peak memory, and those of the other checkout if there is one."""
    vanad, bank, help_desk = str(options.vanad), str(options.bank), str(HERE / "scenarios" / "help-desk.toml")
    commands = {
        f"{options.vanad.name}, four static rules": ["benchmark", vanad, *STATIC_RULES],
        f"{options.vanad.name}, the same with --out": ["benchmark", vanad, *STATIC_RULES, "--out=results"],
        f"{options.bank.name}, seven policies, --out": ["benchmark", bank, *PAPERS_POLICIES, "--out=results"],
        "simulate help-desk.toml": ["simulate", help_desk],
    }
    checkouts = [HERE, *filter(None, [options.against])]
    for checkout in checkouts:  # so that nothing is left to compile
        cost_of(checkout, ["benchmark", str(SAMPLE_LOG), "--day=1999-03-01", "--reps=1"])
    print(f"\n{'Whole commands':48}{'CPU s':>7}{'GB':>6}" + "   the other checkout" * bool(options.against))
    for title, arguments in commands.items():
        rounds = options.rounds * (5 if arguments[0] == "simulate" else 1)
        costs = np.array([[cost_of(checkout, arguments) for checkout in checkouts] for _ in range(rounds)])
        line = "".join(f"{seconds:7.1f}{peak:6.2f}" for seconds, peak in np.median(costs, axis=0))
        if options.against:
            ratios = costs[:, 1, 0] / costs[:, 0, 0]
            line += f"   takes {np.median(ratios):.2f} ({ratios.min():.2f}–{ratios.max():.2f}) times as long"
        print(f"  {title:46}{line}", flush=True)


def time_recommend(options: argparse.Namespace) -> None:
    """Print how long `recommend` takes on all cores, and the most memory that its processes hold together."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "skillsim", "recommend", str(options.vanad), f"--out={folder}"]
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=HERE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.2)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    seconds = time.perf_counter() - began
    print(f"\nrecommend {options.vanad.name} on {os.cpu_count()} cores: {seconds:.0f} s, {peak / 1e9:.2f} GB")


def one_more_table(evaluator: Evaluator, month: Replay, center: Center, seed: int) -> float:
    """Measure a random table on a month whose callers the evaluator keeps, and return the month's calls."""
    ranks = np.random.default_rng(seed).random((2, len(center.lines)))
    runs = (RunSpec("table", FixedTable(skillsim.Ranked(ranks[0], ranks[1])), "compiled"),)
    measure = partial(tally_by_type, center=center)
    tasks = (
        Task(scenario, Streams(1, 0, day), runs, measure, day, keep_callers_as="month")
        for day, scenario in month.scenarios.items()
    )
    totals = np.array([outcomes for _, outcomes in evaluator.evaluate(tasks)]).sum(axis=0)
    estimate_all(totals)
    return totals[0, ALL_CALLS, Total.ARRIVED]


def time_tables(options: argparse.Namespace) -> None:
    """Print the calls a second of one more table, also relative to those of the three-class model."""
    print(f"\n{'One more static table':48}{'calls/s':>11}   relative to the three-class model")
    three_classes = sized(COMPILED, THREE_CLASSES, 200_000)
    for path, by_agent in ((options.bank, False), (options.vanad, False), (options.vanad, True)):
        month = skillsim.replay(skillsim.read_log(path), group_by="agent" if by_agent else None)
        center = Center(next(iter(month.scenarios.values())))
        speeds, ratios = [], []
        for seed in range(5 * options.rounds):
            began = time.process_time()
            engine_speed = three_classes(seed).calls / (time.process_time() - began)
            with start_evaluator() as evaluator:
                one_more_table(evaluator, month, center, 0)  # draws the callers
                began = time.process_time()
                speeds.append(
                    one_more_table(evaluator, month, center, 1 + seed) / (time.process_time() - began)
                )
            ratios.append(speeds[-1] / engine_speed)
        title = f"{path.name}, {len(center.pools)} pools, {len(center.lines)} lines"
        spread = f"{statistics.median(ratios):.2f} ({min(ratios):.2f}–{max(ratios):.2f})"
        print(f"  {title:46}{statistics.median(speeds):11,.0f}   {spread}", flush=True)


def main() -> None:
    def full_path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for log in ("vanad", "bank"):
        parser.add_argument(f"--{log}", type=full_path, default=SAMPLE_LOG, help="(default: the sample log)")
    parser.add_argument("--against", type=full_path, help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=3, help="timed runs of each (default: %(default)s)")
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    time_commands(options)
    time_recommend(options)
    sized(COMPILED, THREE_CLASSES, 1000)(0)  # loads the engine
    time_tables(options)


if __name__ == "__main__":
    main()
