"""Gathers a study's runs as they come in: by day, and for each replication's days together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from skillsim.engine.records import Trace
from skillsim.execution.checkpoints import ALL_DAYS, CheckpointStore
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.failures import Failures
from skillsim.execution.run_result import RunResult, Summariser
from skillsim.execution.task import RunSpec
from skillsim.jobs.study.plan import Study
from skillsim.metrics.comparison import Counts
from skillsim.metrics.groups import Groups
from skillsim.metrics.summary import Series, summarise
from skillsim.metrics.tally import Tally, Total
from skillsim.model.streams import Streams
from skillsim.policies.learning.oracle import Oracle
from skillsim.results.build import build_document, with_log
from skillsim.results.costs import about_growing_queues, about_lost_callers, has_own_costs
from skillsim.results.diagnostics import about_drains, about_routing, about_scenarios
from skillsim.results.document import RECORDED, ResultsDocument

_LOAD = [Total.BUSY, Total.STAFFED]


class Accumulator:
    """Keeps a summary of each run. Runs must be added in the order of the study's draws."""

    def __init__(self, study: Study, checkpoints: CheckpointStore | None = None) -> None:
        self._study, self._checkpoints = study, checkpoints
        self.failures = Failures()
        self._by_day = {day: self._new_series() for day in study.days}
        self._overall = self._new_series() if len(study.days) > 1 else next(iter(self._by_day.values()))
        self._unjoined: dict[str, list[RunResult]] = defaultdict(list)  # the days of the current replication
        if study.replay:
            summariser = Summariser(self._overall[RECORDED].groups, keep_waits=True)
            for day, records in study.replay.recorded.items():
                self._add(RECORDED, 0, day, summariser(Trace(records), study.days[day]))

    @property
    def succeeded(self) -> list[RunSpec]:
        """The policies that the user asked for and that have not failed so far."""
        return [spec for spec in self._study.policies if spec.label not in self.failures]

    def add(self, streams: Streams, results: Mapping[str, RunResult]) -> None:
        """Take in one replication of one day. A policy that has failed once is left out from then on."""
        for label, result in results.items():
            if label not in self.failures:
                self._add(label, streams.replication, streams.day, result)

    def counts(self, label: str) -> Counts:
        """Return what a comparison needs of a policy's runs."""
        groups = self._study.groups
        pools, lines = (slice(rows.start, rows.stop) for rows in (groups.pools, groups.lines))
        runs = [
            Counts(totals[: groups.types.stop], totals[lines, Total.SERVED], totals[pools, _LOAD].T)
            for days in zip(*(series[label].replications for series in self._by_day.values()), strict=True)
            for totals, _ in days
        ]
        return Counts.stacked(runs, len(self._by_day))

    def document(self, evaluator: Evaluator) -> ResultsDocument:
        """Build the results of the policies that succeeded. Payoffs are relative to the oracle, if it ran."""
        study, succeeded = self._study, self.succeeded
        reference = next((spec for spec in succeeded if isinstance(spec.policy, Oracle)), succeeded[0]).label
        baseline = next((spec for spec in succeeded if not isinstance(spec.policy, Oracle)), succeeded[0])
        labels = [spec.label for spec in succeeded] + ([RECORDED] if study.replay else [])
        policies = {label: self._overall[label] for label in labels}
        document = build_document(
            study.days,
            policies,
            reference,
            baseline.label,
            study.seed,
            about_scenarios(study.days, evaluator.callers.prepared),
        )
        totals = {
            spec.label: {day: series[spec.label].overall_totals() for day, series in self._by_day.items()}
            for spec in succeeded
        }
        document.warnings.extend(about_drains(study.days, totals))
        document.warnings.extend(
            about_routing(next(iter(study.days.values())), (spec.policy for spec in study.policies))
        )
        if not study.replay:
            document.warnings.extend(self._about_costs(document, evaluator))
        if study.replay and study.today:
            return with_log(document, study.replay, self._overall, self._by_day, study.today.label)
        return document

    def _about_costs(self, document: ResultsDocument, evaluator: Evaluator) -> Iterator[str]:
        (scenario,) = self._study.days.values()
        totals = {label: self._overall[label].totals() for label in document.policies}
        yield from about_growing_queues(evaluator.callers.prepared(scenario), self._study.groups, totals)
        overall = [policy.overall for policy in document.policies.values()]
        # A study of payoffs shows no cost, unless the scenario sets one.
        if any(map(has_own_costs, overall)) or all(
            each["payoff_per_call"].mean in (1, None) for each in overall
        ):
            yield from about_lost_callers(scenario, totals)

    def _new_series(self) -> dict[str, Series]:
        study = self._study
        series = {spec.label: Series(spec.engine, study.groups) for spec in study.runs}
        if study.replay:
            series[RECORDED] = Series(None, Groups(study.replay.recorded_on, study.groups.period_starts))
        return series

    def _add(self, label: str, replication: int, day: str, result: RunResult) -> None:
        self._by_day[day][label].replications.append(result.summary)
        if len(self._study.days) > 1:
            self._unjoined[label].append(result._replace(records=None))
            if len(self._unjoined[label]) == len(self._study.days):
                joined = self._join_days(label, replication, self._unjoined.pop(label))
                self._overall[label].replications.append(joined.summary)

    def _join_days(self, label: str, replication: int, days: list[RunResult]) -> RunResult:
        """Summarise a replication's days together. A checkpoint of that takes the place of their waits."""
        checkpoints = None if label == RECORDED else self._checkpoints
        joined = checkpoints.load(label, replication, ALL_DAYS) if checkpoints else None
        if joined is None:
            tallies = [Tally(day.summary.totals, day.waits) for day in days if day.waits]
            joined = RunResult(summarise(Tally.of_days(tallies), self._overall[label].groups))
            if checkpoints:
                checkpoints.save(label, replication, ALL_DAYS, joined)
        if checkpoints:
            checkpoints.drop_waits(label, replication, self._study.days)
        return joined
