"""Times the UCB–QR paper's whole study on a generated month, and a sample of it on the baseline.

The baseline is the SimPy engine with the PuLP model rebuilt at each episode, on one core.

    python analysis/whole_study.py
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

from generators import generate

import skillsim

RULES = ("fcfs-alis", "random", "greedy", "c-mu", "theta-mu")
PLANNERS = ("oracle", "ucb-qr", "ucb-qr-tree")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name, default in {"days": 30, "reps": 50, "jobs": 2, "sample-days": 7}.items():
        parser.add_argument(f"--{name}", type=int, default=default, help="(default: %(default)s)")
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)  # the paper's model does not match the log
    with tempfile.TemporaryDirectory() as folder:
        generate(Path(folder), options.days)
        began = time.perf_counter()
        log = skillsim.read_log(folder)
    month = skillsim.replay(log, paper=True)
    print(f"Read and prepared {log.rows:,} rows in {time.perf_counter() - began:.0f} s", flush=True)

    began = time.perf_counter()
    results = skillsim.benchmark(month, [*RULES, *PLANNERS], reps=options.reps, jobs=options.jobs)
    own, tasks = time.perf_counter() - began, options.days * options.reps
    print(results.overall[["relative_payoff", "mean_wait"]])
    print(f"{8 * tasks:,} runs on {options.jobs} cores: {own / 60:.1f} min", flush=True)

    sample = skillsim.replay(log, log.days[: options.sample_days], paper=True)
    slow = [*RULES, *(f"{name}:solver=pulp" for name in PLANNERS)]
    began = time.perf_counter()
    skillsim.benchmark(sample, slow, reps=1, engine="simpy")
    each = (time.perf_counter() - began) / len(sample.scenarios)
    print(
        f"The baseline, {8 * len(sample.scenarios)} of those runs: {each * len(sample.scenarios):.0f} s; "
        f"so all would take {each * tasks / 3600:.1f} h on one core, {each * tasks / own:.0f} times as long"
    )


if __name__ == "__main__":
    main()
