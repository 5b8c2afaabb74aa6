import math

import pytest
from helpers import one_queue

import skillsim
from skillsim import InputError
from skillsim.jobs.benchmark.request import read_sweeps
from skillsim.policies.registry import make_policy
from skillsim.policies.sweeps import swept


def test_a_sweep_multiplies_the_policies_that_have_the_parameter():
    labels = skillsim.sweep(["greedy", "ucb-qr:alpha=0.1", "prices"], **read_sweeps(["episode=1min, 5min"]))
    assert labels == [
        "greedy",
        "ucb-qr:alpha=0.1,episode=1min",
        "ucb-qr:alpha=0.1,episode=5min",
        "prices:episode=1min",
        "prices:episode=5min",
    ]
    assert swept(labels) == [labels[1:3], labels[3:]]
    with pytest.raises(InputError, match='did you mean "wait_cost"'):
        skillsim.sweep("prices", waitcost=[1])
    with pytest.raises(InputError, match="give each parameter once"):
        read_sweeps(["episode"])


class Delayed(skillsim.TablePolicy):
    def __init__(self, delay=0, extra=0, ties="longest"):
        self.delay, self.extra, self.ties = delay, extra, ties

    def plan(self, view):
        return skillsim.Ranked(least_wait=self.delay + self.extra, ties=self.ties)


@pytest.mark.parametrize(("policy", "extra"), [(Delayed, 0), (Delayed(extra=10), 10)])
def test_a_class_or_an_object_is_swept_and_the_values_are_columns(policy, extra):
    policies = ["greedy", *skillsim.sweep(policy, delay=[1, 2.5])]
    results = skillsim.benchmark(one_queue([1], 1), policies, reps=2)
    assert results.overall.index.tolist() == ["greedy", "Delayed:delay=1", "Delayed:delay=2.5"]
    assert results.overall.mean_wait.tolist() == [0, 1 + extra, 2.5 + extra]
    for table in (results.overall, results.types, results.table("lines", "high")):
        assert table.delay.tolist() == pytest.approx([math.nan, 1, 2.5], nan_ok=True)


def test_swept_times_are_numbers_and_swept_texts_leave_the_tables_numeric():
    policies = skillsim.sweep(
        [make_policy("greedy-ucb"), Delayed], episode=["30s", 2], ties=["longest", "chance"]
    )
    results = skillsim.benchmark(one_queue([1], 1), policies, reps=2)
    assert results.overall.episode.dropna().tolist() == [0.5, 2]
    assert results.swept.ties.dropna().tolist() == ["longest", "chance"]
    assert (results.table("overall", "high") - results.overall).mean()["served"] == 0


def test_an_object_that_cannot_be_rebuilt_is_refused():
    class InMinutes(Delayed):
        def __init__(self, delay=0, extra=0):
            super().__init__(delay, 60 * extra)

    with pytest.raises(InputError, match="does not keep extra as it was given, so sweep its class"):
        skillsim.sweep(InMinutes(extra=1), delay=[1, 2])
    with pytest.raises(InputError, match="policy prices:wait_cost=-1: wait_cost: must be"):
        skillsim.sweep(make_policy("prices"), wait_cost=[-1])


def test_tables_say_their_time_unit():
    results = skillsim.simulate(one_queue([1], 1, time_unit="h"), reps=2)
    assert results.types.attrs["time_unit"] == "h"
    assert str(results.overall[["mean_wait"]].round(1)).endswith("[time unit of the results: h]")
    assert "time unit" not in str(results.overall[["served"]])
