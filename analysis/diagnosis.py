"""Judges `diagnose` on generated centers whose faults are known, and times it and `what-if` on a real month.

    python analysis/diagnosis.py centers [--first-seed N] [--each N] [--healthy N]
    python analysis/diagnosis.py speed FOLDER --against CHECKOUT

The centers come from data/planted_centers.py, which shares no code with skillsim. data/README.md says where
to get a month of VANAD's log. Times are processor time, on one core.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import skillsim

HERE = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(HERE / "data"))
import planted_centers  # noqa: E402

TRUE_RUNS = range(1, 5)
CASES = ("agents=+2", "agents=+4@17:00-19:00", "volume=+10%", "handle=-20s", "ring=5s", "max-wait=120s")


def judge_centers(first_seed: int, each: int, healthy: int, faults: list[str]) -> None:
    """Print each center's first cause, its promised gain, and the gain when the change is really made."""
    first, near = [], []
    print("| planted | seed | service level | causes found | promised | true |\n|---|---|---|---|---|---|")
    for fault in faults:
        for seed in range(first_seed, first_seed + each):
            center = planted_centers.planted(fault, seed)
            found = skillsim.diagnose(skillsim.read_log(planted_centers.log_of(center))).document
            promised = true = 0.0
            if found.causes:
                cause = found.causes[0]
                mended = planted_centers.really_changed(center, cause.change, cause.people)
                before, after = (planted_centers.service_level(one, TRUE_RUNS) for one in (center, mended))
                promised, true = cause.gain["service_level"].mean or 0, after - before
            first.append(bool(found.causes) and cause.kind == fault)
            near.append(first[-1] and abs(promised - true) <= max(0.2 * true, 0.02))
            kinds = ", ".join(one.kind for one in found.causes)
            row = f"{found.overall.service_level:.0%} | {kinds} | {100 * promised:.1f} | {100 * true:.1f}"
            print(f"| {fault} | {seed} | {row}{' (a miss)' * (not near[-1])} |", flush=True)
    print(f"\nThe planted cause is first in {sum(first)} of {len(first)} centers.")
    print(f"In {sum(near)} of those, its gain is within 20% or 2 points of the true one.")
    claims = 0
    for seed in range(first_seed, first_seed + healthy):
        log = skillsim.read_log(planted_centers.log_of(planted_centers.planted(None, seed)))
        if (found := skillsim.diagnose(log).document).causes:
            claims += 1
            print(f"Healthy center {seed}, at {found.overall.service_level:.0%}: {found.causes[0].title}")
    print(f"No cause is claimed in {healthy - claims} of {healthy} healthy centers.")


def time_commands(month: str, against: Path) -> None:
    from whole_commands import STATIC_RULES, Command, Cost, cost_of

    def cost(checkout: Path, arguments: list[str]) -> Cost:
        return cost_of(checkout, Command(["-m", "skillsim", *arguments, "--jobs=1"]))

    warm_up = ["what-if", str(HERE / "data" / "sample-bank.txt"), "--try=volume=+1%", "--reps=200"]
    for checkout in (HERE, against):
        cost(checkout, warm_up)
    ours = cost(HERE, ["diagnose", month, "--out=results"])
    theirs = cost(against, ["benchmark", month, *STATIC_RULES, "--out=results"]).cpu_seconds
    print(
        f"diagnose: {ours.cpu_seconds:.1f} s and {ours.peak_gigabytes:.2f} GB, "
        f"{ours.cpu_seconds / theirs:.2f} of the other checkout's benchmark of four rules"
    )
    whole = cost(against, ["what-if", month, "--try=volume=+10%"]).cpu_seconds
    print(f"the other checkout's whole what-if of one case: {whole:.1f} s")
    days = skillsim.replay(skillsim.read_log(month))
    skillsim.what_if(days, "agents=+1")
    for case in CASES:
        began = time.process_time()
        skillsim.what_if(days, case)
        seconds = time.process_time() - began
        print(f"one more case, {case}: {seconds:.2f} s, {seconds / whole:.3f} of that")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = parser.add_subparsers(dest="part", required=True)
    centers, speed = parts.add_parser("centers"), parts.add_parser("speed")
    centers.add_argument("--first-seed", type=int, default=101)
    centers.add_argument("--each", type=int, default=5, help="centers with each fault")
    centers.add_argument("--healthy", type=int, default=20)
    centers.add_argument("--faults", nargs="*", default=planted_centers.FAULTS)
    speed.add_argument("month", type=Path)
    speed.add_argument("--against", type=Path, required=True)
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    if options.part == "centers":
        judge_centers(options.first_seed, options.each, options.healthy, options.faults)
    else:
        time_commands(str(options.month.resolve()), options.against.resolve())


if __name__ == "__main__":
    main()
