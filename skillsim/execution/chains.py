"""Runs the days of each replication in order, so that learners keep what they have seen."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import groupby, islice
from typing import Any

from skillsim.engine.experience import Experience
from skillsim.errors import PolicyError
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.task import Learned, Measured, Task


def evaluate_in_chains(
    evaluator: Evaluator,
    tasks: Iterable[Task[Measured]],
    on_finish: Callable[[Task[Measured], list[Measured | PolicyError]], None] | None = None,
) -> Generator[tuple[Task[Measured], list[Measured | PolicyError]], None, None]:
    """Do as `Evaluator.evaluate`, but start each run from its experience in the replication's task before.

    A replication's tasks must come in a row and have the same runs. As many replications as there are
    workers run side by side.
    """
    chains = (list(chain) for _, chain in groupby(tasks, lambda task: task.streams.replication))
    while group := list(islice(chains, evaluator.workers)):
        experience = [[Experience()] * len(chain[0].runs) for chain in group]
        held_back: list[list[Any]] = [[] for _ in group]  # the order of the tasks is kept
        for today in zip(*group, strict=True):
            started = [
                replace(task, experience=tuple(own)) for task, own in zip(today, experience, strict=True)
            ]
            with closing(evaluator.evaluate(started)) as finished:
                for place, (task, outcomes) in enumerate(finished):
                    for run, outcome in enumerate(outcomes):
                        if isinstance(outcome, Learned):
                            outcomes[run], experience[place][run] = outcome
                    if on_finish:
                        on_finish(task, outcomes)
                    held_back[place].append((task, outcomes))
            yield held_back[0].pop()
        for chain in held_back:
            yield from chain
