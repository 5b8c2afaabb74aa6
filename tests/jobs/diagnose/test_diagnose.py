import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import HELP_DESK, script

import skillsim
from skillsim.cli import main
from skillsim.report.diagnose import sentences
from skillsim.report.store import render

centers = script("data/planted_centers.py")


def diagnosis_of(center, **options):
    return skillsim.diagnose(skillsim.read_log(centers.log_of(center)), reps=4, **options)


def report_of(calls):
    """The interval report of a log, without head counts."""
    calls = calls.assign(
        start=calls.arrival.dt.floor("30min"),
        wait=(calls.answer - calls.arrival).dt.total_seconds(),
        talk=(calls.end - calls.answer).dt.total_seconds(),
    )
    report = calls.groupby("start").agg(
        offered=("queue", "size"), handled=("wait", "count"), asa=("wait", "mean"), aht=("talk", "mean")
    )
    return report.assign(abandoned=report.offered - report.handled).reset_index()


@pytest.mark.parametrize("fault", centers.FAULTS)
def test_a_planted_cause_comes_first_and_its_change_gains_what_is_promised(fault):
    center = centers.planted(fault, seed=2, days=5)
    cause = diagnosis_of(center).document.causes[0]
    assert cause.kind == fault
    mended = centers.really_changed(center, cause.change, cause.people)
    before, after = (centers.service_level(each, range(1, 3)) for each in (center, mended))
    # The true gain is itself measured on only two runs of five days.
    assert cause.gain["service_level"].mean == pytest.approx(after - before, rel=0.3, abs=0.03)


def test_a_healthy_center_is_told_so_unless_the_target_is_higher():
    center = centers.planted(None, seed=1, days=4)
    found = diagnosis_of(center).document
    assert (found.verdict, found.causes, len(found.cleared)) == ("nothing wrong", [], len(centers.FAULTS))
    assert "Nothing is wrong" in sentences.headline(found)
    (cause,) = diagnosis_of(center, service_level=0.97).document.causes
    added = int(cause.change.removeprefix("agents="))
    assert (cause.kind, cause.hours) == ("too-few", pytest.approx(added * centers.HOURS, rel=0.03))


def test_the_logs_own_figures_are_plain_counts():
    calls = centers.log_of(centers.planted("unusual-days", seed=2, days=5))
    found = skillsim.diagnose(skillsim.read_log(calls), answer_within="30s", reps=2)
    wait = (calls.answer - calls.arrival).dt.total_seconds()
    for figures, chosen in [
        (found["overall"], calls.index >= 0),
        (found["types"]["billing"], calls.queue == "billing"),
        (found["days"]["2024-03-05"], calls.arrival.dt.day == 5),
        (found["heat_map"]["2024-03-05"]["09:30"], calls.arrival.dt.floor("30min") == "2024-03-05 09:30"),
    ]:
        own = wait[chosen]
        expected = [len(own), (own < 30).mean(), own.mean(), own.isna().mean()]
        assert list(figures.values()) == pytest.approx(expected)
    busiest = calls.arrival.dt.strftime("%Y-%m-%d").value_counts().index[:2]
    assert set(found["unusual_days"]) == set(busiest)


def test_the_command_of_a_cause_repeats_its_gain(tmp_path, capsys):
    calls = centers.log_of(centers.planted("times", seed=2, days=3))
    calls.rename(columns={"agent": "who did it"}).to_csv(tmp_path / "3.csv", index=False)

    def printed(*arguments):
        with pytest.raises(SystemExit):
            main([*arguments, "--reps", "3", "--json"])
        return json.loads(capsys.readouterr().out)

    cause = printed("diagnose", str(tmp_path / "3.csv"), "--column", "agent=who did it")["causes"][0]
    difference = printed(*shlex.split(cause["command"])[1:])["differences"][cause["change"]]["overall"]
    assert difference["service_level"] == pytest.approx(cause["gain"]["service_level"])


def test_a_model_that_does_not_match_the_log_is_said_to():
    calls = centers.log_of(centers.planted(None, seed=1, days=3))
    # Half of the callers first hear a long message, which keeps no agent busy.
    calls.loc[calls.queue == "orders", "arrival"] -= pd.Timedelta("45s")
    found = skillsim.diagnose(skillsim.read_log(calls), reps=2).document
    assert "service_level" in found.model.far_apart
    assert sentences.mismatch(found).startswith("The model does not match the log")
    assert "too-few" not in [cause.kind for cause in found.causes]


def test_a_few_calls_get_their_figures_and_no_cause():
    calls = centers.log_of(centers.planted("too-few", seed=1, days=1)).head(60)
    found = skillsim.diagnose(skillsim.read_log(calls)).document
    assert (found.verdict, found.no_model) == ("figures only", "60 calls are too few to tell")


def test_an_interval_report_gets_its_figures_and_with_head_counts_its_staffing_causes(tmp_path):
    center = centers.planted("too-few", seed=2, days=3)
    center = replace(center, ring=0.01, wrap_up=0.01, on_duty=center.on_duty - 1)
    calls = centers.log_of(center)
    report = report_of(calls)
    report.to_csv(tmp_path / "report.csv", index=False)
    found = skillsim.diagnose(tmp_path / "report.csv").document
    assert (found.verdict, found.overall.service_level, found.overall.arrived) == (
        "figures only",
        None,
        len(calls),
    )
    assert "the report has no head counts" in sentences.headline(found)
    with pytest.raises(skillsim.InputError, match="no head counts"):
        skillsim.what_if(tmp_path / "report.csv", "agents=+1")

    report.assign(agents=np.repeat(center.on_duty.sum(axis=2), 2)).to_csv(
        tmp_path / "report.csv", index=False
    )
    result = skillsim.diagnose(tmp_path / "report.csv", reps=4)
    cause = result.document.causes[0]
    before, after = (
        centers.service_level(each, range(1, 3))
        for each in (center, centers.really_changed(center, cause.change, []))
    )
    assert (cause.kind, cause.gain["service_level"].mean) == (
        "too-few",
        pytest.approx(after - before, rel=0.3),
    )
    tried = skillsim.what_if(tmp_path / "report.csv", cause.change, reps=4).differences()
    assert tried.service_level.item() == pytest.approx(result.causes.gain.iloc[0])


def test_the_page_names_the_log_by_its_dates_and_keeps_names_as_text():
    calls = centers.log_of(centers.planted("skills", seed=1, days=3))
    calls["queue"] = calls.queue.replace({"repairs": "<b>$x$", "orders": "5"})
    page = render(skillsim.diagnose(skillsim.read_log(calls), reps=2))["report.html"].decode()
    assert "<h1>Diagnosis of the calls from 4 March to 6 March 2024</h1>" in page
    assert "Too few agents can serve &lt;b&gt;$x$" in page
    assert "queue 5" in page


def test_a_scenario_and_a_target_in_percent_are_refused():
    with pytest.raises(skillsim.InputError, match="use what-if"):
        skillsim.diagnose(HELP_DESK)
    with pytest.raises(skillsim.InputError, match="between 0 and 1"):
        skillsim.diagnose(HELP_DESK, service_level=80)
