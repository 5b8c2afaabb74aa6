"""Learners that carry what they have seen from one day of a log to the next."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import log_of, log_row, one_queue

import skillsim
from skillsim import InputError, Ranked, TablePolicy

DAYS = ("990201", "990202", "990203", "990204")
LEARNERS = ["greedy-ucb", "prices", "ucb-qr", "ucb-qr-tree"]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Four days of 40 calls. Callers whom BOB serves ring again at once, which counts as a failure."""
    rows = []
    for number, day in enumerate(DAYS):
        for call in range(40):
            agent, customer = ("BOB", "ZOE")[call % 2], 1000 * number + call // 2 + 1
            rows.append(log_row(600 + 100 * call, service=95, agent=agent, customer=customer, date=day))
    return skillsim.replay(log_of(tmp_path_factory.mktemp("log"), *rows), group_by="agent")


def test_the_totals_run_on_within_a_replication_and_within_a_fold(log, engine):
    seen = []

    class Watcher(TablePolicy):
        def start(self, view):
            seen.append((view.arrived.sum(), view.finished.sum(), view.earlier_time > 0))

        def plan(self, view):
            return Ranked()

    skillsim.simulate(log, Watcher, reps=2, engine=engine, keep_learning=True)
    days = [(calls, calls, calls > 0) for calls in (0, 40, 80, 120)]
    assert seen == 2 * days + 4 * days[:2]  # the study, and then each held-out half


def test_learners_know_the_better_agent_from_the_first_call_of_a_later_day(log):
    def share_of_good_agent(keep_learning):
        calls = skillsim.simulate(log, "greedy-ucb", reps=3, calls=True, keep_learning=keep_learning).calls
        first = (
            calls[calls.day.astype(str) > "1999-02-01"].groupby(["replication", "day"], observed=True).head(1)
        )
        return np.mean(first.pool.astype(str).str.contains("ZOE"))

    assert share_of_good_agent(True) == 1 > share_of_good_agent(False)


def test_the_results_depend_on_neither_the_engine_nor_the_workers(log):
    def calls(**options):
        return skillsim.benchmark(log, LEARNERS, reps=3, calls=True, keep_learning=True, **options).calls

    with ThreadPoolExecutor(2) as executor:
        assert calls().equals(calls(engine="simpy"))
        assert calls().equals(calls(executor=executor))


def test_a_study_resumes_with_whole_replications_and_not_from_one_that_forgot(log, tmp_path):
    def run(**options):
        return skillsim.simulate(log, "greedy-ucb", reps=2, **options).to_dict()

    whole = run(keep_learning=True, work=tmp_path)
    for file in tmp_path.glob("*-1-1999-02-03.*"):
        file.unlink()
    assert run(keep_learning=True, work=tmp_path) == whole
    assert run(work=tmp_path) == run() != whole


def test_a_scenario_has_no_days_to_carry_between():
    with pytest.raises(InputError, match="for the days of a log"):
        skillsim.simulate(one_queue([1], 1), keep_learning=True)
