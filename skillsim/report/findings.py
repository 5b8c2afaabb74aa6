"""Finds which policy leads on which measure, and by how much. `summary` puts the findings into words."""

from math import isclose
from statistics import median
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures
from skillsim.results.costs import has_own_costs
from skillsim.results.document import RECORDED, ResultsDocument

MORE_IS_BETTER = ("payoff", "service_level")
# A smaller harm does not keep a policy from being called the best.
_LEVEL_FALL, _ABANDONMENT_RISE = 0.02, 0.01


class Gap(NamedTuple):
    """How far a policy is behind the leader on one measure."""

    policy: str
    mean: float  # the policy's own
    size: float  # the distance between the two means, never negative
    difference: Estimate  # the leader minus the policy, paired by replication


class Lead(NamedTuple):
    """The policies with the best mean of a measure on which some other policy does worse."""

    measure: str
    leaders: list[str]
    mean: float
    next_best: Gap
    # The first policy is usually today's, so its gap matters too. None unless it comes after the next best.
    first_listed: Gap | None


class Findings(NamedTuple):
    """The outcome of a comparison. Both lists have the most important measure first."""

    leads: list[Lead]
    ties: list[str]  # the measures on which all policies have the same mean


def compare_policies(document: ResultsDocument) -> Findings:
    """Rank the simulated policies on each relevant measure that at least two of them have."""
    leads, ties = [], []
    for measure in relevant_measures(document):
        ranking = _ranking(document, measure)
        if len(ranking) < 2:
            continue
        if lead := _lead(document, measure, ranking):
            leads.append(lead)
        else:
            ties.append(measure)
    return Findings(leads, ties)


def relevant_measures(document: ResultsDocument) -> list[str]:
    """List the measures by which to judge a study's policies, the most important first."""
    is_relevant = {
        "payoff": has_payoffs(document),
        "cost": has_costs(document) or bool(document.best and not document.log),
        "p_block": overall_means(document, "blocked").any(),
        "mean_wait": True,
        "service_level": True,
        "p_abandon": overall_means(document, "abandoned").any(),
    }
    return [measure for measure in is_relevant if is_relevant[measure]]


def has_payoffs(document: ResultsDocument) -> bool:
    """Return False if every served call pays 1, so that payoff only counts them."""
    return bool((overall_means(document, "payoff_per_call") != 1).any())


def has_costs(document: ResultsDocument) -> bool:
    """Return False if no costs were set, so that cost only counts the calls present."""
    return document.log is None and any(has_own_costs(each.overall) for each in document.policies.values())


def payoff_base(document: ResultsDocument) -> tuple[str, str]:
    """Return the measure by which payoffs are shown, and the policy whose payoff is its 100%.

    The oracle's plan ignores patience, so it is no upper bound where callers abandon.
    """
    if document.baseline and overall_means(document, "abandoned").any():
        return "payoff_against_baseline", document.baseline
    return "relative_payoff", document.reference


def harm_to_callers(difference: Measures) -> str:
    """Say what callers as a whole clearly lose, given one policy's measures minus another's, or return ""."""
    level, lost = difference["service_level"], difference["p_abandon"]
    harms = []
    if is_significant(level) and (fall := -(level.mean or 0)) >= _LEVEL_FALL:
        harms.append(f"the service level is {100 * fall:.1f} points lower")
    if is_significant(lost) and (rise := lost.mean or 0) >= _ABANDONMENT_RISE:
        harms.append(f"abandonment is {100 * rise:.1f} points higher")
    return " and ".join(harms)


def is_significant(difference: Estimate) -> bool:
    """Return True if a difference has a confidence interval, and the interval leaves out zero."""
    return difference.low is not None and difference.high is not None and difference.low * difference.high > 0


def simulated_policies(document: ResultsDocument) -> list[str]:
    """List the labels of a study's policies, without the one for what a log records."""
    return [label for label in document.policies if label != RECORDED]


def overall_means(document: ResultsDocument, measure: str) -> Floats:
    """Return the mean of one measure over all calls, for each policy that has one."""
    means = (policy.overall[measure].mean for policy in document.policies.values())
    return np.array([mean for mean in means if mean is not None])


def median_of_policies(document: ResultsDocument, measure: str) -> float:
    """Return the median of the policies' means of one measure over all calls. A missing mean counts as 0."""
    return median(policy.overall[measure].mean or 0.0 for policy in document.policies.values())


def _ranking(document: ResultsDocument, measure: str) -> dict[str, float]:
    """Return the means of the simulated policies that have the measure, from best to worst."""
    means = {}
    for label in simulated_policies(document):
        if (mean := document.policies[label].overall[measure].mean) is not None:
            means[label] = mean
    return dict(sorted(means.items(), key=lambda item: item[1], reverse=measure in MORE_IS_BETTER))


def _lead(document: ResultsDocument, measure: str, ranking: dict[str, float]) -> Lead | None:
    """Describe the lead in a ranking, or return None if all its policies tie."""
    leader, best = next(iter(ranking.items()))
    leaders = [label for label, mean in ranking.items() if isclose(mean, best, abs_tol=1e-12)]
    behind = list(ranking)[len(leaders) :]
    if not behind:
        return None

    def gap(label: str) -> Gap:
        difference = document.differences[leader][label][measure]
        return Gap(label, ranking[label], abs(best - ranking[label]), difference)

    first = simulated_policies(document)[0]
    return Lead(measure, leaders, best, gap(behind[0]), gap(first) if first in behind[1:] else None)
