import shutil

import pytest
from playwright.sync_api import sync_playwright
from served_app import ServedApp

QUIET = ["--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """One server for all the tests that do not stop it."""
    with ServedApp(tmp_path_factory.mktemp("app") / "work", SKILLSIM_MAX_UPLOAD_BYTES="3e6") as served:
        yield served


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("no chromium, chromium-browser or google-chrome on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def page(browser, app):
    """A tab on the first screen. It must meet no script error, and ask for nothing from elsewhere."""
    with browser.new_context() as context:
        tab, faults = context.new_page(), []
        tab.set_default_timeout(60_000)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        tab.on("request", lambda sent: "//127.0.0.1:" in sent.url or faults.append(sent.url))
        tab.goto(app.address)
        yield tab
        assert faults == []
