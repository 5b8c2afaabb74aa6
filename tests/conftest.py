import shutil

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from skillsim.execution.evaluator import compile_engine

pytest.register_assert_rewrite("helpers")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    return request.param


@pytest.fixture(scope="session", autouse=True)
def _compiled_engine():
    """Small jobs would otherwise run on SimPy until some test happened to compile the engine."""
    compile_engine(with_learners=False)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("no chromium, chromium-browser or google-chrome on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)
