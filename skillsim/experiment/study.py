"""A study: days × replications × policies, summarised as the work comes in."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from skillsim._util.limits import TASKS
from skillsim._version import __version__
from skillsim.engine.center import Center
from skillsim.engine.on_simpy.run import Process
from skillsim.engine.records import Records, Trace
from skillsim.errors import PolicyError
from skillsim.estimation.replay import Replay
from skillsim.evaluation.checkpoints import ALL_DAYS, Work
from skillsim.evaluation.task import Contender, Outcomes, Played, Task
from skillsim.metrics.groups import Groups, reporting_period
from skillsim.metrics.measures import summarise
from skillsim.metrics.tally import Tally, tally
from skillsim.metrics.waits import wait_grid
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.learning.oracle import Oracle
from skillsim.policies.static.fcfs_alis import FcfsAlis
from skillsim.results import diagnostics, model_check
from skillsim.results.build import Json, Series, breakdowns, comparison
from skillsim.results.schema import RECORDED, RESULTS_FORMAT

_THE_ONLY_DAY = ""
_UNASKED = "\tfcfs-alis, for the model check"  # it is not among the results' policies


class Study:
    def __init__(self, source: Scenario | Replay, contenders: list[Contender], reps: int, seed: int) -> None:
        self._replay = source if isinstance(source, Replay) else None
        self._days = source.scenarios if isinstance(source, Replay) else {_THE_ONLY_DAY: source}
        TASKS.check(reps * len(self._days), "a study of {} replications and days")
        self._checker = next((each.label for each in contenders if type(each.policy) is FcfsAlis), _UNASKED)
        if self._replay and self._checker == _UNASKED:
            contenders = [*contenders, Contender(_UNASKED, FcfsAlis(), contenders[0].engine)]
        self._contenders, self._reps, self._seed = tuple(contenders), reps, seed
        self._longest = max(self._days.values(), key=lambda scenario: scenario.horizon)
        self._groups = self._groups_of(Center(self._longest))

        self._by_day = {day: self._new_series() for day in self._days}
        self._overall = self._new_series() if len(self._days) > 1 else next(iter(self._by_day.values()))
        self._unjoined: dict[str, list[Played]] = defaultdict(list)
        self._failures: dict[str, list[PolicyError]] = {}
        self._work: Work | None = None
        self.reused = 0  # the runs that were read and not run
        if self._replay:
            self._add_recorded(self._replay)

    def __len__(self) -> int:
        return self._reps * len(self._days)

    def keep_work_in(self, folder: Path, processes: tuple[Process, ...]) -> None:
        policies = {each.label: (each.policy, each.engine) for each in self._contenders}
        self._work = Work(folder, self._seed, (self._days, processes), policies)

    def tasks(self, processes: tuple[Process, ...], keep_records: bool) -> Iterator[tuple[Task, Outcomes]]:
        """What is left to run, with what was stored before.

        A replication's days come in a row, so that its waits can be joined and then let go.
        """
        needs = len(self._days) > 1, keep_records
        for replication, (day, scenario) in product(range(self._reps), self._days.items()):
            stored: Outcomes = {
                each.label: played
                for each in self._contenders
                if self._work and (played := self._work.load(each.label, replication, day, *needs))
            }
            self.reused += len(stored)
            left = tuple(each for each in self._contenders if each.label not in stored)
            yield (
                Task(scenario, Streams(self._seed, replication, day), self._groups, left, processes, *needs),
                stored,
            )

    def keep(self, task: Task, outcomes: Outcomes) -> None:
        for label, played in outcomes.items():
            if self._work and isinstance(played, Played):
                self._work.save(label, task.streams.replication, task.streams.day, played)

    def add(self, streams: Streams, outcomes: Outcomes) -> Iterator[tuple[str, Records]]:
        """Gives the call records that the outcomes hold."""
        for label in (contender.label for contender in self._contenders):
            if isinstance(played := outcomes[label], PolicyError):
                self._failures.setdefault(label, []).append(played)
                continue
            if label not in self._failures:
                self._add(streams.replication, streams.day, label, played)
            if played.records is not None and label != _UNASKED:
                yield label, played.records

    @property
    def has_survivors(self) -> bool:
        return bool(self._survivors)

    def failure(self) -> PolicyError | None:
        """One error for all the policies that failed."""
        lines = [
            f"{first}{f' (and in {len(others):,} more runs)' * bool(others)}"
            for first, *others in self._failures.values()
        ]
        if not lines:
            return None
        failure = PolicyError("\n".join(lines))
        failure.__cause__ = next(iter(self._failures.values()))[0].__cause__
        return failure

    @property
    def _survivors(self) -> list[Contender]:
        return [each for each in self._contenders if each.label not in (_UNASKED, *self._failures)]

    def _add(self, replication: int, day: str, label: str, played: Played) -> None:
        self._by_day[day][label].replications.append(played.summary)
        if len(self._days) == 1:
            return
        self._unjoined[label].append(played._replace(records=None))
        if len(self._unjoined[label]) < len(self._days):
            return
        days, series, work = self._unjoined.pop(label), self._overall[label], self._work
        joined = work.load(label, replication, ALL_DAYS, False, False) if work else None
        if joined is None:
            tallies = [Tally(each.summary.totals, each.waits) for each in days if each.waits]
            joined = Played(summarise(Tally.of_days(tallies), series.groups), None, None)
        series.replications.append(joined.summary)
        if work:
            work.save(label, replication, ALL_DAYS, joined)
            work.drop_waits(label, replication, list(self._days))

    def document(self) -> Json:
        oracles = [contender for contender in self._survivors if isinstance(contender.policy, Oracle)]
        reference = (oracles or self._survivors)[0].label
        compared = comparison(self._shown(self._overall), reference)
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
            "answer_within_by_type": {
                name: kind.answer_within for name, kind in self._longest.types.items() if kind.answer_within
            },
            "reference": reference,
            "warnings": diagnostics.about_scenarios(self._days)
            + diagnostics.about_results(compared["policies"]),
            **compared,
            "wait_grid": wait_grid(self._longest.time_unit).tolist(),
        }
        if self._replay:
            log = self._replay.log
            document["log"] = log.to_dict() | self._replay.settings
            document["days"] = {
                day: {"policies": breakdowns(self._shown(of), reference)} for day, of in self._by_day.items()
            }
            days = {day: self._model_and_log(of) for day, of in self._by_day.items()}
            document["check"] = model_check.model_check(*self._model_and_log(self._overall), days)
            document["warnings"] += model_check.cautions(
                document["check"], bool(self._replay.settings["paper"])
            )
        return document

    def _shown(self, series: dict[str, Series]) -> dict[str, Series]:
        return {label: each for label, each in series.items() if label not in (_UNASKED, *self._failures)}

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
            self._add(0, day, RECORDED, Played(summarise(counted, groups), counted.waits, None))
