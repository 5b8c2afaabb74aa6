"""A study that is cut short goes on from where it was, and gives the same result."""

import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import HELP_DESK, SAMPLE_LOG

import skillsim
from skillsim import InputError, PolicyError, SkillsimWarning
from skillsim.cli import main
from skillsim.execution.fingerprint import fingerprint

DESK = skillsim.load_scenario(HELP_DESK)

# It notes each run in runs.txt. The run whose number is in trap.txt does what that file says, once.
PLUG_IN = """
import os, signal, skillsim
from pathlib import Path

class Noting(skillsim.TablePolicy):
    def plan(self, view):
        return skillsim.Ranked(on_free=view.truth.payoff)

    needs_truth = True

    def start(self, view):
        runs, trap = (Path({folder!r}, name) for name in ("runs.txt", "trap.txt"))
        with runs.open("a") as file:
            file.write("x")
        number, action = trap.read_text().split() if trap.exists() else (0, "")
        if action == "always-die" or (action and runs.stat().st_size >= int(number)):
            if action != "always-die":
                trap.unlink()
            if action == "raise":
                raise ZeroDivisionError("no plan")
            os.kill(os.getpid(), signal.SIGINT if action == "interrupt" else signal.SIGKILL)
"""


class Rig:
    def __init__(self, folder):
        self.folder, self.work = folder, folder / "work"
        (folder / "noting.py").write_text(PLUG_IN.format(folder=str(folder)))
        self.policy = f"{folder / 'noting.py'}:Noting"

    def trap(self, run, action):
        (self.folder / "trap.txt").write_text(f"{run} {action}")

    def runs(self):
        """Since it was last asked."""
        file = self.folder / "runs.txt"
        count = len(file.read_text()) if file.exists() else 0
        file.unlink(missing_ok=True)
        return count

    def study(self, source=DESK, **options):
        return skillsim.benchmark(source, ["random", self.policy], **{"reps": 4} | options).to_dict()


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("action", "status"), [pytest.param("interrupt", 130, marks=pytest.mark.slow), ("die", -9)]
)
def test_after_ctrl_c_or_a_kill_the_same_command_resumes(rig, action, status, monkeypatch, capsys):
    arguments = ["simulate", str(HELP_DESK), "--policy", rig.policy, "--reps", "5", "--json"]
    arguments += ["--out", str(rig.folder / "out")]
    command = [sys.executable, "-m", "skillsim", *arguments]
    rig.trap(4, action)
    stopped = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    )
    assert (stopped.returncode, rig.runs(), "Traceback" in stopped.stderr) == (status, 4, False)
    monkeypatch.setattr("skillsim.report.store._drawings", lambda *_: {})
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    resumed = json.loads(capsys.readouterr().out)
    assert rig.runs() == 2
    assert resumed == skillsim.simulate(DESK, rig.policy, reps=5).to_dict()
    assert not (rig.folder / "out" / "unfinished-work").exists()


@pytest.mark.parametrize(
    ("seconds_at_risk", "files_written"), [(0, 0), (0, 7), (0, 27), (0, 31), (0, 40), (1e9, 7), (1e9, 31)]
)
def test_after_a_full_disk_a_study_of_several_days_resumes(rig, monkeypatch, seconds_at_risk, files_written):
    monkeypatch.setattr("skillsim.execution.checkpoints._SECONDS_AT_RISK", seconds_at_risk)
    days = skillsim.replay(skillsim.read_log(SAMPLE_LOG), ["1999-03-01", "1999-03-02"])
    expected, savez, room = rig.study(days), np.savez, iter(range(files_written))

    def until_full(file, **arrays):
        if next(room, None) is None:
            file.write(b"PK")
            raise OSError(errno.ENOSPC, "No space left on device")
        savez(file, **arrays)

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", until_full)
        with pytest.raises(InputError, match="cannot be written: No space left"):
            rig.study(days, work=rig.work)
    rig.runs()
    assert rig.study(days, work=rig.work) == expected
    # A replication writes at most 15 files, and the 8 held-out runs come last.
    assert rig.runs() <= 8 - 2 * (files_written // 15) + 8
    assert not list(rig.work.glob("*waits*"))


def test_stored_work_says_what_it_is_and_a_damaged_file_is_redone(rig):
    expected = rig.study(work=rig.work, seed=7)
    for file in rig.work.glob("*-2-*"):
        with np.load(file) as stored:
            about = json.loads(stored["about"].item())
        assert (about["format"], about["skillsim"], about["seed"]) == (1, skillsim.__version__, 7)
        assert file.name.startswith(about["inputs"])
        file.write_bytes(file.read_bytes()[:-30])
    rig.runs()
    assert rig.study(work=rig.work, seed=7) == expected
    assert rig.runs() == 1


@pytest.mark.parametrize("change", ["seed", "scenario", "plug-in"])
def test_changed_inputs_are_noticed_and_never_mixed_in(rig, change):
    rig.study(work=rig.work)
    changed = {"seed": {"seed": 2}, "scenario": {"source": DESK.model_copy(update={"queue_limit": 1})}}.get(
        change, {}
    )
    if change == "plug-in":
        file = rig.folder / "noting.py"
        file.write_text(file.read_text().replace("=view.truth", "=-view.truth"))
    with pytest.warns(SkillsimWarning, match="holds work on other inputs"):
        again = rig.study(work=rig.work, **changed)
    assert rig.runs() == 8
    assert again == rig.study(**changed)


def test_resumed_calls_are_all_in_the_file(rig):
    for name in ("first", "second"):
        rig.study(work=rig.work, calls=rig.folder / f"{name}.csv")
    assert rig.runs() == 4
    assert (rig.folder / "first.csv").read_bytes() == (rig.folder / "second.csv").read_bytes()


def test_a_plug_in_that_raises_is_reported_and_the_rest_is_kept(rig):
    days = skillsim.replay(skillsim.read_log(SAMPLE_LOG), ["1999-03-01", "1999-03-02"])
    rig.trap(4, "raise")
    with pytest.raises(
        PolicyError, match=r"Noting, day 1999-03-02, replication 1: ZeroDivisionError: no plan \(noting"
    ) as caught:
        rig.study(days, work=rig.work)
    assert caught.value.results.to_dict() == skillsim.simulate(days, "random", reps=4).to_dict()
    rig.runs()
    resumed = rig.study(days, work=rig.work)
    assert rig.runs() == 1 + 8  # the one that failed, and the held-out runs that it did not reach
    assert rig.study(days, work=rig.work) == resumed
    assert rig.runs() == 0
    assert resumed == rig.study(days)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_worker_costs_only_its_task(rig):
    rig.trap(3, "die")
    survived = rig.study(jobs=2, reps=6)
    assert rig.runs() == 7
    assert survived == rig.study(reps=6)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_task_that_kills_every_worker_is_named(rig):
    rig.trap(1, "always-die")
    with pytest.raises(InputError, match=r"replication \d: the worker died"):
        rig.study(jobs=2, reps=2)


@pytest.mark.parametrize(
    "executor",
    [
        ThreadPoolExecutor,
        pytest.param(lambda size: ProcessPoolExecutor(1, get_context("spawn")), marks=pytest.mark.slow),
    ],
)
def test_any_executor_gives_the_same(rig, executor):
    with executor(2) as pool:
        assert rig.study(executor=pool) == rig.study()


@pytest.mark.slow
def test_a_dask_cluster_on_loopback_gives_the_same(rig):
    distributed = pytest.importorskip("distributed")
    dask, found = [sys.executable, "-m", "dask"], rig.folder / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        found,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    commands = [
        [*dask, "scheduler", "--port", "0", *local],
        *[[*dask, "worker", "--nthreads", "1", "--no-nanny", *local]] * 2,
    ]
    processes = [subprocess.Popen(command, cwd=rig.folder, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with distributed.Client(scheduler_file=str(found), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            expected = rig.study()
            assert rig.study(executor=client) == expected
            command = [
                "benchmark",
                HELP_DESK,
                "--policy",
                "random",
                "--policy",
                rig.policy,
                "--reps",
                "4",
                "--json",
            ]
            printed = subprocess.check_output(
                [sys.executable, "-m", "skillsim", *command, "--scheduler", client.scheduler.address]
            )
            assert json.loads(printed) == expected
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 8
            staffing = skillsim.staff(DESK, reps=2, rounds=1, executor=client.scheduler.address)
            assert staffing.to_dict() == skillsim.staff(DESK, reps=2, rounds=1).to_dict()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_client_within_this_process_gives_the_same(rig):
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, **loopback) as client:
        assert rig.study(executor=client) == rig.study()


def test_a_fingerprint_follows_what_a_policy_refers_to():
    def policy(rank):
        class Fixed(skillsim.TablePolicy):
            def plan(self, view):
                return skillsim.Ranked(rank)

        return Fixed()

    assert fingerprint(policy(1)) == fingerprint(policy(1)) != fingerprint(policy(2))


def test_absurd_sizes_are_refused_with_the_way_to_raise_the_limit(monkeypatch):
    with pytest.raises(
        InputError, match=r"1,000,000,000 is above the limit of 1,000,000; .*SKILLSIM_MAX_AGENTS"
    ):
        skillsim.model.HeadCounts(counts=[10**9])
    with pytest.raises(InputError, match="SKILLSIM_MAX_REPLICATIONS"):
        skillsim.simulate(DESK, reps=10**12)
    monkeypatch.setenv("SKILLSIM_MAX_AGENTS", "1e9")
    assert skillsim.model.HeadCounts(counts=[10**9]).counts == (10**9,)
