"""A benchmark of a log, judged on days that the policies were not told of."""

import re

import numpy as np
import pytest
from generated_logs import generated_log, generated_table

import skillsim
from skillsim.policies.rules.rule import Rule
from skillsim.report.benchmark.summary import summary_sentences


def judged(log, policies=("fcfs-alis", "greedy"), **options):
    return skillsim.benchmark(skillsim.replay(log, group_by="agent"), policies, **{"reps": 2} | options)


def opening(results):
    return summary_sentences(results.document)[0].striptags()


def test_noise_in_the_outcomes_is_no_gain():
    studies = [judged(generated_log(agents=8, load=0.5, days=4, seed=seed)) for seed in range(8)]
    held_out = [study["held_out"]["greedy"]["payoff_at_same_mix"] for study in studies]
    in_sample = [study["differences"]["greedy"]["fcfs-alis"]["payoff_per_call"]["mean"] for study in studies]
    assert min(in_sample) > 0.005
    assert sum(gain["low"] < 0 < gain["high"] for gain in held_out) >= 7
    assert abs(np.mean([gain["mean"] for gain in held_out])) < np.mean(in_sample) / 2


@pytest.mark.parametrize("days", [1, 10])
def test_a_real_edge_is_found(days):
    results = judged(generated_log(agents=20 if days == 1 else 6, load=0.5, days=days, edge=0.2))
    gain = results["held_out"]["greedy"]["payoff_at_same_mix"]
    # With the edge known, a call gains 0.2 on a matching agent and loses 0.2 on any other.
    served = results.lines.served["greedy"]
    matches = [(kind == "returns") == int(pool.split()[-1]) % 2 for kind, pool in served.index]
    true_gain = 0.2 * (2 * served[matches].sum() / served.sum() - 1)
    assert 0 < gain["low"] < true_gain < gain["high"]
    assert "greedy beats today's routing on success at the same mix" in opening(results)
    assert results.held_out.payoff_at_same_mix.tolist() == [0, gain["mean"]]


@pytest.mark.parametrize("gain", [(0.5, 0.49, 0.51), (0.5, -1, 2)])
@pytest.mark.parametrize("policies", [["oracle"], ["random", "oracle"]])
def test_a_policy_that_ruins_the_service_is_not_called_the_best(policies, gain):
    document = judged(generated_log(days=2), ["fcfs-alis", *policies]).to_dict()
    document["held_out"]["oracle"]["against_today"] |= {
        "payoff_at_same_mix": dict(zip(("mean", "low", "high"), gain, strict=True)),
        "service_level": {"mean": -0.24, "low": -0.26, "high": -0.22},
    }
    first, second, *_ = summary_sentences(skillsim.Results(document).document)
    assert "oracle" not in first
    assert ("under it the service level is 24.0 points lower" in second) == (gain[1] > 0)


def test_the_key_is_against_the_first_policy_and_the_sentence_against_today():
    results = judged(generated_log(days=4, edge=0.2), ["greedy", "random"])
    greedy, random = results["held_out"].values()
    assert greedy["payoff_at_same_mix"]["mean"] == 0
    assert random["payoff_at_same_mix"]["high"] < 0 < greedy["against_today"]["payoff_at_same_mix"]["low"]
    assert "greedy beats today's routing" in opening(results)


def test_letting_hard_calls_hang_up_is_no_gain():
    table = generated_table(load=1.1, days=6, patience=200)
    table["resolved"] = table["type"].map({"orders": "yes", "returns": "no"}).where(table["agent"].notna())
    results = judged(skillsim.read_log(table))
    assert results["differences"]["greedy"]["fcfs-alis"]["payoff"]["low"] > 0
    assert results["held_out"]["greedy"]["payoff_at_same_mix"]["mean"] == pytest.approx(0, abs=1e-9)
    assert results["held_out"]["greedy"]["types"]["returns"]["p_abandon"]["low"] > 0


def test_the_type_that_pays_for_a_gain_is_named():
    table = generated_table(load=0.9, days=8, patience=200, edge=0.2)
    table.loc[(table["type"] == "orders") & (table.index % 4 > 0) & table["agent"].notna(), "resolved"] = (
        "yes"
    )
    table.loc[(table["type"] == "returns") & (table.index % 3 == 0) & table["agent"].notna(), "resolved"] = (
        "no"
    )
    assert "It costs the callers of returns (abandonment +" in opening(judged(skillsim.read_log(table)))


def test_the_opening_sentence_allows_for_choosing_the_best_of_several():
    results = judged(generated_log(days=4, edge=0.2), ["fcfs-alis", "greedy", "random", "theta-mu"])
    gain = max(
        (each["against_today"]["payoff_at_same_mix"] for each in results["held_out"].values()),
        key=lambda gain: gain["mean"],
    )
    shown = float(re.search(r"±([\d.]+) points", opening(results))[1])
    # Bonferroni's margin for three is 2.394 standard errors.
    assert shown == pytest.approx(100 * (gain["high"] - gain["mean"]) * 2.394 / 1.96, abs=0.05)


def test_the_interval_of_a_wait_covers_the_truth_though_speeds_are_known_only_from_the_log():
    matching = {f"agent {n}": {("orders", "returns")[n % 2]: 200} for n in range(6)}
    rule, center = (
        Rule({"rank": matching, "head_start": matching}),
        {"load": 0.85, "speed_edge": 0.04, "patience": 400},
    )
    long_run = skillsim.benchmark(generated_log(days=100, seed=99, **center), ["fcfs-alis", rule], reps=2)
    truth = long_run.differences.mean_wait["Rule", "fcfs-alis"]
    gains = [
        judged(generated_log(days=10, seed=seed, **center), [rule], reps=4)["held_out"]["Rule"]
        for seed in range(8)
    ]
    assert (
        sum(
            gain["against_today"]["mean_wait"]["low"] < truth < gain["against_today"]["mean_wait"]["high"]
            for gain in gains
        )
        >= 7
    )
