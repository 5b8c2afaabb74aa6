"""The unit of work: every policy on one replication of one day."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

from skillsim.engine.center import Center
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.on_simpy.run import Process, Run
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.records import Records, Trace
from skillsim.engine.replication import Replication
from skillsim.errors import InputError, PolicyError, suggest
from skillsim.metrics.groups import Groups, reporting_period
from skillsim.metrics.measures import Summary, summarise
from skillsim.metrics.tally import tally
from skillsim.metrics.waits import Waits
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.learning.ucb_qr import UcbQr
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
    waits: Waits | None
    records: Records | None


Outcomes = dict[str, Played | PolicyError]  # by label


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    streams: Streams
    groups: Groups
    contenders: tuple[Contender, ...]
    processes: tuple[Process, ...]
    keep_waits: bool  # to be joined with those of other days
    keep_records: bool

    @property
    def place(self) -> str:
        return f"{f'day {self.streams.day}, ' * bool(self.streams.day)}replication {self.streams.replication}"

    def run(self) -> Outcomes:
        """A policy that fails does not stop the others."""
        replication = Replication(self.scenario, self.streams)
        return {contender.label: self._outcome(replication, contender) for contender in self.contenders}

    def _outcome(self, replication: Replication, contender: Contender) -> Played | PolicyError:
        try:
            trace = self._play(replication, contender)
        except (Exception, SystemExit) as error:
            failure = PolicyError(f"policy {contender.label}, {self.place}: {describe(error)}")
            failure.__cause__ = error
            return failure
        counted = tally(trace, self.scenario, self.groups)
        records = trace.records if self.keep_records else None
        del trace
        return Played(summarise(counted, self.groups), counted.waits if self.keep_waits else None, records)

    def _play(self, replication: Replication, contender: Contender) -> Trace:
        policy = deepcopy(contender.policy)
        if contender.engine == "compiled" and isinstance(policy, TablePolicy):
            return CompiledRun(replication, policy).run()
        return Run(replication, policy).run(self.processes)


def compile_engine() -> None:
    """Has the machine code made and stored, if it is not yet."""
    skill = {"service": {"dist": "fixed", "value": 1}}
    types, pools = {"a": {"arrivals": {"rate": 1}}}, {"p": {"agents": 2, "skills": {"a": skill}}}
    scenario = Scenario.model_validate({"horizon": 1, "types": types, "pools": pools})
    groups, contender = (
        Groups(Center(scenario), reporting_period(scenario), 1),
        Contender("", UcbQr(episode=0.5), "compiled"),
    )
    Task(scenario, Streams(0, 0), groups, (contender,), (), keep_waits=False, keep_records=False).run()
