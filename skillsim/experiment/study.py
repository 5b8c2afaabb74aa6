"""A study: days × replications × policies, summarised as the work comes in."""

from collections import defaultdict
from collections.abc import Iterable

from skillsim import __version__
from skillsim.engine.center import Center
from skillsim.engine.on_simpy.run import Process
from skillsim.engine.records import Trace
from skillsim.experiment import cautions, model_check
from skillsim.experiment.document import Json, Series, breakdowns, comparison
from skillsim.experiment.groups import Groups, reporting_period
from skillsim.experiment.measures import Summary, summarise
from skillsim.experiment.schema import RECORDED, RESULTS_FORMAT
from skillsim.experiment.tally import Tally, tally
from skillsim.experiment.task import Contender, Task
from skillsim.experiment.waits import wait_grid
from skillsim.logs.replay import Replay
from skillsim.model.luck import Streams
from skillsim.model.scenario import Scenario
from skillsim.policies.fcfs_alis import FcfsAlis
from skillsim.policies.oracle import Oracle

_THE_ONLY_DAY = ""
_UNASKED = "\tfcfs-alis, for the model check"  # it is not among the results' policies


class Study:
    def __init__(self, source: Scenario | Replay, contenders: list[Contender], reps: int, seed: int) -> None:
        self._replay = source if isinstance(source, Replay) else None
        self._days = source.scenarios if isinstance(source, Replay) else {_THE_ONLY_DAY: source}
        self._checker = next((each.label for each in contenders if type(each.policy) is FcfsAlis), _UNASKED)
        if self._replay and self._checker == _UNASKED:
            contenders = [*contenders, Contender(_UNASKED, FcfsAlis(), contenders[0].engine)]
        self._contenders, self._reps, self._seed = tuple(contenders), reps, seed
        self._longest = max(self._days.values(), key=lambda scenario: scenario.horizon)
        self._groups = self._groups_of(Center(self._longest))

        self._by_day = {day: self._new_series() for day in self._days}
        self._overall = self._new_series() if len(self._days) > 1 else next(iter(self._by_day.values()))
        self._unjoined: dict[str, list[Tally]] = defaultdict(list)
        if self._replay:
            self._add_recorded(self._replay)

    def tasks(self, processes: Iterable[Process], keep_records: bool) -> list[Task]:
        """A replication's days come in a row, so that its waits can be joined and then let go."""
        shared = (self._groups, self._contenders, tuple(processes), len(self._days) > 1, keep_records)
        return [
            Task(scenario, Streams(self._seed, replication, day), *shared)
            for replication in range(self._reps)
            for day, scenario in self._days.items()
        ]

    def add(self, day: str, label: str, summary: Summary, counted: Tally | None) -> None:
        self._by_day[day][label].replications.append(summary)
        if counted is not None and len(self._days) > 1:
            self._unjoined[label].append(counted)
            if len(self._unjoined[label]) == len(self._days):
                series = self._overall[label]
                series.replications.append(summarise(Tally.of_days(self._unjoined.pop(label)), series.groups))

    def document(self) -> Json:
        oracles = [contender for contender in self._contenders if isinstance(contender.policy, Oracle)]
        reference = (oracles or self._contenders)[0].label
        compared = comparison(_asked(self._overall), reference)
        document: Json = {
            "format": RESULTS_FORMAT,
            "skillsim": __version__,
            "name": self._replay.log.name if self._replay else self._longest.name,
            "time_unit": self._longest.time_unit,
            "seed": self._seed,
            "replications": self._reps,
            "horizon": self._longest.horizon,
            "period": self._groups.period,
            "answer_within": self._longest.answer_within,
            "reference": reference,
            "warnings": cautions.about_scenarios(self._days) + cautions.about_results(compared["policies"]),
            **compared,
            "wait_grid": wait_grid(self._longest.time_unit).tolist(),
        }
        if self._replay:
            log = self._replay.log
            document["log"] = log.to_dict() | self._replay.settings
            document["days"] = {
                day: {"policies": breakdowns(_asked(of), reference)} for day, of in self._by_day.items()
            }
            days = {day: self._model_and_log(of) for day, of in self._by_day.items()}
            document["check"] = model_check.model_check(*self._model_and_log(self._overall), days)
            document["warnings"] += model_check.cautions(
                document["check"], bool(self._replay.settings["paper"])
            )
        return document

    def is_asked(self, label: str) -> bool:
        return label != _UNASKED

    def _model_and_log(self, series: dict[str, Series]) -> tuple[Json, Json]:
        model, log = breakdowns(
            {label: series[label] for label in (self._checker, RECORDED)}, self._checker
        ).values()
        return model, log

    def _groups_of(self, center: Center) -> Groups:
        return Groups(center, reporting_period(self._longest), self._longest.horizon)

    def _new_series(self) -> dict[str, Series]:
        series = {contender.label: Series(contender.engine, self._groups) for contender in self._contenders}
        if self._replay:
            series[RECORDED] = Series(None, self._groups_of(self._replay.recorded_on))
        return series

    def _add_recorded(self, replay: Replay) -> None:
        groups = self._overall[RECORDED].groups
        for day, records in replay.recorded.items():
            counted = tally(Trace(records), self._days[day], groups)
            self.add(day, RECORDED, summarise(counted, groups), counted)


def _asked(series: dict[str, Series]) -> dict[str, Series]:
    return {label: each for label, each in series.items() if label != _UNASKED}
