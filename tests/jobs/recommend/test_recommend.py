"""`recommend` on centers whose best routing is known."""

import json
import re

import pandas as pd
import pytest
from generated_logs import generated_log, generated_table, spliced
from helpers import HELP_DESK, ROOT, calls, center, exponential, pool

import skillsim
from skillsim import InputError
from skillsim.cli import main

QUICK = {"effort": 0.02}


def true_gain(rule, log, edge):
    """A call succeeds `edge` more often with a matching agent, and `edge` less often with another."""
    served = skillsim.simulate(skillsim.replay(log, group_by="agent"), rule, reps=2).lines.served["Rule"]
    matches = [(kind == "returns") == int(pool.split()[-1]) % 2 for kind, pool in served.index]
    return edge * (2 * served[matches].sum() / served.sum() - 1)


@pytest.mark.parametrize("detail", ["tiers", "full"])
def test_a_real_edge_gives_a_rule_that_holds_on_a_later_log(detail):
    result = skillsim.recommend(generated_log(edge=0.15, load=0.6), detail=detail, **QUICK)
    assert (result["goal"], result.verdict) == ("payoff", "change")
    assert not set(result["training_days"]) & set(result["held_out_days"])
    gain = result.gain.loc["payoff_at_same_mix"]
    assert 0 < gain["low"] < true_gain(result.rule, generated_log(load=0.6, seed=2), 0.15) < gain["high"]
    assert result["gain"]["mean_wait"]["mean"] <= 1


def test_without_an_edge_it_keeps_todays_routing():
    result = skillsim.recommend(generated_log(), **QUICK)
    assert (result.verdict, result["rule"]) == ("keep", {})
    assert f"{result['more_days']:,} more days" in result["reason"]


def test_the_held_out_days_have_no_say_in_the_search():
    table = generated_table(edge=0.2, load=0.6, days=6)
    found = skillsim.recommend(skillsim.read_log(table), **QUICK)
    held_out = table["arrival"].dt.strftime("%Y-%m-%d").isin(found["held_out_days"])
    table.loc[held_out, "resolved"] = table["resolved"].map({"yes": "no", "no": "yes"})
    reversed_there = skillsim.recommend(skillsim.read_log(table), **QUICK)
    assert (found.verdict, reversed_there.verdict) == ("change", "keep")
    gains = [each.gain["mean"]["payoff_at_same_mix"] for each in (found, reversed_there)]
    assert gains[0] == pytest.approx(-gains[1])


def test_a_real_edge_in_speed_is_judged_by_the_held_out_days_own_service_times():
    table = generated_table(speed_edge=0.3, load=0.8)
    table = table.drop(columns="resolved")
    found = skillsim.recommend(skillsim.read_log(table), "wait", **QUICK)
    assert (found.verdict, found.gain["high"]["mean_wait"] < 0) == ("change", True)
    reversed_there = spliced(
        table, generated_table(speed_edge=-0.3, load=0.8)[table.columns], found["held_out_days"]
    )
    judged = skillsim.recommend(skillsim.read_log(reversed_there), "wait", **QUICK)
    # The rule now overloads the center. It costs more than it had saved, but the interval is very wide there.
    assert judged.verdict == "keep"
    assert judged.gain["mean"]["mean_wait"] > -found.gain["low"]["mean_wait"]


def test_more_replications_cannot_narrow_an_interval_below_the_logs_own_noise():
    log = generated_log(speed_edge=0.3, load=0.8, days=4)
    few, many = (skillsim.recommend(log, "wait", reps=reps, **QUICK).gain for reps in (25, 400))
    few, many = (gain["high"]["mean_wait"] - gain["mean"]["mean_wait"] for gain in (few, many))
    assert many > few / 2  # the simulation's noise alone would fall to a quarter


def test_days_that_differ_widen_the_interval_of_payoff():
    logs = (generated_log(agents=4, edge=0.15, load=0.5, days=20, day_effect=size) for size in (0, 0.2))
    steady, varying = (skillsim.recommend(log, **QUICK).gain.loc["payoff_at_same_mix"] for log in logs)
    # A line has about 80 calls a day, so its chance varies by 0.05 from them alone, and by 0.2 with the day.
    assert varying["high"] - varying["low"] > 2 * (steady["high"] - steady["low"])


def two_classes(**more):
    types = {"cheap": calls(0.4, **more), "dear": calls(0.4, holding_cost=5, **more)}
    return center(types, {"p": pool(1, cheap=exponential(1), dear=exponential(1))}, horizon=3000, warmup=100)


def test_it_finds_the_c_mu_rule():
    result = skillsim.recommend(two_classes(), "cost", no_guards=True, effort=0.05, reps=200)
    # Cobham's waits under priority are 0.8 / 0.6 and 0.8 / (0.6 × 0.2), where FCFS gives 4 to both.
    best = 0.4 * 5 * (0.8 / 0.6 - 4) + 0.4 * (0.8 / 0.12 - 4)
    assert result.verdict == "change"
    assert result["gain"]["cost"]["mean"] == pytest.approx(best, rel=0.1)


def test_it_aims_at_the_cost_of_waiting_too():
    types = {
        "cheap": calls(0.4, holding_cost=0, waiting_cost=1),
        "dear": calls(0.4, holding_cost=0, waiting_cost=5),
    }
    scenario = two_classes().model_copy(
        update={"types": center(types, {"p": pool(1, cheap=1, dear=1)}).types}
    )
    result = skillsim.recommend(scenario, "cost", detail="tiers", no_guards=True, effort=0.05, reps=50)
    assert result.rule.type_head_start["dear"] > result.rule.type_head_start["cheap"]


def test_a_guard_protects_the_type_that_would_pay():
    scenario = two_classes(patience=exponential(3))
    free, guarded = (skillsim.recommend(scenario, "cost", no_guards=off, **QUICK) for off in (True, False))
    assert (free.verdict, free.types.p_abandon["cheap"] > 0.02) == ("change", True)
    assert guarded.verdict == "keep" or guarded.types.p_abandon["cheap"] <= 0.005
    assert guarded.gain["mean"]["cost"] > free.gain["mean"]["cost"] / 2
    widened = skillsim.recommend(scenario, "cost", max_abandon_rise=0.5, max_wait_rise=1, **QUICK)
    assert widened.verdict == "change"


def test_todays_routing_of_a_scenario_is_its_written_priorities():
    desk = pool(1, plain=4, urgent=4) | {"type_order": ["urgent", "plain"]}
    scenario = center({"plain": calls([0, 1]), "urgent": calls([3])}, {"desk": desk})
    result = skillsim.recommend(scenario, "wait", reps=3, **QUICK)
    # The urgent call starts at 4, ahead of the second plain one, which starts at 8.
    waits = {name: measures["mean_wait"]["mean"] for name, measures in result["today_by_type"].items()}
    assert waits == pytest.approx({"plain": (0 + 7) / 2, "urgent": 1})


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("a day", {}, "too short to hold days out"),
        ("log", {"goal": "cost"}, "cannot measure the goal cost: a log has no holding costs"),
        ("log", {"goal": "abandonment"}, "no call in the log was abandoned"),
        ("scenario", {"goal": "payoff"}, "no skill has a payoff below 1"),
        ("scenario", {"goal": "wiat"}, 'did you mean "wait"'),
        ("scenario", {"system": "asterix"}, 'did you mean "asterisk"'),
        ("scenario", {"max_abandon_rise": 5}, "such as 0.005 for half a point"),
        ("scenario", {"max_occupancy": 90}, "such as 0.9 for 90%"),
        ("scenario", {"detail": "tier"}, 'did you mean "tiers"'),
        ("scenario", {"queues_conf": "queues.conf"}, "queues_conf is for Asterisk"),
        ("log", {"system": "amazon-connect", "detail": "full"}, "Amazon Connect can be given only tiers"),
        ("scenario", {"effort": 0}, "effort must be a number above 0"),
    ],
)
def test_what_cannot_be_answered_is_refused(source, options, message):
    given = two_classes() if source == "scenario" else generated_log(days=1 if source == "a day" else 2)
    with pytest.raises(InputError, match=message):
        skillsim.recommend(given, **options)


def test_the_command_writes_a_rule_that_runs_and_keeps_names_as_text(tmp_path, capsys):
    table = generated_table(edge=0.2, load=0.6, days=4)
    table["agent"] = table["agent"].replace({"agent 0": "=1+1", "agent 1": '<b>"x"</b> $a$'})
    log, out = tmp_path / "log.csv", tmp_path / "out"
    table.to_csv(log, index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["recommend", str(log), "--effort", "0.02", "--json", "--out", str(out)])
    document = json.loads(capsys.readouterr().out)
    assert document == json.loads((out / "recommendation.json").read_text())
    page, rows = (out / "report.html").read_text(), pd.read_csv(out / "rule.csv")
    assert "<b>" not in page
    assert re.search(r"Change the routing: [\d.]+ more successful calls a day \(range", page)
    assert (
        rows.set_index(["agent", "type"])["rank"]["'=1+1", "orders"]
        == document["rule"]["rank"]["=1+1"]["orders"]
    )

    with pytest.raises(SystemExit, match="0"):
        main(["benchmark", str(log), "--policy", "fcfs-alis", "--policy", str(out / "rule.toml"), "--json"])
    printed = capsys.readouterr()
    assert json.loads(printed.out)["held_out"][str(out / "rule.toml")]["payoff_at_same_mix"]["low"] > 0
    assert "even its held-out gain is overstated" in printed.err


@pytest.mark.slow
def test_the_workers_change_nothing():
    scenario = skillsim.load_scenario(HELP_DESK)
    alone, shared = (skillsim.recommend(scenario, jobs=jobs, **QUICK).to_dict() for jobs in (1, 2))
    assert alone == shared


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("x-model", 5.851), ("n-model", 13.086)])
def test_it_comes_within_two_percent_of_the_exact_optimum(name, optimum):
    scenario = skillsim.load_scenario(ROOT / "scenarios" / f"{name}.toml")
    rule = skillsim.recommend(scenario, "cost", no_guards=True).rule
    cost = skillsim.simulate(scenario, rule, reps=200, seed=2).overall.cost.item()
    print(f"{name}: {cost / optimum - 1:+.1%} against the optimum")
    assert cost < 1.02 * optimum


@pytest.mark.slow
@pytest.mark.parametrize("edge", [0, 0.08])
def test_intervals_cover_the_truth_on_twenty_generated_logs(edge):
    covered = changes = 0
    for seed in range(20):
        result = skillsim.recommend(generated_log(agents=4, days=30, edge=edge, seed=seed), effort=0.1)
        truth = true_gain(result.rule, generated_log(agents=4, days=30, seed=100), edge)
        _, low, high = result.gain.loc["payoff_at_same_mix"]
        covered, changes = covered + (low <= truth <= high), changes + (result.verdict == "change")
    print(f"edge {edge}: {covered} intervals cover the truth, and {changes} verdicts are change")
    assert covered >= 17
    assert changes >= 17 if edge else changes <= 2


@pytest.mark.slow
@pytest.mark.parametrize("drift", [{"day_effect": 0.05}, {"edge": 0.08, "drift": 2}])
def test_drift_and_new_agents_bring_no_change_where_there_is_nothing_to_gain(drift):
    logs = (
        generated_log(agents=12, days=20, new_agents=3, patience=300, seed=seed, **drift)
        for seed in range(20)
    )
    changes = sum(skillsim.recommend(log, effort=0.1).verdict == "change" for log in logs)
    print(f"nothing to gain: {changes} of 20 verdicts are change")
    assert changes <= 2


def test_only_the_last_days_show_that_an_edge_has_drifted_away():
    log = generated_log(edge=0.2, load=0.6, days=12, drift=1.4)
    alternate, last = (skillsim.recommend(log, hold_out=kind, **QUICK) for kind in ("alternate", "last"))
    assert (alternate.gain["mean"]["payoff_at_same_mix"] > 0.02, last.verdict) == (True, "keep")
    assert last.gain["mean"]["payoff_at_same_mix"] == pytest.approx(
        0, abs=0.02
    )  # the edge averages −0.02 there
    assert last["held_out_days"] == log.days[6:]


def test_an_agent_who_is_new_on_the_held_out_days_is_judged_without_settings_and_then_gets_some():
    log = generated_log(edge=0.2, load=0.6, days=12, new_agents=1)  # agent 13 replaces agent 0 half way
    result = skillsim.recommend(log, hold_out="last", no_guards=True, **QUICK)
    assert (result.verdict, result["refitted"]) == ("change", True)
    assert "agent 13" not in result.judged_rule.sections["rank"]
    ranks = result.rule.sections["rank"]["agent 13"]
    assert ranks["returns"] > ranks["orders"]
