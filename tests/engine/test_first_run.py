"""Small jobs wait for no compiler, and get the same answers as compiled code gives."""

import json
import os
import subprocess
import sys

import numpy as np
from helpers import HELP_DESK, ROOT

import skillsim
from skillsim.engine import callers


def test_a_small_first_job_compiles_nothing_and_gives_the_same_figures(tmp_path):
    policies, cache = ["fcfs-alis", "greedy"], tmp_path / "cache"
    command = ["benchmark", str(HELP_DESK), *(f"--policy={name}" for name in policies), "--reps=2", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "skillsim", *command],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    first, compiled = json.loads(done.stdout), skillsim.benchmark(HELP_DESK, policies, reps=2).to_dict()
    assert not list(cache.rglob("*advance*.nbi"))
    for name in policies:
        assert (first["policies"][name].pop("engine"), compiled["policies"][name].pop("engine")) == (
            "simpy",
            "compiled",
        )
    assert first == compiled


def test_merging_many_calls_equals_sorting_them(monkeypatch):
    rng = np.random.default_rng(0)
    by_type = [np.sort(rng.integers(0, 500, size)).astype(float) for size in (900, 0, 1, 2000)]
    by_sorting = callers._merged(list(by_type))
    monkeypatch.setattr(callers, "_FEWEST_CALLS_TO_SCAN", 0)
    for merged, expected in zip(callers._merged(list(by_type)), by_sorting, strict=True):
        np.testing.assert_array_equal(merged, expected, strict=True)
