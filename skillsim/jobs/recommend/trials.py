"""Runs rules side by side on the same callers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from skillsim.engine.center import Center
from skillsim.engine.policy import Policy
from skillsim.engine.records import Trace
from skillsim.errors import PolicyError
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.task import RunSpec, Task
from skillsim.metrics.comparison import Counts, count
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams

_CALLS_IN_A_BATCH = 100_000  # a worker takes longer to receive fewer than to simulate them

_Measured = TypeVar("_Measured")


@dataclass(frozen=True)
class Trials:
    """Where and how to run. `advance` is told the number of calls that were simulated."""

    evaluator: Evaluator
    center: Center
    engine: str
    seed: int
    advance: Callable[[float], object]
    effort: float = 1.0  # how much to simulate, as a multiple of the usual amount

    def counts(self, policies: Sequence[Policy], days: Mapping[str, Scenario], reps: range) -> list[Counts]:
        """Return each policy's counts, stacked by replication and day."""
        runs = [
            outcomes for _, outcomes in self.run(policies, days, reps, partial(count, center=self.center))
        ]
        return [Counts.stacked(own, len(days)) for own in zip(*runs, strict=True)]

    def run(
        self,
        policies: Sequence[Policy],
        days: Mapping[str, Scenario],
        reps: range,
        measure: Callable[[Trace, Scenario], _Measured],
    ) -> Iterator[tuple[Streams, list[_Measured]]]:
        """Yield what `measure` makes of each policy's run, for each day of each replication."""
        runs = tuple(RunSpec("a rule", policy, self.engine) for policy in policies)
        tasks = (
            Task(
                scenario,
                Streams(self.seed, rep, day),
                runs,
                measure,
                f"day {day}" if day else f"replication {rep}",
            )
            for rep in reps
            for day, scenario in days.items()
        )
        calls = len(runs) * calls_in(days) / len(days)
        batch_size = max(
            min(int(_CALLS_IN_A_BATCH / calls), len(reps) * len(days) // (2 * self.evaluator.workers)), 1
        )
        for task, outcomes in self.evaluator.evaluate(tasks, batch_size=batch_size):
            if failure := next((each for each in outcomes if isinstance(each, PolicyError)), None):
                raise failure
            self.advance(calls)
            yield task.streams, outcomes  # type: ignore[misc]


def calls_in(days: Mapping[str, Scenario]) -> float:
    """Return the work of one replication, in calls. Starting a run takes as long as a few hundred of them."""
    return sum(float(scenario.expected_calls().sum()) + 300 for scenario in days.values())
