"""Rules of tiers on generated logs, in which even agents suit orders and odd agents suit returns."""

import io
import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_log, generated_table
from helpers import calls, center, exponential

import skillsim
from skillsim.cli import main
from skillsim.engine.center import Center
from skillsim.estimation.scenarios.folds import with_line_numbers
from skillsim.jobs.recommend.problem import estimate_lines, of_scenario
from skillsim.jobs.recommend.systems import SYSTEMS
from skillsim.jobs.recommend.tiers.family import Design, TierFamily
from skillsim.jobs.recommend.tiers.search import TierSearch
from skillsim.metrics.comparison import Counts
from skillsim.metrics.tally import Total
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.rules.rule import Rule
from skillsim.report.store import render, store

QUICK = {"effort": 0.05}
EVEN, ODD = ([f"agent {number}" for number in range(first, 6, 2)] for first in (0, 1))


def matching(**numbers):
    ranks = {name: {"orders": 1.0, "returns": -1.0} for name in EVEN}
    return Rule({"rank": ranks | {name: {"orders": -1.0, "returns": 1.0} for name in ODD}}, **numbers)


@pytest.fixture(scope="module")
def log():
    return generated_log(edge=0.2, load=0.7)


@pytest.fixture(scope="module")
def advice(log):
    return skillsim.recommend(log, **QUICK)


def test_each_agent_is_first_on_the_queue_that_suits_them(advice):
    assert advice["tiers"] == {"orders": [EVEN, [], ODD], "returns": [ODD, [], EVEN]}
    written = tomllib.loads(advice.to_toml())
    assert written.pop("rank") == matching().sections["rank"]
    by_type = [value for value in written.values() if isinstance(value, dict)]
    assert len(by_type) <= 1
    assert len(written.keys() - {"format", "tuned_on"}) - len(by_type) <= 5


def test_the_bound_is_that_of_sending_every_call_to_a_matching_agent(advice):
    """Today half of the calls meet one. The other half would go from a chance of 0.4 to one of 0.8."""
    assert advice.gain["high"]["payoff_at_same_mix"] < advice["most_gain"] == pytest.approx(0.2, abs=0.02)


def test_a_scenario_gets_the_finer_rule_unless_it_asks_for_tiers(log):
    scenario = skillsim.replay(log, log.days[0], group_by="agent").scenarios[log.days[0]]
    usual, tiers = (skillsim.recommend(scenario, detail=each, **QUICK) for each in (None, "tiers"))
    assert (usual["detail"], usual["tiers"], tiers["tiers"]["orders"][0]) == ("full", {}, EVEN)


def test_the_log_in_the_report_is_the_whole_log(log, advice):
    assert advice["check"]["log"]["mean_wait"] == pytest.approx(log.calls["wait"].mean())
    assert advice["whole_log"]["arrived"] == len(log.calls)
    own = log.calls.query("agent == 'agent 1' and type == 'orders'")["payoff"]
    record = advice["agents"]["orders"]["agent 1"]
    assert (record["calls"], record["success"]) == (len(own), round(own.mean(), 4))


def test_recent_days_weigh_more():
    """The edge is +0.2 on four days, and -0.2 on four days a half-life later: (0.5 - 1) / 1.5 of it stays."""
    early, late = (generated_table(edge=edge, days=4, seed=seed) for edge, seed in ((0.2, 1), (-0.2, 2)))
    late[["arrival", "answer", "end"]] += pd.Timedelta(days=30)
    days = skillsim.replay(skillsim.read_log(pd.concat([early, late])), group_by="agent")
    here = Center(days.scenarios["2024-01-01"])
    effects = estimate_lines(with_line_numbers(days.served, here), here).payoff_effects.total
    suits = np.array([1 if (pool in EVEN) == (name == "orders") else -1 for name, pool in here.lines])
    assert np.mean(suits * effects) == pytest.approx(-0.2 / 3, abs=0.02)


def test_the_best_agents_are_not_lifted_over_the_ceiling():
    table = generated_table(load=0.7, days=40)  # the guard leaves a small gain, which takes weeks to show
    good = np.random.default_rng(1).random(len(table)) < np.where(table["agent"].isin(EVEN[:2]), 0.95, 0.4)
    log = skillsim.read_log(table.assign(resolved=np.where(good, "yes", "no")))
    free, guarded = (skillsim.recommend(log, max_occupancy=most, **QUICK) for most in (1, 0.75))
    busiest = [max(load["rule"] for load in each["pools"].values()) for each in (free, guarded)]
    assert (guarded.verdict, busiest[0] > 0.77, busiest[1] <= 0.75) == ("change", True, True)


def test_a_rule_that_fails_a_guard_gives_way_to_a_milder_one_and_the_interval_allows_for_that(
    log, monkeypatch
):
    def judged(*ladder):
        monkeypatch.setattr(TierSearch, "ladder", lambda _: list(ladder))
        monkeypatch.setattr(TierSearch, "refitted", lambda *_: ladder[0])
        monkeypatch.setattr(TierSearch, "around", lambda *_: [])
        monkeypatch.setattr(TierSearch, "finer", lambda *_: None)
        return skillsim.recommend(log, **QUICK)

    harsh = matching(delay_per_rank=30)
    alone, third, none = judged(matching()), judged(harsh, harsh, matching()), judged(harsh, harsh)
    assert (third.verdict, third["fallbacks"], third.rule.delay_per_rank) == ("change", 2, 0)
    assert (none.verdict, "the mean wait rises" in none["reason"]) == ("keep", True)
    plain, widened = (each.gain.loc["payoff_at_same_mix"] for each in (alone, third))
    # Student's t with 4 degrees of freedom is 2.776 at 2.5%, and 3.961 at a third of that.
    assert widened["high"] - widened["mean"] == pytest.approx(
        (plain["high"] - plain["mean"]) * 3.961 / 2.776, rel=1e-3
    )


def test_there_is_no_change_where_the_model_does_not_match_the_log():
    table = generated_table(edge=0.2, load=0.7, days=10)
    lost = table.iloc[::8].assign(agent=None, answer=pd.NaT, resolved=None)  # however many agents are idle
    lost["end"] = lost["arrival"] + pd.Timedelta(seconds=300)
    result = skillsim.recommend(skillsim.read_log(pd.concat([table, lost])), **QUICK)
    assert (result.verdict, "does not match the log" in result["reason"]) == ("keep", True)
    assert result.gain["low"]["payoff_at_same_mix"] > 0


def test_under_todays_tiers_only_those_move_who_have_a_reason():
    log = generated_log(edge=0.2, load=0.7, days=12, seed=3)
    ranks = dict(matching().sections["rank"])
    ranks["agent 0"], ranks["on leave"] = ranks["agent 1"], {"orders": 1.0}
    del ranks["agent 5"]
    result = skillsim.recommend(log, today=Rule({"rank": ranks}), no_guards=True, **QUICK)
    assert {tuple(move.values()) for move in result["moves"]} == {
        ("agent 0", "orders", 3, 1, "success"),
        ("agent 0", "returns", 1, 3, "success"),
        ("agent 5", "orders", 2, 3, "new"),
        ("agent 5", "returns", 2, 1, "new"),
    }
    assert "on leave" in result["tiers"]["orders"][0]
    assert "Who changes tier" in render(result)["report.html"].decode()


@pytest.mark.parametrize(("today", "tier"), [(None, 1), (1, 1), (0, 0), (-1, 1)])
def test_a_score_just_outside_todays_tier_is_no_reason_to_move(today, tier):
    """The payoffs have a mean of 0.5 and a standard deviation of 0.1, so Bob's score is 0.6."""
    payoffs = {"ann": 0.628, "bob": 0.56, "cy": 0.44, "di": 0.372}
    pools = {
        name: {"agents": 1, "skills": {"a": {"service": exponential(1), "payoff": each}}}
        for name, each in payoffs.items()
    }
    scenario = center({"a": calls(1)}, pools)
    rule = Rule({} if today is None else {"rank": {"bob": {"a": today}}})
    problem = replace(of_scenario(scenario), today=NamedPolicy("today", rule))
    counts = Counts(np.ones((1, 1, 2, len(Total))), np.ones((1, 1, 4)), np.ones((1, 1, 2, 4)))
    design = Design(**dict.fromkeys(Design._fields, 0) | {"own_payoff": 1, "threshold": 0.5, "busiest": 1})
    found = TierFamily(problem, SYSTEMS["generic"], counts).rule(design, np.zeros(1))
    assert found.of_agent("rank", "bob", "a") == tier


def test_hidden_names_are_not_in_the_report_but_stay_in_the_rule(tmp_path, capsys):
    table = generated_table(edge=0.2, load=0.7)
    table.assign(agent=table["agent"].str.replace("agent ", "Zebedee")).to_csv(
        tmp_path / "log.csv", index=False
    )
    options = ["--effort", "0.05", "--system", "asterisk", "--hide-names", "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match="0"):
        main(["recommend", str(tmp_path / "log.csv"), *options])
    page = (tmp_path / "out" / "report.html").read_text()
    assert ("person 1" in page, "Zebedee" in page + capsys.readouterr().out) == (True, False)
    assert "Zebedee0" in (tmp_path / "out" / "rule.toml").read_text()


def test_asterisk_gets_an_edited_copy_that_is_stored_byte_for_byte_and_goes_under_keep(log, tmp_path):
    members = "".join(f"member => SIP/{number},0,agent {number}\r\n" for number in range(6))
    (tmp_path / "mine.conf").write_bytes(
        f"; café\r\n[orders]\r\n{members}[returns]\r\n{members}".encode("cp1252")
    )
    options = {"system": "asterisk", "queues_conf": tmp_path / "mine.conf", **QUICK}
    store(result := skillsim.recommend(log, **options), out := tmp_path / "out")
    copy = (out / "queues.conf").read_bytes()
    assert b"; caf\xe9\r\n" in copy
    penalties = pd.read_csv(out / "asterisk-penalties.csv").set_index(["queue", "agent"])["penalty"]
    assert penalties["orders"][EVEN].max() < penalties["orders"][ODD].min()
    assert "+member =&gt; SIP/1,2,agent 1" in (out / "report.html").read_text()
    assert skillsim.load_results(out).configuration_files == result.configuration_files

    store(kept := skillsim.recommend(generated_log(load=0.7), **options), out)
    assert (kept.verdict, kept.configuration) == ("keep", None)
    assert not [
        path.name for path in out.iterdir() if path.name.startswith(("queues", "asterisk", "install"))
    ]


@pytest.mark.parametrize("system", ["amazon-connect", "genesys"])
def test_a_system_of_timed_steps_is_simulated_with_the_steps_that_it_is_given(log, system):
    result = skillsim.recommend(log, system=system, max_wait_rise=0.2, **QUICK)
    if system == "genesys":
        queues = pd.read_csv(io.BytesIO(result.configuration_files["genesys-queues.csv"]))
        step = queues["seconds_in_ring"].max()
    else:
        (first, *_) = json.loads(result.configuration)["FlowBlocksByQueue"]["orders"]["RoutingCriteria"][
            "Steps"
        ]
        step = first["Expiry"]["DurationInSeconds"]
    assert (result.verdict, result.rule.delay_per_rank, result.rule.idle_per_rank) == ("change", step, 0)
    assert result.gain["mean"]["mean_wait"] > 0
