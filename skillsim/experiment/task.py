"""The unit of work: every policy on one replication of one day."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.on_simpy.run import Process, Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Records, Trace
from skillsim.engine.replication import Replication
from skillsim.errors import InputError, PolicyError, suggest
from skillsim.experiment.groups import Groups
from skillsim.experiment.measures import Summary, summarise
from skillsim.experiment.tally import Tally, tally
from skillsim.model.luck import Streams
from skillsim.model.scenario import Scenario
from skillsim.policies.plug_ins import describe

ENGINES = ("auto", "simpy", "compiled")


class Contender(NamedTuple):
    label: str
    policy: Policy
    engine: str


def choose_engine(label: str, policy: Policy, wanted: str, has_processes: bool) -> str:
    if wanted not in ENGINES:
        raise InputError(f'no engine "{wanted}"{suggest(wanted, ENGINES)}')
    if isinstance(policy, TablePolicy) and not has_processes:
        return "simpy" if wanted == "simpy" else "compiled"
    if wanted == "compiled":
        cause = "your own processes run" if has_processes else f"{label} decides call by call, so it runs"
        raise InputError(f"{cause} on the SimPy engine only; choose the engine simpy or auto")
    return "simpy"


class Played(NamedTuple):
    """What one policy's run hands back. The large parts are there only if the task asked for them."""

    summary: Summary
    tally: Tally | None
    records: Records | None


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    streams: Streams
    groups: Groups
    contenders: tuple[Contender, ...]
    processes: tuple[Process, ...]
    keep_tally: bool  # to be joined with those of other days
    keep_records: bool

    def run(self) -> dict[str, Played]:
        replication = Replication(self.scenario, self.streams)
        played = {}
        for contender in self.contenders:
            trace = self._play(replication, contender)
            counted = tally(trace, self.scenario, self.groups)
            played[contender.label] = Played(
                summarise(counted, self.groups),
                counted if self.keep_tally else None,
                trace.records if self.keep_records else None,
            )
        return played

    def _play(self, replication: Replication, contender: Contender) -> Trace:
        try:
            policy = deepcopy(contender.policy)
            if contender.engine == "compiled" and isinstance(policy, TablePolicy):
                return CompiledRun(replication, policy).play()
            return Run(replication, policy).play(self.processes)
        except Exception as error:
            day = f", day {self.streams.day}" if self.streams.day else ""
            place = f"policy {contender.label}{day}, replication {self.streams.replication}"
            raise PolicyError(f"{place}: {describe(error)}") from error
