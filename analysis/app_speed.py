"""Measures `skillsim serve` on a month of calls: python analysis/app_speed.py [LOG] [--jobs 50]

It sets a preview and one more what-if beside the `inspect` command, times pages while a job runs and while
none does, and follows the memory over many jobs. LOG is a file or a folder; the default is the sample month.
"""

import argparse
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from served_app import ROOT, ServedApp

ROUNDS = 3


def processor_times(app: ServedApp) -> dict[int, float]:
    return {each.pid: sum(each.cpu_times()[:4]) for each in app.processes()}


def wait_until_idle(app: ServedApp) -> None:
    before = None
    while before != (before := round(sum(processor_times(app).values()), 1)):
        time.sleep(0.7)


def timed(app: ServedApp, action: Callable[[], object]) -> tuple[float, float]:
    """Return the wall time of an action, and the processor time of the server and its workers meanwhile."""
    wait_until_idle(app)
    before, start = processor_times(app), time.perf_counter()
    action()
    wall = time.perf_counter() - start
    return wall, sum(used - before.get(pid, 0) for pid, used in processor_times(app).items())


def inspect(log: Path) -> tuple[float, float]:
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "skillsim", "inspect", log], check=True, capture_output=True, cwd=ROOT
    )
    return time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def preview(app: ServedApp, log: Path) -> str:
    files = sorted(log.iterdir()) if log.is_dir() else [log]
    source = app.upload((file.name, file.read_bytes()) for file in files).location
    assert "What would you like to know" in app.preview(source)
    return source


def what_if(app: ServedApp, source: str, change: str, reps: str = "") -> str:
    result = app.post(f"{source}/what-if", written=change, reps=reps).location
    assert "<article" in (page := app.finished(result)), re.findall('role="alert">(.*)', page)
    return result


def beside_inspect(app: ServedApp, log: Path, source: str) -> None:
    times: dict[str, list[tuple[float, float]]] = {}
    for number in range(1, ROUNDS + 1):
        wait_until_idle(app)
        times.setdefault("the inspect command", []).append(inspect(log))
        times.setdefault("upload and preview", []).append(timed(app, partial(preview, app, log)))
        for kind, change in (("agents", f"+{number}"), ("volume", f"+{number}%"), ("handle", f"-{number}s")):
            action = partial(what_if, app, source, f"{kind}={change}")
            times.setdefault(f"one more what-if: {kind}", []).append(timed(app, action))
    medians = {name: [median(each) for each in zip(*pairs, strict=True)] for name, pairs in times.items()}
    print(f"{f'median of {ROUNDS}':28}{'wall, s':>9}{'ratio':>7}{'processor, s':>14}{'ratio':>7}")
    base_wall, base_used = medians["the inspect command"]
    for name, (wall, used) in medians.items():
        print(f"{name:28}{wall:9.2f}{wall / base_wall:7.2f}{used:14.2f}{used / base_used:7.2f}", flush=True)


def pages_under_load(app: ServedApp, source: str, result: str) -> None:
    pages = {"first screen": "/", "log": source, "form": f"{source}/what-if", "result": result}

    def milliseconds(path: str) -> list[float]:
        taken = []
        for _ in range(30):
            start = time.perf_counter()
            app.send(path)
            taken.append(1000 * (time.perf_counter() - start))
            time.sleep(0.02)
        return [median(taken), quantiles(taken, n=10)[-1]]

    wait_until_idle(app)
    idle = {name: milliseconds(path) for name, path in pages.items()}
    job = app.post(f"{source}/benchmark", policies="greedy", reps=1000).location
    time.sleep(3)
    busy = {name: milliseconds(path) for name, path in pages.items()}
    assert "data-status" in app.send(job).text, "the job ended too soon"
    app.post(f"{job}/cancel")
    print(f"\n{'page, ms':28}{'idle':>9}{'with a job':>12}{'ratio':>7}{'of 90th pct.':>14}")
    for name in pages:
        (usual, slow), (loaded, slower) = idle[name], busy[name]
        print(f"{name:28}{usual:9.1f}{loaded:12.1f}{loaded / usual:7.2f}{slower / slow:14.2f}", flush=True)


def memory_over_jobs(app: ServedApp, source: str, jobs: int) -> None:
    print("\nwhat-ifs of 2 replications, and the resident memory of the server and each worker, MB")
    for number in range(1, jobs + 1):
        what_if(
            app,
            source,
            (f"agents=+{number}", f"volume=+{number % 20}%", f"handle=-{number}s")[number % 3],
            "2",
        )
        if number % 10 == 0:
            wait_until_idle(app)
            sizes = [round(each.memory_info().rss / 1e6) for each in app.processes()]
            print(f"{number:4}{sum(sizes):7}  {sizes}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", nargs="?", type=Path, default=ROOT / "data" / "sample-month.csv")
    parser.add_argument("--jobs", type=int, default=50, help="how many jobs the memory is followed over")
    parser.add_argument("--only", choices=["times", "memory"])
    options = parser.parse_args()
    log = options.log.resolve()
    with TemporaryDirectory() as folder, ServedApp(Path(folder)) as app:
        source = preview(app, log)
        if options.only != "memory":
            result = what_if(app, source, "agents=-1")
            beside_inspect(app, log, source)
            pages_under_load(app, source, result)
        if options.only != "times":
            memory_over_jobs(app, source, options.jobs)


if __name__ == "__main__":
    main()
