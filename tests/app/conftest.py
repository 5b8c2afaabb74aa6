import pytest
from served_app import ServedApp


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """One server for all the tests that do not stop it."""
    with ServedApp(tmp_path_factory.mktemp("app") / "work", SKILLSIM_MAX_UPLOAD_BYTES="3e6") as served:
        yield served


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
