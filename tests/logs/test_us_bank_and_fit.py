import generate_us_bank
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SAMPLE_LOG, center, log_of, log_row, outside_file, pool

import skillsim
from skillsim import InputError, SkillsimWarning, load_scenario, read_log
from skillsim.estimation.patience import fit_patience
from skillsim.estimation.workforce import Workforce
from skillsim.logs.layouts.us_bank import SERVICES

DAYS, CALLS = 5, 12_000


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    generate_us_bank.generate(folder, DAYS, CALLS)
    return read_log(folder)


def test_fit_recovers_the_parameters_of_a_generated_log(week, tmp_path):
    skillsim.write_scenario(skillsim.fit(week).scenario, tmp_path / "fitted.toml")
    fitted, served = load_scenario(tmp_path / "fitted.toml"), week.calls[week.calls.served]
    days = [generate_us_bank.center(round(CALLS * volume)) for volume in generate_us_bank.VOLUME[:DAYS]]
    name_of = dict(zip(days[0].types, SERVICES.values(), strict=False))

    for name in name_of:
        rates = np.mean([day.types[name].arrivals.rates for day in days], axis=0).repeat(2)
        errors = (fitted.types[name_of[name]].arrivals.rates - rates) / np.sqrt(rates / 30 / DAYS)
        assert np.mean(errors**2) < 1 + 4 * np.sqrt(2 / 48)  # chi-squared
    gave_up = (week.calls.type == "Retail") & ~week.calls.served
    assert fitted.types["Retail"].patience.mean == pytest.approx(5, rel=4 / np.sqrt(gave_up.sum()))

    checked = 0
    for name, true_pool in days[0].pools.items():
        group = name.replace("g", "group ")
        counts = np.mean([day.pools[name].agents.counts for day in days], axis=0).repeat(2)
        assert fitted.pools[group].agents.counts == pytest.approx(counts, abs=1.01)
        assert set(fitted.pools[group].skills) <= {name_of[kind] for kind in true_pool.skills}
        for kind, truth in true_pool.skills.items():
            if (calls := ((served.group == group) & (served.type == name_of[kind])).sum()) >= 300:
                skill, checked = fitted.pools[group].skills[name_of[kind]], checked + 1
                assert skill.service.mean == pytest.approx(truth.service.mean, rel=4 * np.sqrt(0.9 / calls))
                assert skill.payoff == pytest.approx(truth.payoff, abs=2 / np.sqrt(calls))
    assert checked >= 20


def test_the_replay_of_a_generated_log_is_near_it_and_the_papers_preparation_is_flagged(week):
    results = skillsim.simulate(week, "greedy", reps=2)
    assert list(results["policies"]) == ["greedy", "data"]
    assert results["check"]["mean_abandonment_error"] < 0.005
    first_day = week.calls[week.calls.served & (week.calls.day == "2001-06-04")]
    assert results["check"]["days"]["2001-06-04"]["log"]["mean_wait"] == pytest.approx(first_day.wait.mean())

    skill = (
        skillsim.replay(week, "2001-06-04", paper=True)
        .scenarios["2001-06-04"]
        .pools["group 1"]
        .skills["Retail"]
    )
    assert skill.payoff == first_day.query("type == 'Retail' and group == 'group 1'").payoff.mean()
    with pytest.warns(SkillsimWarning, match="far from the log on 1999-03-0.*paper's preparation"):
        skillsim.simulate(skillsim.replay(read_log(SAMPLE_LOG), paper=True), reps=1)


def test_breaks_and_sign_outs_are_off_duty(tmp_path):
    nine = 991_645_200
    columns = "record_id,service_group,service,segment_start,outcome,wait_time,service_time,"
    columns += "party_answered,agent_group"
    rows = [
        f"{k},2,1,{nine + 100 * k},{outcome},0,50,10001,4" for k, outcome in enumerate([1, 22, 7], start=1)
    ]
    (tmp_path / "calls.csv").write_text("\n".join([columns, *rows]))
    events = [(0, 0, 20), (3000, 3600, 61), (8000, 8000, 30)]
    (tmp_path / "events.csv").write_text(
        "agent,event_start,event_end,event_id,agent_group\n"
        + "".join(f"10001,{nine + begin},{nine + end},{code},4\n" for begin, end, code in events)
    )
    log, edges = read_log(tmp_path), nine + 3600 * np.arange(5.0)
    assert Workforce(log).mean_on_duty(edges).ravel() == pytest.approx([3000 / 3600, 1, 800 / 3600, 0])
    assert Workforce(log, "hourly").mean_on_duty(edges).ravel().tolist() == [1, 1, 1, 0]
    assert (log.calls.payoff.tolist(), read_log(tmp_path, failing=(7,)).calls.payoff.tolist()) == (
        [1, 0, 1],
        [1, 1, 0],
    )


@pytest.mark.parametrize("service", ["lognormal", "coxian", "empirical"])
def test_each_service_law_keeps_the_mean(service):
    log = read_log(SAMPLE_LOG)
    law = skillsim.fit(log, service=service, group_by="one").scenario.pools["all"].skills["PS"].service
    assert (law.dist, 60 * law.expected()) == (
        service,
        pytest.approx(log.to_dict()["types"]["PS"]["mean_service"], rel=1e-3),
    )


def test_patience_that_is_not_exponential_gets_a_weibull_law():
    rng = np.random.default_rng(1)
    patience, offered = 100 * rng.weibull(2, 20_000), rng.exponential(60, 20_000)
    law = fit_patience(pd.DataFrame({"wait": np.minimum(patience, offered), "served": offered < patience}))
    assert (law.dist, law.mean, law.scv) == (
        "weibull",
        pytest.approx(88.62, rel=0.03),
        pytest.approx(0.2732, rel=0.1),
    )


def test_a_fitted_file_holds_no_customer_and_spares_an_edited_one(tmp_path):
    scenario, notes = skillsim.fit(log_of(tmp_path, log_row(9 * 3600, customer=987_654_321)))
    for _ in range(2):
        skillsim.write_scenario(scenario, tmp_path / "day.toml", notes)
    text = (tmp_path / "day.toml").read_text()
    assert "987654321" not in text
    (tmp_path / "day.toml").write_text(text.replace("payoff", "# payoff") + "# mine\n")
    with pytest.raises(InputError, match="will not be overwritten"):
        skillsim.write_scenario(scenario, tmp_path / "day.toml")


@pytest.mark.parametrize("file", sorted((ROOT / "scenarios").rglob("*.toml")), ids=lambda file: file.stem)
def test_a_written_scenario_reads_back_the_same(file, tmp_path):
    skillsim.write_scenario(load_scenario(file), tmp_path / "copy.toml")
    assert load_scenario(tmp_path / "copy.toml") == load_scenario(file)


def test_any_name_can_be_written(tmp_path):
    name = 'a "b" \\ ש.x = 1'
    scenario = center({name: {"arrivals": {"rate": 1}}}, {name: pool(**{name: 1})}, name=name)
    skillsim.write_scenario(scenario, tmp_path / "copy.toml", {"": "two\nlines\x1b"})
    assert load_scenario(tmp_path / "copy.toml") == scenario


def test_the_real_excerpt_and_vanad():
    excerpt = read_log(outside_file("data/us-bank")).to_dict()
    assert [excerpt[key] for key in ("layout", "rows", "served", "abandoned")] == ["us-bank", 84, 30, 5]
    log = read_log(outside_file("data/vanad/2014-01"))
    summary = log.to_dict()
    assert (summary["rows"], summary["served"], summary["skipped"]) == (
        126_070,
        121_219 - 179,
        {"no service time": 179},
    )
    assert (len(summary["types"]), summary["agents"], round(log.calls.payoff.mean(), 3)) == (17, 132, 0.627)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("month", "most"),
    [
        (f"anonymous-bank/{name}1999.txt", 0.2)
        for name in ("January", "February", "March", "May", "July", "September")
    ]
    + [("vanad/2014-01", 0.25), ("vanad/2014-02", 0.25)],
)
def test_the_model_reproduces_the_waits_of_each_real_month(month, most):
    check = skillsim.simulate(read_log(outside_file(f"data/{month}")), reps=10)["check"]
    print(month, check["median_wait_error"], check["mean_abandonment_error"], check["days_judged"])
    assert check["median_wait_error"] <= most
    assert check["mean_abandonment_error"] <= 0.03
