"""The plan of a study: which policies run on which days, and how often."""

from collections.abc import Sequence

from skillsim._util.limits import TASKS
from skillsim.engine.center import Center
from skillsim.engine.on_simpy.run import Process
from skillsim.engine.truth import Assumed
from skillsim.execution.fingerprint import fingerprint
from skillsim.execution.grid import draws_of
from skillsim.execution.run_result import Summariser
from skillsim.execution.task import RunSpec, choose_engine
from skillsim.jobs.days import Days
from skillsim.metrics.groups import Groups, reporting_starts
from skillsim.policies.choices import NamedPolicy

_TODAY = "\ttoday's routing, for the model check"  # a label that no user would choose


class Study:
    """The plan of a study, which has a draw of callers for each replication and day.

    Attributes
    ----------
    policies
        The runs that the user asked for.
    runs
        The same, with today's routing added if a log's model check needs it.
    today
        The one of `runs` that is compared with the log, or None for a scenario.
    assumed
        What the policies are told, if not the truth of the days.
    """

    def __init__(
        self,
        days: Days,
        policies: Sequence[RunSpec],
        reps: int,
        seed: int,
        *,
        processes: tuple[Process, ...] = (),
        keep_records: bool = False,
        keep_learning: bool = False,
        assumed: Assumed | None = None,
    ) -> None:
        self.replay, self.days, self.assumed = days.replay, days.scenarios, assumed
        TASKS.check(reps * len(self.days), "a study of {} replications and days")
        self.reps, self.seed, self.processes, self.keep_learning = reps, seed, processes, keep_learning
        self.draws = draws_of(seed, range(reps), self.days)

        self.policies = self.runs = tuple(policies)
        self.today = _run_of(days.today, policies, bool(processes)) if days.replay else None
        if self.today and self.today.label == _TODAY:
            self.runs += (self.today,)

        longest = max(self.days.values(), key=lambda scenario: scenario.horizon)
        self.groups = Groups(Center(longest), reporting_starts(longest))
        self.summariser = Summariser(self.groups, keep_waits=len(self.days) > 1, keep_records=keep_records)


def _run_of(today: NamedPolicy, policies: Sequence[RunSpec], has_processes: bool) -> RunSpec:
    """Return the user's run of today's routing, or else a new one."""
    for run in policies:
        is_alike = type(run.policy) is type(today.policy)
        if is_alike and (run.policy is today.policy or fingerprint(run.policy) == fingerprint(today.policy)):
            return run
    engine = "simpy" if all(run.engine == "simpy" for run in policies) else "auto"
    return RunSpec(_TODAY, today.policy, choose_engine(today.label, today.policy, engine, has_processes))
