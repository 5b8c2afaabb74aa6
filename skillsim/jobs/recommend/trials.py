"""Runs rules side by side on the same callers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from skillsim.context import Advance
from skillsim.engine.center import Center
from skillsim.engine.policy import Policy
from skillsim.engine.truth import Assumed
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import draws_of, work_of
from skillsim.execution.task import RunSpec, run_spec
from skillsim.jobs.held_out import run_counts
from skillsim.jobs.recommend.result import TODAY
from skillsim.metrics.comparison import Counts
from skillsim.model.scenario import Scenario
from skillsim.policies.choices import NamedPolicy


def callers_key(days: Mapping[str, Scenario], first_replication: int = 0) -> str:
    """Name a sample whose callers are kept for rule after rule. Its days outlive it, so no id recurs."""
    return f"{[*map(id, days.values())]} from {first_replication}"


@dataclass
class Trials:
    """Where and how to run. `advance` is told the number of calls that were simulated."""

    evaluator: Evaluator
    engine: str
    seed: int
    advance: Advance
    today: Policy  # so that an error can name it
    effort: float = 1.0  # how much to simulate, as a multiple of the usual amount

    def run_of(self, label: str, policy: Policy) -> RunSpec:
        return run_spec(NamedPolicy(label, policy), self.engine)

    def counts(
        self,
        policies: Sequence[Policy],
        days: Mapping[str, Scenario],
        center: Center,
        reps: range,
        assumed: Assumed | None = None,
    ) -> list[Counts]:
        """Return each policy's counts with the pools' loads, stacked by replication and day."""
        runs = [
            self.run_of(TODAY if each is self.today else f"rule {number}", each)
            for number, each in enumerate(policies)
        ]
        draws, advance = draws_of(self.seed, reps, days), self.by_draw(len(runs), days)
        grid = {"advance": advance, "keep_callers_as": callers_key(days, reps.start)}
        return list(run_counts(self.evaluator, days, runs, draws, center, assumed, True, **grid).values())

    def by_draw(self, policies: int, days: Mapping[str, Scenario]) -> Advance:
        """Return an `advance` that counts draws of these days, each under so many policies."""
        calls = policies * work_of(days) / len(days)
        return lambda draws: self.advance(draws * calls)
