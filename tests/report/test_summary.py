"""The sentences, for figures that the tests write into results."""

import pytest
from helpers import one_queue

import skillsim
from skillsim.report.benchmark.summary import summary_sentences
from skillsim.results.results import Results


def said(measure, means, margin=None, **others):
    """Policies that tie but for one measure, whose differences all have that margin."""
    policies = dict.fromkeys((label for label in means if label != "data"), "fcfs-alis")
    scenario = one_queue([1, 2], 3, time_unit="s")
    document = skillsim.benchmark(scenario, policies, reps=2 if margin else 1).to_dict()
    if "data" in means:
        document["policies"]["data"] = Results(document).to_dict()["policies"]["a"]
    for label, mean in means.items():
        for name, value in {measure: mean, **others}.items():
            document["policies"][label]["overall"][name]["mean"] = value
        for other, difference in document["differences"].get(label, {}).items():
            if margin and None not in (mean, means[other]):
                gap = mean - means[other]
                difference[measure] = {"mean": gap, "low": gap - margin, "high": gap + margin}
    return [sentence.striptags() for sentence in summary_sentences(Results(document).document)]


@pytest.mark.parametrize(("margin", "verdict"), [(1.9, "beyond"), (2.1, "within")])
def test_a_gap_is_beyond_noise_if_its_interval_leaves_out_zero(margin, verdict):
    assert said("mean_wait", {"a": 10, "b": 8}, margin) == [
        f"b leads on mean wait, with 8.0 s against 10.0 s for a; the gap of 2.0 ±{margin} s (20.0%) is "
        f"{verdict} noise.",
        "The policies tie on service level.",
    ]


def test_payoff_comes_first_with_the_gain_over_the_first_policy():
    assert said("payoff", {"a": 80, "b": 100, "c": 102}, 5, payoff_per_call=0.8)[:2] == [
        "c leads on payoff, with 102.0 against 100.0 for b; the gap of 2.0 ±5.0 (2.0%) is within noise.",
        "The first policy listed, a, trails with 80.0; the gap of 22.0 ±5.0 (27.5%) is beyond noise.",
    ]


def test_one_replication_cannot_tell():
    assert said("service_level", {"a": 0.8, "b": 0.9})[0] == (
        "b leads on service level, with 90.0% against 80.0% for a; "
        "one replication cannot tell whether the gap of 10.0 points is beyond noise."
    )


@pytest.mark.parametrize(
    ("means", "opening"),
    [
        ({"a": 5, "b": 5, "c": 6}, "a and b share the lead on mean wait, with 5.0 s against 6.0 s for c;"),
        ({**dict.fromkeys("abcde", 5), "f": 6}, "a, b and 3 others share the lead"),
        ({"a": 5, "b": 5}, "The policies tie on mean wait and service level."),
        ({"a": None, "b": 6, "c": 5}, "c leads on mean wait, with 5.0 s against 6.0 s for b;"),
        ({"a": 6, "b": 5, "data": 1}, "b leads on mean wait, with 5.0 s against 6.0 s for a;"),
        ({"a": 5, "b": 5.002}, "a leads on mean wait, with 5.0000 s against 5.0020 s"),
        ({"a": 5, "data": 1}, "Under a, the only policy run, mean wait is 5.00 s and service level is"),
    ],
)
def test_who_leads(means, opening):
    assert said("mean_wait", means)[0].startswith(opening)


def test_without_calls_nobody_leads():
    results = skillsim.benchmark(one_queue(0, 1), ["greedy", "random"], reps=2)
    assert summary_sentences(results.document) == ["Too few calls arrived to compare the policies."]
