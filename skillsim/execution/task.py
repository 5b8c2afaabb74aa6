"""The unit of work: some runs on the callers of one replication of one scenario."""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.experience import Experience
from skillsim.engine.on_simpy.run import Process, Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Shifts, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.runaway import EndlessReturnsError
from skillsim.engine.truth import with_service
from skillsim.errors import InputError, PolicyError, suggest
from skillsim.execution.kept_callers import draw
from skillsim.model.distributions import Distribution
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.plug_ins import describe

ENGINES = ("auto", "simpy", "compiled")

Measured = TypeVar("Measured")


class RunSpec(NamedTuple):
    """A policy to run, and the engine to run it on. `shifts` replace the scenario's head counts."""

    label: str
    policy: Policy
    engine: str
    shifts: Shifts | None = None


class Learned(NamedTuple):
    """The outcome of a run that started from an `Experience`."""

    measured: Any
    experience: Experience


def choose_engine(label: str, policy: Policy, wanted: str = "auto", has_processes: bool = False) -> str:
    """Return "simpy" or "compiled", or raise `InputError` if the `wanted` engine cannot run the policy."""
    if wanted not in ENGINES:
        raise InputError(f'no engine "{wanted}"{suggest(wanted, ENGINES)}')
    if isinstance(policy, TablePolicy) and not has_processes:
        return "simpy" if wanted == "simpy" else "compiled"
    if wanted == "compiled":
        cause = "your own processes run" if has_processes else f"{label} decides call by call, so it runs"
        raise InputError(f"{cause} on the SimPy engine only; choose the engine simpy or auto")
    return "simpy"


@dataclass(frozen=True)
class Task(Generic[Measured]):
    """Runs that share one draw of callers. A task can be pickled, and gives the same outcomes anywhere.

    Attributes
    ----------
    scenario, streams
        The center, and the random streams from which its callers are drawn.
    runs
        What to run on those callers.
    measure
        Reduces each run to what is wanted of it. It is called where the task runs, so that call records
        need not travel between processes.
    place
        Says in error messages which task this is, such as "replication 3".
    processes
        The user's own SimPy processes.
    keep_callers_as
        If given, the process keeps the drawn callers for later tasks with this key and the same streams.
        The key must change whenever the scenario does.
    assumed_service
        By line: the service times that policies are told of, if not those that the scenario draws from.
    experience
        By run: what it starts from. Each outcome is then a `Learned`, which `evaluate_in_chains` unwraps.
    """

    scenario: Scenario
    streams: Streams
    runs: tuple[RunSpec, ...]
    measure: Callable[[Trace, Scenario], Measured]
    place: str
    processes: tuple[Process, ...] = ()
    keep_callers_as: str | None = None
    assumed_service: tuple[Distribution, ...] | None = None
    experience: tuple[Experience, ...] | None = None

    def run(self) -> list[Measured | PolicyError]:
        """Return the outcome of each run. A policy that fails gives its error, and stops no other run."""
        if not self.runs:
            return []
        replication = draw(self.scenario, self.streams, self.keep_callers_as)
        if self.assumed_service is not None:
            replication = copy(replication)
            replication.truth = with_service(replication.truth, self.assumed_service)
        starts = self.experience or [None] * len(self.runs)
        return [
            self._outcome(replication, spec, start) for spec, start in zip(self.runs, starts, strict=True)
        ]

    def _outcome(self, replication: Replication, spec: RunSpec, start: Experience | None = None) -> Any:
        if start is not None:
            replication = copy(replication)
            replication.experience = start
        try:
            trace, counters = self._simulate(replication, spec)
        except (EndlessReturnsError, MemoryError):  # not the policy's fault
            raise
        except (Exception, SystemExit) as error:
            failure = PolicyError(f"policy {spec.label}, {self.place}: {describe(error)}")
            failure.__cause__ = error
            return failure
        measured = self.measure(trace, self.scenario)
        return measured if start is None else Learned(measured, start.after(self.scenario.horizon, counters))

    def _simulate(self, replication: Replication, spec: RunSpec) -> tuple[Trace, object]:
        """Return the run's output, and its engine's `Counters` at the end."""
        if spec.shifts is not None:
            replication = replication.with_shifts(spec.shifts)
        policy = deepcopy(spec.policy)
        if spec.engine == "compiled" and isinstance(policy, TablePolicy):
            compiled = CompiledRun(replication, policy)
            return compiled.run(), compiled
        on_simpy = Run(replication, policy)
        return on_simpy.run(self.processes), on_simpy.view._counters
