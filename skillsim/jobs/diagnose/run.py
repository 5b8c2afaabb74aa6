"""Answers a request for `diagnose`."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from skillsim._util.arrays import Floats
from skillsim._util.working_days import working_days
from skillsim.context import Context
from skillsim.errors import InputError
from skillsim.estimation.scenarios.replay import Replay
from skillsim.execution.evaluator import start_evaluator
from skillsim.jobs.diagnose.causes.suspect import LEAST_GAIN, Examination
from skillsim.jobs.diagnose.figures import Counts
from skillsim.jobs.diagnose.model import JUDGED, Model
from skillsim.jobs.diagnose.ranking import rank_causes
from skillsim.jobs.diagnose.request import DiagnoseRequest
from skillsim.jobs.diagnose.result import (
    DIAGNOSIS_FORMAT,
    Diagnosis,
    DiagnosisDocument,
    Figures,
    ModelFigures,
    Verdict,
)
from skillsim.jobs.diagnose.unusual_days import unusual_days
from skillsim.jobs.options import SimulatesLogs
from skillsim.jobs.request import settings_of
from skillsim.jobs.sources import paths_in
from skillsim.jobs.what_if.sources import prepare_days, read_source, why_no_model
from skillsim.logs.call_log import CallLog, chosen_days
from skillsim.logs.interval_report import IntervalReport
from skillsim.metrics.intervals import or_none
from skillsim.metrics.measures import MEASURES
from skillsim.model.units import in_unit
from skillsim.results.model_check import far_measures

_FEWEST_CALLS = 100


def run(request: DiagnoseRequest, context: Context) -> Diagnosis:
    settings, source = read_source(request, request.log)
    log = source.log if isinstance(source, Replay) else source
    if not isinstance(log, CallLog | IntervalReport):
        name = next(iter(paths_in(source)), getattr(source, "name", f"{source!r:.60}"))
        raise InputError(f"{name}: is no call log or interval report; to examine a scenario, use what-if")
    no_model = why_no_model(log) if isinstance(log, IntervalReport) else None
    days = None if no_model else prepare_days(settings, source)
    dates = list(days.scenarios) if days else chosen_days(log.name, log.days, request.day or ())
    answer_within = days.first.answer_within if days else in_unit(request.answer_within or 20, "s")
    counts, target = Counts(log, dates, answer_within), float(request.service_level)
    if (by_day := counts.by("day")).empty:
        raise InputError(f"{log.name}: no call was offered on the chosen days")
    (overall,), working = counts.figures().values(), working_days(dict(by_day["arrived"]))

    if days and overall.arrived < _FEWEST_CALLS:
        days, no_model = None, f"{overall.arrived} calls are too few to tell"
    model = ranking = None
    if days:
        with start_evaluator(request.jobs, request.executor) as evaluator:
            model = Model(days, evaluator, request.seed, request.reps)
            unusual = unusual_days(by_day, {day: hours.sum() for day, hours in model.hours.items()}, target)
            case = Examination(counts, model, target, answer_within, working, unusual)

            def by_agent() -> Model:
                agents = prepare_days(settings, source, by_agent=True)
                return Model(agents, evaluator, request.seed, request.reps)

            ranking = rank_causes(case, by_agent, partial(_command, request), context)
    else:
        unusual = unusual_days(by_day, None, target)
    simulated = _model_figures(days.today.label, ranking.as_is, overall) if days and ranking else None
    replay = days.replay if days else None
    document = DiagnosisDocument(
        format=DIAGNOSIS_FORMAT,
        name=log.name,
        verdict=_verdict(overall, simulated, bool(ranking and ranking.causes), target),
        target=target,
        answer_within=float(answer_within),
        has_dates=getattr(log, "has_dates", True),
        working_days=working,
        overall=overall,
        passed_on=_passed_on(log, dates),
        days=counts.figures("day"),
        types=counts.figures("type"),
        step=float(counts.step),
        periods=counts.periods(),
        heat_map=counts.heat_map(),
        unusual_days={day: each.in_words() for day, each in unusual.items()},
        model=simulated,
        no_model=no_model,
        causes=ranking.causes if ranking else [],
        together=ranking.together if ranking else None,
        cleared=ranking.cleared if ranking else [],
        seed=request.seed,
        replications=model.reps if model else 0,
        warnings=list(
            dict.fromkeys(
                [*log.warnings, *(replay.warnings if replay else ()), *(days.warnings if days else ())]
            )
        ),
    )
    return Diagnosis(document)


def _passed_on(log: CallLog | IntervalReport, dates: list[str]) -> float | None:
    if not isinstance(log, CallLog) or log.payoff_rule != "transfer":
        return None
    return or_none(1 - float(log.calls["payoff"][log.calls["served"] & log.calls["day"].isin(dates)].mean()))


def _model_figures(policy: str, totals: Floats, log: Figures) -> ModelFigures:
    overall = totals.sum(axis=(1, 2))[:, None]
    model = {name: MEASURES[name].estimate(overall).of_group(0).mean for name in JUDGED}
    known = {name: model[name] if getattr(log, name) is None else getattr(log, name) for name in JUDGED}
    return ModelFigures(policy=policy, far_apart=far_measures(model, known), **model)


def _verdict(log: Figures, model: ModelFigures | None, has_causes: bool, target: float) -> Verdict:
    if model is None:
        return "figures only"
    if has_causes:
        return "causes"
    level = model.service_level if log.service_level is None else log.service_level
    return "nothing wrong" if (level or 0) >= target - LEAST_GAIN else "no cause found"


def _command(request: DiagnoseRequest, words: Sequence[str]) -> str:
    """Write a command that reads the log as this request does."""
    flags = {
        name: f"--{about.flag or name}".replace("_", "-") for name, _, about in settings_of(type(request))
    }
    options = [
        word
        for name, value in request.given(SimulatesLogs).items()
        for text in _typed(name, value)
        for word in (flags[name], text)
    ]
    command, flag, setting = words
    paths = [str(path) for path in paths_in(request.log)] or ["LOG"]
    return shlex.join(["skillsim", command, *paths, *options, f"--{flag}", setting])


def _typed(name: str, value: Any) -> Iterator[str]:
    """Yield what follows each use of an option's flag."""
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield f"{key}={each if isinstance(each, str) else ','.join(each)}"
    elif isinstance(value, Iterable) and not isinstance(value, str):
        yield from [",".join(map(str, value))] if name == "failing" else map(str, value)
    else:
        yield str(value) if name != "today" or isinstance(value, str) else "RULE"
