"""Fitting a scenario to a log, and a generated week whose true parameters are known."""

import generate_us_bank
import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLE_LOG, log_of, log_row

import skillsim
from skillsim import InputError, SkillsimWarning, load_scenario, read_log
from skillsim.estimation.times.patience import fit_patience
from skillsim.logs.layouts.us_bank import SERVICES

DAYS, CALLS = 5, 12_000


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    generate_us_bank.generate(folder, DAYS, CALLS)
    return read_log(folder)


def test_fit_recovers_the_parameters_of_a_generated_log(week, tmp_path):
    skillsim.write_scenario(skillsim.fit(week, check=False).scenario, tmp_path / "fitted.toml")
    fitted, served = load_scenario(tmp_path / "fitted.toml"), week.calls[week.calls.served]
    days = [generate_us_bank.center(round(CALLS * volume)) for volume in generate_us_bank.VOLUME[:DAYS]]
    name_of = dict(zip(days[0].types, SERVICES.values(), strict=False))

    for name in name_of:
        rates = np.mean([day.types[name].arrivals.rates for day in days], axis=0).repeat(2)
        errors = (fitted.types[name_of[name]].arrivals.rates[:-1] - rates) / np.sqrt(rates / 30 / DAYS)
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


@pytest.mark.parametrize("service", ["lognormal", "coxian", "empirical"])
def test_each_service_law_keeps_the_mean(service):
    log = read_log(SAMPLE_LOG)
    law = (
        skillsim.fit(log, service=service, group_by="one", check=False)
        .scenario.pools["all"]
        .skills["PS"]
        .service
    )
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
