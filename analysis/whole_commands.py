"""Times whole commands, each in a new process, and takes the peak memory of all their processes together.

    python analysis/whole_commands.py [--vanad FOLDER] [--bank FILE] [--against CHECKOUT] [--only WORD]…

data/README.md says where to get the two real logs: VANAD's January 2014 and Anonymous Bank's February 1999.
The generated sample log stands in for one that is not given. With --against, another checkout of skillsim
takes turns with this one, and each ratio is taken within a round. It needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

HERE = Path(__file__).resolve().parents[1]
SAMPLE_LOG, HELP_DESK = HERE / "data" / "sample-bank.txt", HERE / "scenarios" / "help-desk.toml"
STATIC_RULES = [f"--policy={name}" for name in ("fcfs-alis", "random", "greedy", "theta-mu")]
PAPERS_POLICIES = [*STATIC_RULES, *(f"--policy={name}" for name in ("oracle", "ucb-qr", "ucb-qr-tree"))]
ONE_MORE_CASE = """
import sys, time, skillsim
month = skillsim.replay(skillsim.read_log(sys.argv[1]))
skillsim.what_if(month, "volume=+5%", jobs=1)
began = time.process_time()
skillsim.what_if(month, "volume=+10%", jobs=1)
print(time.process_time() - began)
"""


class Command(NamedTuple):
    """What to give Python."""

    arguments: list[str]
    is_first_run: bool = False  # it finds nothing compiled
    times_itself: bool = False  # it prints the processor seconds of the part that counts


class Cost(NamedTuple):
    """What a command used."""

    cpu_seconds: float
    peak_gigabytes: float


def skillsim(*arguments: object) -> list[str]:
    return ["-m", "skillsim", *map(str, arguments)]


def commands_for(vanad: Path, bank: Path) -> dict[str, Command]:
    return {
        "simulate 70 single agents, warm": Command(
            [str(HERE / "analysis/single_agents.py")], times_itself=True
        ),
        "simulate help-desk.toml": Command(skillsim("simulate", HELP_DESK)),
        "first benchmark of help-desk.toml": Command(
            skillsim("benchmark", HELP_DESK, *STATIC_RULES[::2]), True
        ),
        "benchmark VANAD, four static rules": Command(skillsim("benchmark", vanad, *STATIC_RULES)),
        "the same with --out": Command(skillsim("benchmark", vanad, *STATIC_RULES, "--out=results")),
        "the bank, seven policies, --out": Command(
            skillsim("benchmark", bank, *PAPERS_POLICIES, "--out=results")
        ),
        "what-if VANAD": Command(skillsim("what-if", vanad, "--try=volume=+10%")),
        "what-if, one more case when prepared": Command(["-c", ONE_MORE_CASE, str(vanad)], times_itself=True),
        "diagnose VANAD": Command(skillsim("diagnose", vanad, "--out=results")),
        "recommend VANAD": Command(skillsim("recommend", vanad, "--out=results")),
    }


def cost_of(checkout: Path, command: Command) -> Cost:
    """Run a command with a checkout's code, in an empty folder. One that the checkout lacks costs NaN."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
        environment |= {"NUMBA_CACHE_DIR": folder} if command.is_first_run else {}
        process = psutil.Popen(
            [sys.executable, *command.arguments],
            cwd=folder,
            env=environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        seconds: dict[object, float] = {}  # by process, since killed workers are in no other account
        peak = 0
        while process.status() != psutil.STATUS_ZOMBIE:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                seconds |= {each: sum(each.cpu_times()[:2]) for each in family}
            time.sleep(0.05)
        if process.wait():
            if checkout == HERE:
                sys.exit(f"{' '.join(command.arguments)} failed")
            return Cost(np.nan, np.nan)
        output.seek(0)
        return Cost(float(output.read()) if command.times_itself else sum(seconds.values()), peak / 1e9)


def main() -> None:
    def full_path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for log in ("vanad", "bank"):
        parser.add_argument(f"--{log}", type=full_path, default=SAMPLE_LOG, help="(default: the sample log)")
    parser.add_argument("--against", type=full_path, help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=3, help="timed runs of each (default: %(default)s)")
    parser.add_argument("--only", action="append", metavar="WORD", help="the commands whose title has it")
    options = parser.parse_args()
    checkouts = [HERE, *filter(None, [options.against])]
    for checkout in checkouts:  # so that nothing is left to compile
        cost_of(checkout, Command(skillsim("benchmark", SAMPLE_LOG, "--day=1999-03-01", "--reps=1")))
    print(f"{'':40}{'CPU s':>7}{'GB':>6}" + "   the other checkout" * bool(options.against))
    for title, command in commands_for(options.vanad, options.bank).items():
        if not any(word in title for word in options.only or [""]):
            continue
        costs = np.array([[cost_of(each, command) for each in checkouts] for _ in range(options.rounds)])
        line = "".join(f"{seconds:7.2f}{peak:6.2f}" for seconds, peak in np.median(costs, axis=0))
        if options.against:
            ratios = costs[:, 1, 0] / costs[:, 0, 0]
            line += f"   takes {np.median(ratios):.2f} ({ratios.min():.2f}–{ratios.max():.2f}) times as long"
        print(f"{title:40}{line}", flush=True)


if __name__ == "__main__":
    main()
