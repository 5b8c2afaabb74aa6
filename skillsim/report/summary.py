"""Says in sentences which policy leads on what, by how much, and whether that is beyond noise."""

from collections.abc import Sequence
from math import isclose
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from skillsim.report.columns import Column, decimals_for, is_significant
from skillsim.report.display import simulated_policies, wait_unit
from skillsim.results.results import Results

_MOST_NAMED = 3


class _Goal(NamedTuple):
    measure: str
    words: str
    factor: float = 1
    unit: str = ""
    more_is_better: bool = False

    def written(self, value: float, decimals: int) -> str:
        return f"{value * self.factor:z,.{decimals}f}{self.unit}"


def answer(results: Results) -> list[Markup]:
    """The sentence that matters most comes first. A log's own figures take no part."""
    policies = simulated_policies(results)
    if len(policies) == 1:
        return [_alone(results, policies[0])]
    leads, level = [], []
    for goal in _goals(results):
        means = _means(results, goal)
        if len(means) < 2:
            continue
        if len(_best(means)) == len(means):
            level.append(goal.words)
        else:
            leads.append((goal, means))
    sentences = [_lead(results, goal, means) for goal, means in leads]
    if leads:
        sentences[1:1] = _over_the_first(results, *leads[0])
    if level:
        sentences.append(Markup("The policies tie on {}.").format(_listed(level)))
    return sentences or [Markup("Too few calls arrived to compare the policies.")]


def _goals(results: Results) -> list[_Goal]:
    """The measures that these results put at stake, the most telling first."""
    means, (unit, factor) = results.overall, wait_unit(results)
    # Unless a scenario sets them, payoff only counts the served calls, and cost the calls present.
    has_payoffs = (means["payoff_per_call"].dropna() != 1).any()
    has_costs = means["cost"].any() and not np.allclose(
        means["cost"], means["mean_in_system"], equal_nan=True
    )
    at_stake = {
        _Goal("payoff", "payoff", more_is_better=True): has_payoffs,
        _Goal("cost", f"cost per {results['time_unit']}"): has_costs and "log" not in results,
        _Goal("p_block", "blocking", 100, "%"): means["blocked"].any(),
        _Goal("mean_wait", "mean wait", factor, f"\N{NO-BREAK SPACE}{unit}"): True,
        _Goal("service_level", "service level", 100, "%", more_is_better=True): True,
        _Goal("p_abandon", "abandonment", 100, "%"): means["abandoned"].any(),
    }
    return [goal for goal in at_stake if at_stake[goal]]


def _means(results: Results, goal: _Goal) -> dict[str, float]:
    """From best to worst, of the policies that have the measure."""
    means = {
        label: mean
        for label in simulated_policies(results)
        if (mean := results["policies"][label]["overall"][goal.measure]["mean"]) is not None
    }
    return dict(sorted(means.items(), key=lambda item: item[1], reverse=goal.more_is_better))


def _best(means: dict[str, float]) -> list[str]:
    best = next(iter(means.values()))
    return [label for label, mean in means.items() if isclose(mean, best, abs_tol=1e-12)]


def _lead(results: Results, goal: _Goal, means: dict[str, float]) -> Markup:
    leaders = _best(means)
    leader, next_best = leaders[0], list(means)[len(leaders)]
    decimals = _decimals(goal, means[leader] - means[next_best])
    return Markup("{} {} on {}, with {} against {} for {}; {}.").format(
        _names(leaders),
        "share the lead" if leaders[1:] else "leads",
        goal.words,
        goal.written(means[leader], decimals),
        goal.written(means[next_best], decimals),
        _names([next_best]),
        _gap(results, goal, means, next_best),
    )


def _over_the_first(results: Results, goal: _Goal, means: dict[str, float]) -> list[Markup]:
    """The first policy is usually today's, so the gain over it matters even if it is not the next best."""
    first = simulated_policies(results)[0]
    if first not in list(means)[len(_best(means)) + 1 :]:
        return []
    figure = goal.written(means[first], _decimals(goal, next(iter(means.values())) - means[first]))
    sentence = Markup("The first policy listed, {}, trails with {}; {}.")
    return [sentence.format(_names([first]), figure, _gap(results, goal, means, first))]


def _gap(results: Results, goal: _Goal, means: dict[str, float], other: str) -> str:
    leader = next(iter(means))
    gap, difference = abs(means[leader] - means[other]), results["differences"][leader][other][goal.measure]
    column = Column(goal.words, goal.measure, goal.factor, _decimals(goal, gap))
    margin = column.written(difference)[1]
    size = f"{gap * goal.factor:,.{column.decimals}f}" + (margin and f"\N{NO-BREAK SPACE}{margin}")
    size += " points" if goal.unit == "%" else goal.unit
    if goal.unit != "%" and means[other] > 0:
        share = 100 * gap / means[other]
        size += f" ({share:,.{decimals_for(share, 1)}f}%)"
    if not margin:
        why = "one replication" if results["replications"] == 1 else "these replications"
        return f"{why} cannot tell whether the gap of {size} is beyond noise"
    return f"the gap of {size} is {'beyond' if is_significant(difference) else 'within'} noise"


def _decimals(goal: _Goal, gap: float) -> int:
    """Enough that a gap never reads as zero."""
    return decimals_for(abs(gap) * goal.factor, 2)


def _alone(results: Results, policy: str) -> Markup:
    overall, figures = results["policies"][policy]["overall"], []
    for goal in _goals(results):
        if (mean := overall[goal.measure]["mean"]) is not None:
            column = Column(goal.words, goal.measure, goal.factor, decimals_for(mean * goal.factor, 3))
            figure = "\N{NO-BREAK SPACE}".join(filter(None, column.written(overall[goal.measure])))
            figures.append(f"{goal.words} is {figure}{goal.unit}")
    if not figures:
        return Markup("No calls arrived under {}, the only policy run.").format(_names([policy]))
    return Markup("Under {}, the only policy run, {}.").format(_names([policy]), _listed(figures))


def _names(labels: Sequence[str]) -> Markup:
    named = labels if len(labels) <= _MOST_NAMED else labels[: _MOST_NAMED - 1]
    others = [f"{len(labels) - len(named)} others"] if len(named) < len(labels) else []
    return _listed([*(Markup("<bdi>{}</bdi>").format(label) for label in named), *others])


def _listed(parts: Sequence[str]) -> Markup:
    return Markup(" and ").join(filter(None, (Markup(", ").join(parts[:-1]), parts[-1])))
