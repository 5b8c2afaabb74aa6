"""Logs of centers that route by a rule, with and without being told of it."""

import json

import pytest
from generated_logs import generated_log, matching_rule, routed_table

import skillsim
from skillsim import InputError
from skillsim.cli import main
from skillsim.policies.rules.file import rule_as_toml
from skillsim.policies.rules.rule import Rule

DELAY = 60.0


@pytest.fixture(scope="module")
def delayed():
    return skillsim.read_log(routed_table(delay=DELAY))


def share_on_duty(log, agents, **options):
    pools = skillsim.inspect(log, **options)["pools"].values()
    return sum(pool["hours_on_duty"] for pool in pools) / (agents * 9 * len(log.days))


def test_holding_a_call_back_is_no_break_and_no_wrap_up(delayed):
    today = matching_rule(delay=DELAY)
    assert share_on_duty(delayed, 6, today=today) == pytest.approx(1, abs=0.02)
    assert skillsim.fit(delayed, check=False, group_by="agent")["mean_wrap_up"] > 2
    found = skillsim.fit(delayed, today=today, check=False)
    assert (found["mean_ring"], found["mean_wrap_up"]) == pytest.approx((0, 0), abs=1)


def test_a_skill_that_the_rule_rarely_uses_is_still_a_skill():
    log, today = skillsim.read_log(routed_table(delay=150)), matching_rule(delay=150)
    skills = (skillsim.inspect(log, group_by="agent", today=each)["pools"].values() for each in (today, None))
    told, not_told = (sum(len(pool["skills"]) for pool in pools) for pools in skills)
    assert told == 12 > not_told


def test_being_ranked_last_is_no_absence():
    log = skillsim.read_log(routed_table(agents=8, load=0.5, rank=1))
    assert share_on_duty(log, 8, today=matching_rule(8, rank=1)) == pytest.approx(1, abs=0.04)
    assert share_on_duty(log, 8) < 0.95


def test_every_job_checks_its_model_under_todays_routing(delayed):
    today = matching_rule(delay=DELAY)
    logged = delayed.calls.wait.mean()
    study = skillsim.benchmark(delayed, ["fcfs-alis"], today=today, reps=5)
    days = study.document.check.days.values()
    fitted = skillsim.fit(delayed, today=today)
    waits = {
        "benchmark": sum(day.model.mean_wait for day in days) / len(days),
        "fit": fitted["check"]["model"]["mean_wait"],
        "what-if": skillsim.what_if(delayed, "agents=+1", today=today, reps=5).table().mean_wait["as is"],
    }
    assert waits == pytest.approx(dict.fromkeys(waits, logged), rel=0.15)
    assert study.overall.mean_wait["fcfs-alis"] < logged / 1.5
    assert (study["check"]["policy"], fitted["check"]["policy"], fitted["calibration"]) == (
        "Rule",
        "Rule",
        None,
    )
    # Under FCFS–ALIS half of the calls reach a matching agent, so 0.6 of them succeed.
    assert study.held_out.payoff_at_same_mix["fcfs-alis"] == pytest.approx(
        0.6 - delayed.calls.payoff.mean(), abs=0.04
    )


def test_a_rule_is_recommended_against_todays_and_a_keep_hands_that_back(delayed, tmp_path, capsys):
    routed_table(delay=DELAY).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "today.toml").write_text(rule_as_toml(matching_rule(delay=DELAY), ""))
    options = ["--today", tmp_path / "today.toml", "--system", "asterisk", "--out", tmp_path / "out"]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, ["recommend", tmp_path / "log.csv", *options]), "--effort", "0.02", "--json"])
    document = json.loads(capsys.readouterr().out)
    # Asterisk cannot hold a call back, so its best rule loses payoff against today's.
    assert (document["verdict"], document["gain"]["payoff_at_same_mix"]["high"] < 0) == ("keep", True)
    assert document["today"]["mean_wait"]["mean"] == pytest.approx(
        document["check"]["log"]["mean_wait"], rel=0.2
    )
    assert skillsim.load_results(tmp_path / "out").rule.sections == matching_rule(delay=DELAY).sections


def test_a_routing_that_no_rule_can_state_is_kept_by_name(tmp_path):
    result = skillsim.recommend(generated_log(days=4, agents=3), today="ucb-qr", max_wait_rise=0, effort=0.02)
    assert (result.verdict, result.rule, result["todays_routing"]) == ("keep", None, "ucb-qr")
    assert any("no fixed ranking of agents" in warning for warning in result.warnings)
    result.save(tmp_path)
    assert (skillsim.load_results(tmp_path).rule, (tmp_path / "rule.toml").exists()) == (None, False)


def test_what_if_runs_a_rule_that_names_agents_as_simulate_does():
    log = generated_log(edge=0.2, load=0.6, days=4)
    rule = Rule({"rank": {f"agent {n}": {("orders", "returns")[n % 2]: 1} for n in range(6)}})
    as_is = skillsim.what_if(log, "volume=+10%", rule, reps=3).table().payoff_per_call["as is"]
    assert as_is == pytest.approx(skillsim.simulate(log, rule, reps=3).overall.payoff_per_call["Rule"])
    assert as_is > 0.67
    pooled = skillsim.what_if(log, "volume=+10%", rule, reps=1, group_by="one")
    assert any("hides much of the rule's effect" in warning for warning in pooled.warnings)


def test_staff_warns_of_a_rule_that_its_pools_average_away():
    scenario = skillsim.fit(generated_log(days=1, agents=2, load=0.2), check=False).scenario
    plan = skillsim.staff(
        scenario, policy=Rule({"rank": {"agent 0": {"orders": 1}}}), every="12h", reps=1, rounds=1
    )
    assert any("hides much of the rule's effect" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (skillsim.replay, {"today": "greedy"}, "already prepared; give today to replay"),
        (lambda log: log, {"dates": "dmy"}, "already read; give dates to read_log"),
        (lambda log: skillsim.fit(log, check=False).scenario, {"today": "greedy"}, "today is for a log"),
        (lambda log: log, {"today": Rule({"rank": {"nobody": {"orders": 1}}})}, "none of its agents"),
        (lambda log: log, {"hold_out": "lats"}, 'did you mean "last"'),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        skillsim.benchmark(source(generated_log(days=1, agents=2)), ["greedy"], **options)
