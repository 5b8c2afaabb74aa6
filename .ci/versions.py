"""Install skillsim as a user would, at one end of the versions that it allows, and run its main jobs.

python .ci/versions.py lowest    the lowest version of each dependency and extra, on this Python
python .ci/versions.py newest    the newest dependencies, on the newest python3.N on the PATH
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXTRAS = ("cluster", "convex", "excel", "rl")
JOBS = (
    "example sample-bank",
    "benchmark sample-bank.txt --reps 2 --jobs 2 --out results --calls calls.parquet",
    "plot results --format svg",
    "recommend sample-bank.txt --effort 0.05 --system asterisk --out advice",
    "fit sample-bank.txt --no-calibrate --out day.toml",
    "what-if day.toml --try volume=+10% --reps 2 --out what-if",
    "example single-queue",
    "staff single-queue.toml --reps 2 --report staffing",
)
JOB_WITH_EXTRAS = "simulate day.toml --policy oracle:gamma=0.1 --reps 1"


def lowest_versions() -> list[str]:
    """Pin each dependency, those of the extras too, at the lower bound that pyproject.toml gives it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [each for extra in EXTRAS for each in project["optional-dependencies"][extra]]
    return [each.replace(">=", "==") for each in project["dependencies"] + optional]


def newest_python() -> str:
    for minor in range(40, sys.version_info.minor, -1):
        # A version manager's stand-in is on the PATH even for a version that it will not run.
        if (found := shutil.which(f"python3.{minor}")) and not subprocess.call([found, "--version"]):
            return found
    print("No newer python3.N is on the PATH, so this Python is used.")
    return sys.executable


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("end", choices=("lowest", "newest"))
    end = parser.parse_args().end
    if end == "lowest":
        python, packages = sys.executable, [f"{ROOT}[{','.join(EXTRAS)}]", *lowest_versions()]
    else:  # without the extras, whose own dependencies lag behind a new Python
        python, packages = newest_python(), [str(ROOT)]
    with tempfile.TemporaryDirectory() as folder:

        def run(program: str, *arguments: str) -> None:
            print(f"{end}:", *arguments, flush=True)
            # With -I, Python ignores PYTHONPATH, so it runs the installed package and not this checkout.
            if subprocess.call([program, "-I", *arguments], cwd=folder, stdout=subprocess.DEVNULL):
                sys.exit(f"{end}: that failed")

        run(python, "-m", "venv", "venv")
        installed = f"{folder}/venv/bin/python"
        run(installed, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages)
        for job in JOBS:
            run(installed, "-m", "skillsim", *job.split())
        if end == "lowest":
            run(installed, "-c", "import distributed, python_calamine, skillsim; skillsim.rl.RoutingEnv")
            run(installed, "-m", "skillsim", *JOB_WITH_EXTRAS.split())
        # The same calls must be read and simulated, whatever the versions.
        policies = json.loads(Path(folder, "results", "results.json").read_bytes())["policies"]
        arrived = {policy["overall"]["arrived"]["mean"] for policy in policies.values()}
        if len(arrived) != 1 or not arrived.pop():
            sys.exit(f"{end}: the policies and the log do not have the same calls")


if __name__ == "__main__":
    main()
