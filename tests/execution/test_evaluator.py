import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import one_queue

from skillsim.engine.records import Shifts
from skillsim.execution import caller_cache
from skillsim.execution import evaluator as evaluator_module
from skillsim.execution.evaluator import start_evaluator
from skillsim.execution.task import RunSpec, Task
from skillsim.model.streams import Streams
from skillsim.policies.registry import make_policy

FCFS = RunSpec("fcfs-alis", make_policy("fcfs-alis"), "compiled")


def starts(trace, scenario):
    return trace.records.start.tolist()


def test_runs_with_other_head_counts_meet_the_same_callers(engine):
    two_agents = Shifts(np.zeros(1), np.array([[2]]))
    runs = tuple(FCFS._replace(engine=engine, shifts=shifts) for shifts in (None, two_agents, None))
    task = Task(one_queue([1, 2, 3], 5), Streams(1, 0), runs, starts, "here")
    assert task.run() == [[1, 6, 11], [1, 2, 6], [1, 6, 11]]


@pytest.mark.parametrize("batch_size", [1, 2])
def test_outcomes_come_in_the_order_of_the_tasks_though_the_first_ends_last(batch_size):
    def measure(trace, scenario):
        time.sleep(0.1 * (trace.records.arrival[0] == 0))
        return starts(trace, scenario)

    tasks = [Task(one_queue([number], 1), Streams(1, 0), (FCFS,), measure, "here") for number in range(5)]
    with ThreadPoolExecutor(2) as threads, start_evaluator(executor=threads) as evaluator:
        finished = list(evaluator.evaluate(tasks, batch_size=batch_size))
    assert finished == [(task, [[number]]) for number, task in enumerate(tasks)]


def process_ids(policy, how_many):
    """Run tasks with the commands' default number of jobs, and return the process that ran each."""
    scenario, runs = one_queue([1], 1), (FCFS._replace(policy=policy),)
    tasks = [Task(scenario, Streams(1, 0), runs, lambda *_: os.getpid(), "here")] * how_many
    with start_evaluator(None) as evaluator:
        return [process for _, (process,) in evaluator.evaluate(tasks)]


@pytest.fixture
def every_run_is_long(monkeypatch):
    monkeypatch.setattr(evaluator_module, "usable_cores", lambda: 2)
    monkeypatch.setattr(evaluator_module, "_SECONDS_BEFORE_WORKERS", 1e-9)
    monkeypatch.setattr(evaluator_module, "_SECONDS_TO_START", 0)


def test_by_default_a_short_run_starts_no_workers():
    assert process_ids(FCFS.policy, 3) == [os.getpid()] * 3


@pytest.mark.usefixtures("every_run_is_long")
def test_by_default_a_long_run_moves_to_workers():
    first, second = process_ids(FCFS.policy, 2)
    assert first == os.getpid() != second


@pytest.mark.usefixtures("every_run_is_long")
def test_by_default_a_policy_that_cannot_be_sent_runs_here():
    class Locked(type(FCFS.policy)):
        lock = threading.Lock()

    assert process_ids(Locked(), 2) == [os.getpid()] * 2


def test_callers_are_kept_under_their_key_and_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(caller_cache, "_MOST_CALLS_KEPT", 5)
    cache = caller_cache.CallerCache()
    scenario, other = one_queue([1, 2, 3], 1), one_queue([7], 1)
    first, second = (cache.draw(scenario, Streams(1, number), "key") for number in range(2))
    assert cache.draw(scenario, Streams(1, 0), "key") is first
    assert cache.draw(scenario, Streams(1, 1), "key") is not second
    assert cache.draw(other, Streams(1, 0), "another key").callers.arrival.tolist() == [7]
