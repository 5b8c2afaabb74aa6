"""A Dask cluster that fails is reported in a line. Each test starts its own, on this machine's loopback."""

import json
import os
import subprocess
import sys

import pytest
from helpers import HELP_DESK

import skillsim

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs signals")]

WITHOUT_SKILLSIM = ["--preload", "import sys; sys.modules['skillsim'] = None"]

# In its sixth run it ends the process whose number is in victim.txt.
PLUG_IN = """
import os, skillsim
from pathlib import Path

class Ending(skillsim.TablePolicy):
    def start(self, view):
        with open("runs.txt", "a") as file:
            file.write("x")
        if Path("runs.txt").read_text() == "xxxxxx":
            os.kill(int(Path("victim.txt").read_text()), {signal})

    def plan(self, view):
        return skillsim.Ranked()
"""


class Rig:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self.start("scheduler", "--port", "0", *WITHOUT_SKILLSIM)

    def start(self, *arguments):
        local = ["--host", "127.0.0.1", "--scheduler-file", "scheduler.json", "--no-dashboard"]
        command = [sys.executable, "-m", "dask", *arguments, *local, "--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_workers(self, *options_of_each):
        for options in options_of_each:
            self.start("worker", "--nthreads", "1", "--no-nanny", *options)
        with distributed.Client(scheduler_file=str(self.folder / "scheduler.json"), timeout=60) as client:
            client.wait_for_workers(len(self.processes) - 1, timeout=60)
            return client.scheduler.address

    def simulate(self, *arguments):
        command = [sys.executable, "-m", "skillsim", "simulate", HELP_DESK, "--json", *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=200)


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    for process in rig.processes:
        process.kill()
        process.wait()


@pytest.mark.parametrize("signal", [9, 15])
def test_after_the_scheduler_dies_the_same_command_resumes(rig, signal):
    (rig.folder / "ending.py").write_text(PLUG_IN.format(signal=signal))
    (rig.folder / "victim.txt").write_text(str(rig.scheduler.pid))
    study = ["--policy", "ending.py:Ending", "--reps", "200", "--out", "o"]
    stopped = rig.simulate(*study, "--scheduler", rig.add_workers([]))
    assert stopped.returncode == 2
    (line,) = stopped.stderr.splitlines()
    assert "Dask scheduler" in line
    assert line.endswith("The same command resumes the run.")
    assert "Resumed: " in rig.simulate(*study, "--jobs", "1").stderr


def test_a_worker_without_skillsim_is_named_and_left_out(rig):
    alone = rig.simulate("--scheduler", rig.add_workers(WITHOUT_SKILLSIM))
    assert alone.returncode == 2
    (line,) = alone.stderr.splitlines()
    assert line.startswith("error: the Dask worker at tcp://127.0.0.1:")
    assert "cannot import skillsim" in line

    helped = rig.simulate("--scheduler", rig.add_workers([]))
    assert helped.stderr.count("is left out") == 1
    assert json.loads(helped.stdout) == skillsim.simulate(skillsim.load_scenario(HELP_DESK)).to_dict()
