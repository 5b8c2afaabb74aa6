"""Runs a study at each point of a grid. All points and policies draw on the same random numbers."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from skillsim._version import __version__
from skillsim.context import Context, option
from skillsim.errors import InputError, PolicyError
from skillsim.execution.checkpoints import CheckpointStore
from skillsim.execution.evaluator import Evaluator, start_evaluator
from skillsim.execution.failures import Failures
from skillsim.execution.fingerprint import fingerprint
from skillsim.execution.grid import Variant, run_grid
from skillsim.execution.run_result import RunResult
from skillsim.execution.task import RunSpec
from skillsim.jobs.benchmark.points import checked_values, scenarios_of, shown
from skillsim.jobs.benchmark.request import BenchmarkRequest
from skillsim.jobs.days import Days, days_of
from skillsim.jobs.study.accumulator import Accumulator
from skillsim.jobs.study.plan import Study
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.results.document import RESULTS_FORMAT, ResultsDocument
from skillsim.results.grid import Grid
from skillsim.results.grid_document import GridDocument, Point, point_name


@dataclass
class _SavedAtPoint:
    """One point's runs, in a store that holds those of the whole grid."""

    store: CheckpointStore
    digest: str  # of the point's scenario, so that a grid with other points can use these runs too
    reused: int = 0

    def load(self, label: str, streams: Streams) -> RunResult | None:
        return self.store.load(_stored_label(label, self.digest), streams.replication, streams.day)

    def save(self, streams: Streams, measured: Mapping[str, RunResult]) -> None:
        for label, result in measured.items():
            self.store.save(_stored_label(label, self.digest), streams.replication, streams.day, result)


def _stored_label(label: str, digest: str) -> str:
    return f"{label}\t{digest}"


def run_points(request: BenchmarkRequest, days: Days, runs: Sequence[RunSpec], context: Context) -> Grid:
    """Answer a request that has `vary`. Every point is checked before the first one runs."""
    if request.calls:
        raise InputError(f"{option('calls')} is for one study, so leave out {option('vary')}")
    vary = checked_values(request.vary or {}, len(runs), request.reps)
    points = [
        (values, scenario.stretched() if request.stretch else scenario)
        for values, scenario in scenarios_of(days.first, vary)
    ]
    processes, saved = tuple(request.processes), _saved(request, [scenario for _, scenario in points], runs)
    studies = [
        Study(days_of(each), runs, request.reps, request.seed, processes=processes) for _, each in points
    ]
    variants = (
        Variant(study.days, study.runs, study.summariser, name=point_name(values), saved=kept)
        for (values, _), study, kept in zip(points, studies, saved, strict=True)
    )

    finished, failures, tasks = [], Failures(), len(points) * request.reps
    with ExitStack() as stack:
        evaluator = stack.enter_context(start_evaluator(request.jobs, request.executor, tasks))
        advance = context.stage("Simulating", tasks)
        cells = run_grid(
            evaluator, variants, studies[0].draws, advance=advance, failures=failures, processes=processes
        )
        stack.enter_context(closing(cells))
        for (values, scenario), study in zip(points, studies, strict=True):
            if document := _gathered(study, islice(cells, request.reps), evaluator):
                if request.gap:
                    from skillsim.jobs.benchmark.gap import Yardstick  # SciPy's solvers are slow to import

                    document = Yardstick(days_of(scenario), lambda _: advance(0)).added_to(document)
                finished.append(Point(values=values, results=document))
    failure = failures.as_error()
    if failure and not finished:
        raise failure
    if reused := sum(each.reused for each in saved if each):
        context.notify("status", f"Resumed: {reused:,} finished runs were read from {request.work}.")
    grid = Grid(
        GridDocument(
            format=RESULTS_FORMAT,
            skillsim=__version__,
            name=days.name,
            time_unit=finished[0].results.time_unit,
            seed=request.seed,
            replications=request.reps,
            vary={key: list(map(shown, values)) for key, values in vary.items()},
            policies=[run.label for run in runs if any(run.label in p.results.policies for p in finished)],
            warnings=[*days.warnings, *_warnings(finished)],
            points=finished,
        )
    )
    if failure:
        failure.results = grid
        raise failure
    return grid


def _saved(
    request: BenchmarkRequest, scenarios: Sequence[Scenario], runs: Sequence[RunSpec]
) -> Sequence[_SavedAtPoint | None]:
    if request.work is None:
        return [None] * len(scenarios)
    digests = [fingerprint(scenario) for scenario in scenarios]
    specs = (run._replace(label=_stored_label(run.label, digest)) for digest in digests for run in runs)
    store = CheckpointStore(Path(request.work), request.seed, request.processes, specs)
    return [_SavedAtPoint(store, digest) for digest in digests]


def _gathered(
    study: Study, cells: Iterable[tuple[Streams, dict[str, RunResult]]], evaluator: Evaluator
) -> ResultsDocument | None:
    """Return the results at one point, of the policies that did not fail there."""
    accumulator = Accumulator(study)
    for streams, results in cells:
        for label in {run.label for run in study.runs} - results.keys():
            accumulator.failures.add(label, PolicyError())  # the grid's own failures have the cause
        accumulator.add(streams, results)
    return accumulator.document(evaluator) if accumulator.succeeded else None


def _warnings(points: Sequence[Point]) -> list[str]:
    """Say at which points each warning holds, unless that is all of them."""
    places: dict[str, list[str]] = {}
    for point in points:
        for warning in point.results.warnings:
            places.setdefault(warning, []).append(point_name(point.values))
    warnings = [
        warning if len(names) == len(points) > 1 else f"at {_first_few(names)}: {warning}"
        for warning, names in places.items()
    ]
    bounded = [point for point in points if point.results.best and not point.results.best.is_exact]
    if 0 < len(bounded) < len(points):
        warnings.append(
            f"at {_first_few([point_name(point.values) for point in bounded])}: the gap is to a lower bound, "
            "and elsewhere to the exact optimum, so it is overstated there"
        )
    return warnings


def _first_few(names: Sequence[str]) -> str:
    return " and at ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more points"
