"""The app's main paths, in Chromium."""

import json
import shlex
from html import unescape
from zipfile import ZipFile

import openpyxl
import pytest
from helpers import ROOT
from playwright.sync_api import expect
from served_app import ServedApp

import skillsim
from skillsim.cli import main

MONTH = (ROOT / "data" / "sample-month.csv").read_text().splitlines()
SCRIPT = "<img src=x onerror=window.ran=1><b>q</b>"
LONG_JOB = {"policies": "fcfs-alis", "reps": "100000", "engine": "simpy"}

expect.set_options(timeout=60_000)


def days(count):
    return "\n".join([MONTH[0], *(row for row in MONTH[1:] if row[:10] < f"2025-03-{3 + count:02}")])


def upload(page, name, text):
    page.set_input_files("#files", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).first.click()


def few_replications(page):
    page.get_by_text("More settings").click()
    page.get_by_label("Replications", exact=True).fill("4")


def answer(page):
    """Wait for the result, and return its text."""
    page.wait_for_selector("article, [role=alert]")
    assert page.locator("[role=alert]").all_inner_texts() == []
    page.wait_for_load_state()
    return page.inner_text("article")


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()


def hover(page, chart, part):
    figure = page.locator(f"[data-chart={chart}]")
    figure.scroll_into_view_if_needed()
    figure.locator(part).first.hover(force=True)
    return figure.locator(".hovertext").text_content()


def assert_equals_the_command(page, app, monkeypatch, capsys):
    monkeypatch.chdir(app.folder)
    main_arguments = shlex.split(page.inner_text("#command"))[1:]
    with pytest.raises(SystemExit, match="0"):
        main([*main_arguments, "--json"])
    stored = skillsim.load_results(app.folder / "results" / page.url.rpartition("/")[2])
    assert stored.to_dict() == json.loads(capsys.readouterr().out)
    return stored


def test_from_a_log_to_a_cause_and_its_what_if(page, app, monkeypatch, capsys):
    upload(page, "calls.csv", days(3).replace("orders", SCRIPT))
    expect(page.get_by_label("What queue holds")).to_have_value("type")
    expect(page.locator(".rows")).to_contain_text(SCRIPT)
    press(page, "What is wrong")
    page.get_by_label("Answer in time").fill("95")
    page.get_by_label("In time means").fill("10s")
    few_replications(page)
    page.keyboard.press("Enter")
    answer(page)
    assert "Tue 4 Mar" in hover(page, "heat-map", ".hm image")
    diagnosis, address = assert_equals_the_command(page, app, monkeypatch, capsys), page.url
    assert (diagnosis["target"], diagnosis["answer_within"]) == (0.95, 10)

    press(page, "Try this as a what-if")
    expect(page.locator("main h1").first).to_contain_text("What if")
    answer(page)
    tried = assert_equals_the_command(page, app, monkeypatch, capsys)
    assert (list(tried["differences"]), tried["answer_within"]) == ([diagnosis["causes"][0]["change"]], 10)
    page.locator("[data-chart=differences-by-type]").scroll_into_view_if_needed()
    expect(page.locator("[data-chart=differences-by-type]")).to_contain_text(SCRIPT[:20])
    assert page.evaluate("window.ran") is None
    page.go_back()
    assert page.url == address


def test_what_ifs_side_by_side_on_a_phone(page, app, monkeypatch, capsys):
    page.set_viewport_size({"width": 360, "height": 700})
    upload(page, "phone.csv", days(2))
    press(page, "What if")
    page.get_by_label("Amount").fill("2")
    page.get_by_label("From", exact=True).fill("09:00")
    few_replications(page)
    press(page, "Try it")
    answer(page)
    press(page, "Try another change")
    page.get_by_label("What changes").select_option("Calls, %")
    page.get_by_label("Amount").fill("10")
    page.locator("[name=types]").select_option("orders")
    few_replications(page)
    press(page, "Try it")
    answer(page)
    stored = assert_equals_the_command(page, app, monkeypatch, capsys)  # though its days were kept
    gain = stored["differences"]["volume.orders=+10%"]["overall"]["service_level"]["mean"]
    assert f"{100 * gain:.3g}" in hover(page, "differences", ".bars .point")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    press(page, "Compare side by side")
    expect(page.locator(".report tbody th")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_column_is_corrected_or_confirmed_by_choosing(page):
    rows = (f"2025-03-03 09:{n:02}:{n * n % 60:02};{'ab'[n % 2]};30;4;10" for n in range(50))
    upload(page, "odd.csv", "\n".join(["begin;zz;Talk;Wait;Hold", *rows]))
    expect(page.locator("th.doubted bdi")).to_have_text(["begin", "Talk", "Hold"])
    expect(page.locator(".figures")).to_contain_text("30 s")
    page.get_by_label("This is right").first.check()
    page.get_by_label("What zz holds").select_option("Queue")
    page.get_by_label("What Hold holds").select_option("Talk time")
    press(page, "Read it again")
    expect(page.locator(".lead")).to_contain_text("in 2 queues")
    expect(page.locator(".figures")).to_contain_text("40 s")
    expect(page.locator(".doubted")).to_have_count(0)
    assert page.inner_text("#command").endswith("arrival=begin --column type=zz --column duration=Talk+Hold")


def test_a_bad_file_says_why_and_can_be_deleted(page, app):
    upload(page, "huge.csv", "x" * 3_000_001)
    expect(page.locator(".drop h2")).to_contain_text("at most 1,000 files and 3 MB")
    upload(page, "letter.csv", "dear,sir,or,madam\nthank,you,very,much\n")
    expect(page.get_by_role("alert")).to_contain_text("letter.csv")
    expect(page.locator(".rows")).to_contain_text("madam")
    page.get_by_text("Delete", exact=True).click()
    press(page, "Delete for good")
    expect(page.locator(".drop")).to_be_visible()
    assert not [*app.folder.glob("data/letter*"), *app.folder.glob("data/huge*")]


def test_a_scenario_is_edited_and_its_policies_compared(page):
    page.get_by_role("button", name="A help desk").click()
    expect(page.locator(".skills path")).to_have_count(3)
    editor = page.get_by_label("The scenario", exact=True)
    text = editor.input_value()
    editor.fill(text.replace("agents = 4", "agents = -4"))
    line = text.splitlines().index("agents = 4") + 1
    expect(page.locator(".gutter .faulty")).to_have_text(str(line))
    editor.fill(text.replace("agents = 4", "agents = 7"))
    expect(page.locator(".skills")).to_contain_text("7 agents")
    press(page, "Save")
    press(page, "Compare policies on it")
    page.get_by_label("The costliest").uncheck()
    press(page, "Compare them")
    assert "greedy" in answer(page)
    for chart in ("wait-over-time", "cumulative-payoff-difference"):
        expect(page.locator(f"[data-chart={chart}] .legend")).to_contain_text("greedy")
    page.get_by_text("All files").click()
    assert "Two-skill help desk" in download(page, "report.html").read_text()


def test_a_week_is_forecast_adjusted_and_planned(page):
    upload(page, "weeks.csv", days(19))
    press(page, "Forecast")
    page.get_by_label("Number of days").fill("1")
    press(page, "Make the forecast")
    plain = answer(page)
    press(page, "Adjust a day")
    page.get_by_label("Day", exact=True).fill("2025-03-31")
    page.get_by_label("First day").fill("2025-03-31")
    page.get_by_label("Change in calls").fill("-50")
    press(page, "Make the forecast")
    assert answer(page) != plain
    press(page, "Plan the staff for these days")
    page.get_by_text("More settings").click()
    page.get_by_label("Rounds").fill("1")
    press(page, "Make the plan")
    answer(page)
    assert "--adjust 2025-03-31=-50%" in page.inner_text("#command")
    with download(page, "Download the workbook").open("rb") as file:
        assert len(openpyxl.load_workbook(file).sheetnames) > 1


def test_a_rule_is_found_tried_and_checked(page):
    upload(page, "for-a-rule.csv", days(8))
    press(page, "Routing rule")
    page.get_by_label("Phone system").select_option("Asterisk")
    page.get_by_text("More settings").click()
    page.get_by_label("Replications", exact=True).fill("20")
    page.get_by_label("Effort").fill("0.05")
    press(page, "Find a rule")
    assert "Tier 1" in answer(page)
    with ZipFile(download(page, "Download for Asterisk")) as archive:
        assert {"asterisk-penalties.csv", "report.html"} < {name.split("/")[1] for name in archive.namelist()}
    press(page, "Plan a trial")
    page.get_by_label("First day").fill("2025-03-31")
    page.get_by_label("Number of days").fill("5")
    press(page, "Plan the trial")
    answer(page)
    assert download(page, "Download the schedule").read_text().startswith("start,end,arm")
    press(page, "Check with a later log")
    page.set_input_files("#files", ROOT / "data" / "sample-trial.csv.gz")
    press(page, "Check it")
    answer(page)
    assert "sample-trial.csv.gz" in page.inner_text("#command")


def test_a_cancel_a_death_and_a_restart_lose_nothing_else(page, tmp_path):
    with ServedApp(tmp_path) as app:
        desk = app.post("/samples", name="help-desk").location
        kept = app.post(f"{desk}/what-if", written="volume=+10%", reps="2").location
        app.finished(kept)
        job = app.post(f"{desk}/benchmark", **LONG_JOB).location
        page.goto(app.address)
        page.goto(app.origin + job)
        expect(page.get_by_role("status")).to_contain_text("Simulating")
        press(page, "Cancel")
        expect(page.locator(".card h2")).to_have_text("You cancelled this job")
        press(page, "Run it again")
        expect(page.get_by_role("status")).to_contain_text("Simulating")
        for worker in app.processes()[1:]:
            worker.kill()
        expect(page.get_by_role("alert")).to_contain_text("ended suddenly")
        press(page, "Run it again")
        page.goto(app.origin + kept)
        page.get_by_text("Rename").click()
        page.get_by_label("New name").fill(SCRIPT)
        page.keyboard.press("Enter")
        before, processes = answer(page), app.processes()
    assert not any(process.is_running() for process in processes)

    with ServedApp(tmp_path) as app:
        page.goto(app.address)
        page.get_by_role("link", name=SCRIPT).click()
        assert answer(page).split("\n")[:3] == before.split("\n")[:3]
        assert "stopped before this job ended" in unescape(app.send(job).text)
