"""The unit of work: some runs on the callers of one replication of one scenario."""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from skillsim.context import warn
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.compiled.score_function import CannotCompileError
from skillsim.engine.compiled.stages import advance
from skillsim.engine.experience import Experience
from skillsim.engine.jit import is_compiled
from skillsim.engine.on_simpy.run import Process, Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Shifts, Trace
from skillsim.engine.replication import Replication
from skillsim.engine.runaway import EndlessReturnsError
from skillsim.engine.score_policy import ScorePolicy
from skillsim.engine.truth import Assumed, as_assumed
from skillsim.engine.volume import ReplicationWithVolume, Volume
from skillsim.errors import InputError, PolicyError, suggest
from skillsim.execution.caller_cache import CallerCache
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import NamedPolicy
from skillsim.policies.plug_ins import describe

ENGINES = ("auto", "simpy", "compiled")
_MOST_CALLS_ON_SIMPY = 200_000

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


def choose_engine(
    label: str, policy: Policy, wanted: str = "auto", has_processes: bool = False, on: Scenario | None = None
) -> str:
    """Return "simpy" or "compiled", or raise `InputError` if the `wanted` engine cannot run the policy.

    With the scenario that it will run `on`, a `ScorePolicy` is compiled now, and left to SimPy if that fails.
    """
    if wanted not in ENGINES:
        raise InputError(f'no engine "{wanted}"{suggest(wanted, ENGINES)}')
    if wanted == "simpy":
        return wanted
    if has_processes or not isinstance(policy, TablePolicy):
        cause = "your own processes run" if has_processes else f"{label} decides call by call, so it runs"
    elif on is not None and isinstance(policy, ScorePolicy) and (reason := _why_not_compiled(policy, on)):
        cause = f"Numba cannot compile the score of {label}: {reason}. So it runs"
        if wanted == "auto":
            warn(f"{cause} on the SimPy engine, which is many times slower")
    else:
        return "compiled"
    if wanted == "compiled":
        raise InputError(f"{cause} on the SimPy engine only; choose the engine simpy or auto")
    return "simpy"


def for_small_job(wanted: str, calls: float) -> str:
    """Return "simpy" for "auto" if SimPy would finish so many calls before the other engine is compiled."""
    return (
        "simpy" if wanted == "auto" and calls <= _MOST_CALLS_ON_SIMPY and not is_compiled(advance) else wanted
    )


def _why_not_compiled(policy: ScorePolicy, scenario: Scenario) -> str | None:
    try:
        CompiledRun(Replication(scenario, Streams(0, 0)), deepcopy(policy)).begin()
    except CannotCompileError as error:
        return error.reason
    except (Exception, SystemExit):
        pass  # the run itself will report this, with its place
    return None


def run_spec(
    named: NamedPolicy, engine: str = "auto", has_processes: bool = False, on: Scenario | None = None
) -> RunSpec:
    """Return a run of the policy, on the engine that `choose_engine` gives."""
    return RunSpec(*named, choose_engine(*named, engine, has_processes, on))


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
    assumed
        What policies are told of service times and patience, if not what the scenario draws from.
    volume
        Calls to leave out of the scenario's, or to add to them.
    experience
        By run: what it starts from. Each outcome is then a `Learned`, which `run_grid` unwraps.
    """

    scenario: Scenario
    streams: Streams
    runs: tuple[RunSpec, ...]
    measure: Callable[[Trace, Scenario], Measured]
    place: str
    processes: tuple[Process, ...] = ()
    keep_callers_as: str | None = None
    assumed: Assumed | None = None
    volume: Volume | None = None
    experience: tuple[Experience, ...] | None = None

    def run(self, cache: CallerCache | None = None) -> list[Measured | PolicyError]:
        """Return the outcome of each run. A policy that fails gives its error, and stops no other run."""
        if not self.runs:
            return []
        cache = cache or CallerCache()
        replication: Replication
        if self.volume and self.volume.factors:
            replication = ReplicationWithVolume(cache.prepared(self.scenario), self.streams, self.volume)
        else:
            replication = cache.draw(self.scenario, self.streams, self.keep_callers_as)
        if self.assumed is not None:
            replication = copy(replication)
            replication.truth = as_assumed(replication.truth, self.assumed)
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
