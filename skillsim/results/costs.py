"""Warnings that the measure `cost` misleads: it is won by losing callers, or it grows with the horizon."""

from collections.abc import Iterator, Mapping
from math import isclose

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.replication import PreparedScenario
from skillsim.metrics.groups import ALL_CALLS, Groups
from skillsim.metrics.intervals import Ratio, paired_difference
from skillsim.metrics.table import Measures
from skillsim.metrics.tally import Total
from skillsim.model.scenario import Scenario

MORE_LOST = 0.01  # a smaller difference in the share of lost callers is not worth a warning
# A queue that grows steadily from 0 is 2.3 times as long in the last quarter of a run as in the second.
_GROWTH, _LONG_QUEUE = 1.4, 10


def has_own_costs(overall: Measures) -> bool:
    """Return False if the cost is nothing, or only counts the calls present, as it does by default."""
    cost, present = overall["cost"].mean or 0, overall["mean_in_system"].mean or 0
    return cost > 0 and not isclose(cost, present, rel_tol=1e-5)


def about_lost_callers(scenario: Scenario, totals: Mapping[str, Floats]) -> Iterator[str]:
    """Warn if the cheapest policy loses more callers than another, and those callers have no price.

    `totals` are by policy, and then by replication, group and `Total`.
    """
    types = scenario.types.values()
    is_free = {
        "abandonment_cost": (Total.ABANDONED, [not each.abandonment_cost for each in types]),
        "blocking_cost": (Total.BLOCKED, [each.blocking_cost is None for each in types]),
    }

    def per(total: Total, label: str, amounts: Floats) -> Ratio:
        return Ratio(amounts[:, None], totals[label][:, [ALL_CALLS], total])

    cost = {label: per(Total.SPAN, label, each[:, ALL_CALLS, Total.COST]) for label, each in totals.items()}
    cheapest, *others = sorted(totals, key=lambda label: cost[label].by_replication().mean())
    for key, (outcome, of_type) in is_free.items():
        lost = {label: each[:, 1 : 1 + len(types), outcome] @ of_type for label, each in totals.items()}
        for other in others:
            pair = cheapest, other
            saving = paired_difference(cost[other], cost[cheapest]).mean.item()
            share = paired_difference(*(per(Total.ARRIVED, label, lost[label]) for label in pair))
            rate = paired_difference(*(per(Total.SPAN, label, lost[label]) for label in pair)).mean.item()
            if saving > 0 and rate > 0 and share.mean >= MORE_LOST and not share.low <= 0:
                yield (
                    f"{cheapest} has the lowest cost, but loses {100 * share.mean.item():.1f} points more of "
                    f"the callers than {other}, and those have no {key}. At one above {saving / rate:.3g}, "
                    f"{other} would cost less"
                )
                break


def about_growing_queues(
    known: PreparedScenario, groups: Groups, totals: Mapping[str, Floats]
) -> Iterator[str]:
    """Warn of each policy whose queue grows all through a run, though arrivals and head counts are steady."""
    scenario = known.scenario
    if not known.truth.is_steady or (known.shifts.times[1:] < scenario.horizon).any():
        return
    for label, each in totals.items():
        periods = each[:, groups.periods]
        periods = periods[:, periods[0, :, Total.SPAN] > 0]
        if periods.shape[1] < 4:
            return
        quarters = np.stack([part.sum(axis=1) for part in np.array_split(periods, 4, axis=1)])
        queues = [Ratio(part[:, [Total.TIME_IN_QUEUE]], part[:, [Total.SPAN]]) for part in quarters]
        first, second, third, last = (queue.by_replication().mean() for queue in queues)
        long_queue = _LONG_QUEUE if len(each) > 1 else 10 * _LONG_QUEUE  # one run's queue can wander far
        is_rising = first < second < third < last and last >= max(_GROWTH * second, long_queue)
        if is_rising and not paired_difference(queues[3], queues[1]).low <= 0:
            longest = groups.center.types[each[:, groups.types, Total.TIME_IN_QUEUE].sum(axis=0).argmax()]
            yield (
                f"{label}: the queue keeps growing, from {first:,.0f} calls in the first quarter of the run "
                f"to {last:,.0f} in the last, most of them of type {longest}. It may be unstable, and then "
                "its cost and waits grow with the horizon"
            )
