"""The figures around a verdict: who works harder, how well the model fits, and what a trial would need."""

import math
from collections.abc import Iterator

import numpy as np

from skillsim.jobs.days import Days
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend.result import BEST_RULE, TODAY, ModelMatch, PoolLoad
from skillsim.logs.options import column_option
from skillsim.metrics.comparison import FEWEST_DAYS, SAME_MIX
from skillsim.results.document import RECORDED, ResultsDocument
from skillsim.results.model_check import gaps_from_log

_CHECKED = ("mean_wait", "p_abandon", "service_level")
_Z_FOR_80_POWER = 2.8  # standard errors that a gain must span, to show at the 5% level with a chance of 80%


def loads(study: ResultsDocument) -> dict[str, PoolLoad]:
    today, rule = (study.policies[label].pools for label in (TODAY, BEST_RULE))
    return {
        name: PoolLoad(
            today=measures["occupancy"].mean,
            rule=rule[name]["occupancy"].mean,
            served=(measures["served"].mean or 0) / (len(study.days) or 1),
        )
        for name, measures in today.items()
    }


def model_match(study: ResultsDocument) -> ModelMatch:
    log, model = (
        {name: study.policies[label].overall[name].mean for name in _CHECKED} for label in (RECORDED, TODAY)
    )
    return ModelMatch(log=log, model=model, far_apart=bool(gaps_from_log(model, log)))


def trial_days(study: ResultsDocument, goal: Goal, gain: float) -> int | None:
    """Return how many days would show the gain, if the rule were used on a random half of them.

    That depends on how much the measure varies between the log's days, each weighted by its calls.
    """
    measure = "payoff_per_call" if goal.measure == SAME_MIX else goal.measure
    days = [day.policies[RECORDED].overall for day in study.days.values()]
    if len(days) < 3 or not gain:
        return None
    values, calls = (np.array([day[name].mean or 0 for day in days]) for name in (measure, "arrived"))
    errors = (values - np.average(values, weights=calls)) * calls / calls.mean()
    return 2 * max(math.ceil(2 * (_Z_FOR_80_POWER * errors.std(ddof=1) / gain) ** 2), FEWEST_DAYS)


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
