"""report.html, in a real browser."""

import io

import pandas as pd
import pytest
from helpers import SAMPLE_LOG, calls, center, pool
from rich.console import Console, Group

import skillsim
from skillsim.report.store import store
from skillsim.report.terminal import Shown, lines_for
from skillsim.results.results import Results

SCRIPT = "<script>window.ran = 1</script>"
NAMES = [SCRIPT, '"><img src=x onerror="window.ran = 1">', "$x^$", "=1+1", "שלום", "[bold]中文", "long" * 20]
TITLE = f"</title>{SCRIPT} $a^$"
WAITS = [100, 9, None, 1200, 20, 3, 40]  # in another order as text than as numbers
COMMAND = f"skillsim benchmark 'מוקד שירות.toml' --policy '{SCRIPT}' --out {'deep/' * 30}"
PHONE, PAPER = {"width": 320, "height": 640}, {"width": 680, "height": 1000}  # A4 less its margins


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A folder of results in which every name is awkward."""
    pools = {name: pool(4, **dict.fromkeys(NAMES, (1, 0.9))) for name in NAMES[1:3]}
    scenario = center(dict.fromkeys(NAMES, calls(1, 2)), pools, name=TITLE, time_unit="s")
    document = skillsim.benchmark(scenario, dict.fromkeys(NAMES, "random"), reps=2, engine="simpy").to_dict()
    for name, wait in zip(NAMES, WAITS, strict=True):
        document["policies"][name]["overall"]["mean_wait"] = dict.fromkeys(("mean", "low", "high"), wait)
    folder = tmp_path_factory.mktemp("odd")
    store(Results(document | {"warnings": [f"mind {SCRIPT}"]}, command=COMMAND), folder)
    return folder


@pytest.fixture(scope="module")
def of_log(tmp_path_factory):
    """A folder of results for the sample log."""
    folder = tmp_path_factory.mktemp("week")
    store(skillsim.simulate(skillsim.read_log(SAMPLE_LOG), reps=1, seed=7), folder)
    return folder


@pytest.fixture
def tab(browser):
    with browser.new_context(offline=True) as context:
        yield context.new_page()


def visit(tab, folder):
    tab.goto((folder / "report.html").as_uri())


def order(tab):
    return tab.locator("table").first.locator("tbody th").all_text_contents()


def overflow(tab):
    return tab.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def test_the_page_needs_nothing_but_itself(tab, of_log):
    requests, complaints = [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    visit(tab, of_log)
    assert [url for url in requests if not url.startswith("data:")] == [tab.url]
    assert complaints == []
    assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 11


def test_a_click_sorts_by_number_with_blanks_last(tab, odd):
    visit(tab, odd)
    heading = tab.get_by_role("columnheader", name="mean wait").first
    heading.click()
    assert order(tab) == [NAMES[place] for place in (5, 1, 4, 6, 0, 3, 2)]
    heading.click()
    assert order(tab) == [NAMES[place] for place in (3, 0, 6, 4, 1, 5, 2)]
    assert heading.get_attribute("aria-sort") == "descending"


def test_the_keyboard_sorts(tab, of_log):
    visit(tab, of_log)
    for key in ("Tab", "Tab", "Enter"):
        tab.keyboard.press(key)
    assert order(tab) == ["data (the log)", "fcfs-alis"]
    tab.keyboard.press("Space")
    assert order(tab) == ["fcfs-alis", "data (the log)"]


def test_names_stay_text_in_the_page(tab, odd):
    visit(tab, odd)
    assert tab.evaluate("[window.ran, document.scripts.length]") == [None, 1]
    assert order(tab) == NAMES
    assert tab.inner_text("h1") == TITLE
    assert tab.inner_text("#answer").startswith(f"{NAMES[5]} leads on mean wait")
    assert tab.inner_text(".warning") == f"Warning: mind {SCRIPT}"
    assert tab.inner_text("pre") == COMMAND
    assert tab.locator("tbody bdi:dir(rtl)").first.inner_text() == "שלום"


def test_names_stay_text_in_the_terminal_and_the_spreadsheet(odd):
    console = Console(file=io.StringIO(), width=300)
    console.print(Group(*lines_for(skillsim.load_results(odd), Shown(console.width))))
    assert [name for name in NAMES if name not in console.file.getvalue()] == []
    written = pd.read_csv(odd / "measures.csv")
    escaped = [name.replace("=1+1", "'=1+1") for name in NAMES]
    assert list(written.policy.unique()) == list(written.type.dropna().unique()) == escaped


def test_a_name_cannot_command_the_terminal(odd):
    results = Results(skillsim.load_results(odd).to_dict() | {"name": "\x1b[2Jdesk"})
    assert next(lines_for(results, Shown(80))).plain == r"\x1b[2Jdesk"


def test_only_the_pages_own_script_may_run(tab, odd):
    visit(tab, odd)
    tab.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert tab.evaluate("[window.ran, document.scripts.length]") == [None, 2]


def test_a_log_has_its_check_its_skipped_rows_and_a_python_call(tab, of_log):
    visit(tab, of_log)
    assert "(5 busy days)" in tab.inner_text("#check")
    skipped = [row.strip().split("\t")[:2] for row in tab.locator("#skipped tbody tr").all_inner_texts()]
    assert {reason.strip(): int(rows) for reason, rows in skipped} == skillsim.read_log(SAMPLE_LOG).skipped
    assert tab.inner_text("pre") == "skillsim.benchmark(log, ['fcfs-alis'], reps=1, seed=7)"


def test_the_page_fits_a_phone_and_a_tap_enlarges_a_plot(tab, odd, of_log):
    tab.set_viewport_size(PHONE)
    for folder in (odd, of_log):
        visit(tab, folder)
        assert overflow(tab) == 0
    plot = tab.locator(".plot img").first
    plot.click()
    assert plot.bounding_box()["width"] > 2 * PHONE["width"]
    assert overflow(tab) == 0


def test_print_cuts_nothing_off(tab, odd, of_log):
    tab.set_viewport_size(PAPER)
    tab.emulate_media(media="print")
    for folder in (odd, of_log):
        visit(tab, folder)
        assert overflow(tab) == 0
        assert tab.locator(".scrolls").evaluate_all(
            "boxes => boxes.every(box => getComputedStyle(box).overflow === 'visible')"
        )
        assert tab.get_by_text("Choose a heading").is_hidden()
