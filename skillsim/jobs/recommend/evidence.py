"""The figures around a verdict: what the rule does, who works harder, and how well the model fits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.bounds.payoff import most_payoff_at_same_mix
from skillsim.engine.center import Center
from skillsim.engine.records import Trace
from skillsim.execution.grid import work_of
from skillsim.jobs.days import Days
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.guards import working_days
from skillsim.jobs.recommend.judging import Judging
from skillsim.jobs.recommend.result import BEST_RULE, TODAY, AgentRecord, GuardCheck, ModelMatch, PoolLoad
from skillsim.jobs.recommend.trials import Trials
from skillsim.logs.call_log import CallLog
from skillsim.logs.options import column_option
from skillsim.metrics.comparison import COMPARED, FEWEST_DAYS, Counts, by_group, count
from skillsim.metrics.intervals import or_none
from skillsim.metrics.measures import MEASURES
from skillsim.metrics.tally import Total
from skillsim.results.document import ResultsDocument
from skillsim.results.model_check import gaps_from_log

_CHECKED = ("mean_wait", "p_abandon", "service_level")
_CHECKING_CALLS, _CHECKING_REPLICATIONS = 300_000, (4, 30)
_LUCK = 3  # standard deviations of one replication, by which a log can differ from a model that is right


def of_judging(
    comparison: Comparison, study: ResultsDocument, checks: list[GuardCheck], judging: Judging
) -> dict[str, Any]:
    """Return the fields of a `Judgement` that come from running the rule."""
    gain, types = by_group(comparison.gains, judging.center)
    today, shown = study.policies[TODAY], ("arrived", "served", "payoff_per_call", *COMPARED)
    days = working_days(comparison.baseline, judging.center)
    return {
        "time_unit": study.time_unit,
        "seed": study.seed,
        "replications": study.replications,
        "gain": gain,
        "types": types,
        "today": {name: today.overall[name] for name in shown},
        "today_by_type": {
            call_type: {name: measures[name] for name in shown} for call_type, measures in today.types.items()
        },
        "pools": _loads(study, days),
        "guard_checks": checks,
        "working_days": days,
        "held_out_days": judging.days.dates,
    }


def most_gain(today: Counts, judging: Judging, chance: Floats) -> float:
    """Bound the gain in payoff at the same mix of any routing, if these are the lines' chances of success."""
    served = today.served.mean(axis=0).sum(axis=0)
    by_type = np.bincount(judging.center.line_type, served)
    ceiling = most_payoff_at_same_mix(judging.days.scenarios.values(), chance, by_type)
    return max(ceiling - float(chance @ served / max(served.sum(), 1e-9)), 0.0)


def _loads(study: ResultsDocument, days: float) -> dict[str, PoolLoad]:
    today, rule = (study.policies[label].pools for label in (TODAY, BEST_RULE))
    return {
        name: PoolLoad(
            today=measures["occupancy"].mean,
            rule=rule[name]["occupancy"].mean,
            served=(measures["served"].mean or 0) / (days if study.days else 1),
        )
        for name, measures in today.items()
    }


def whole_log(days: Days, trials: Trials) -> tuple[ModelMatch, dict[str, float | None]]:
    """Set all of a log's days beside their model under today's routing, and give the log's own totals."""
    assert days.replay is not None
    center, recorded = days.replay.recorded_on, days.replay.recorded
    logged = Counts.stacked(
        [count(Trace(recorded[day]), scenario, center) for day, scenario in days.scenarios.items()],
        len(recorded),
    )
    reps = int(np.clip(_CHECKING_CALLS / work_of(days.scenarios), *_CHECKING_REPLICATIONS))
    (simulated,) = trials.counts([days.today.policy], days.scenarios, Center(days.first), range(reps))
    log, model = ({name: float(each.value(name)[0]) for name in _CHECKED} for each in (logged, simulated))
    totals = {
        "working_days": working_days(logged, center),
        "arrived": float(logged.totals[:, :, 0, Total.ARRIVED].sum()),
        "payoff_per_call": float(logged.value("payoff_per_call")[0]),
    }
    runs = simulated.totals[:, :, :1].sum(axis=1)
    luck = {
        name: _LUCK * np.nan_to_num(MEASURES[name].ratio(runs).by_replication()).std(ddof=1) for name in log
    }
    gaps = gaps_from_log(
        {name: model[name] if abs(model[name] - log[name]) > luck[name] else log[name] for name in log}, log
    )
    return ModelMatch(log={**log}, model={**model}, far_apart=bool(gaps), gaps=gaps), {**totals}


def agent_records(log: CallLog) -> dict[str, dict[str, AgentRecord]]:
    """Return, by type and agent, what the log shows of their served calls."""
    groups = log.calls[log.calls["served"]].groupby(["type", "agent"])
    table = groups.agg(calls=("service", "size"), success=("payoff", "mean"), service=("service", "mean"))
    records: dict[str, dict[str, AgentRecord]] = {}
    for name, agent, calls, success, service in table.reset_index().itertuples(index=False):
        record = AgentRecord(calls=calls, success=or_none(round(success, 4)), mean_service=round(service, 1))
        records.setdefault(name, {})[agent] = record
    return records


def warnings_about_source(judged: Days) -> Iterator[str]:
    """Yield the warnings that are about a log as a ground for a rule. `judged` are its held-out days."""
    if 0 < len(judged.dates) < FEWEST_DAYS:
        yield (
            f"only {len(judged.dates)} of the log's days could be held out, so the intervals leave out "
            f"how days differ, and are too narrow; {2 * FEWEST_DAYS} days in all would mend that"
        )
    if judged.replay and len(judged.first.pools) == 1:
        yield (
            "all agents are one pool, so a rule only orders the types; name them with "
            f"{column_option('agent')}"
        )
