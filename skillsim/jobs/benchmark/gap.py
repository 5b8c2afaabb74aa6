"""Finds the lowest cost that any routing could have, and each policy's distance from it."""

from collections.abc import Iterator

from skillsim.bounds.cost import least_total_cost
from skillsim.context import Advance
from skillsim.engine.replication import PreparedScenario
from skillsim.errors import InputError
from skillsim.jobs.days import Days
from skillsim.jobs.optimum import Optimum, about_cut
from skillsim.metrics.intervals import Estimate
from skillsim.metrics.table import Measures
from skillsim.results.costs import MORE_LOST
from skillsim.results.document import RECORDED, Best, ResultsDocument


class Yardstick:
    """The exact optimum of a scenario that has one, and otherwise a bound."""

    def __init__(self, days: Days, advance: Advance) -> None:
        self._scenario, self._optimum = days.first, None
        try:
            if days.replay:
                raise InputError("a log has no exact optimum")
            self._optimum = found = Optimum(PreparedScenario(days.first))
            cost = 0.0 if found._solved.is_free else found.cost
            self.best = Best(cost=cost, is_exact=True, states=found.size, cut_effect=found.cut_effect)
            advance(1)
        except InputError as error:
            total = span = 0.0
            for day in days.scenarios.values():
                total, span = total + least_total_cost(PreparedScenario(day)), span + day.horizon - day.warmup
                advance(1)
            self.best = Best(cost=total / span, is_exact=False, why_not_exact=str(error))

    def added_to(self, document: ResultsDocument) -> ResultsDocument:
        """Return the document with `best`, and with the measure `gap` wherever it has an overall cost."""
        policies = {
            label: policy.model_copy(
                update={
                    "overall": self._with_gap(policy.overall, less=1),
                    "by_replication": policy.by_replication
                    | {"gap": [self._share(cost, less=1) for cost in policy.by_replication["cost"]]},
                }
            )
            for label, policy in document.policies.items()
        }
        differences = {
            first: {second: self._with_gap(measures, less=0) for second, measures in others.items()}
            for first, others in document.differences.items()
        }
        added = {"best": self.best, "policies": policies, "differences": differences}
        document = document.model_copy(update=added)
        return document.model_copy(update={"warnings": [*document.warnings, *self._warnings(document)]})

    def _share(self, cost: float | None, less: int) -> float | None:
        return cost / self.best.cost - less if cost is not None and self.best.cost else None

    def _with_gap(self, measures: Measures, less: int) -> Measures:
        return measures | {
            "gap": Estimate(**{end: self._share(cost, less) for end, cost in measures["cost"]})
        }

    def _warnings(self, document: ResultsDocument) -> Iterator[str]:
        if (found := self._optimum) is None:
            return
        yield from about_cut(found._solved)
        simulated = {label: each.overall for label, each in document.policies.items() if label != RECORDED}
        types = self._scenario.types.values()
        losses = {
            "abandonment_cost": ("p_abandon", not any(each.abandonment_cost for each in types)),
            "blocking_cost": ("p_block", all(each.blocking_cost is None for each in types)),
        }
        for key, (measure, is_free) in losses.items():
            lost, least = (
                getattr(found, measure),
                min(each[measure].high or each[measure].mean or 0 for each in simulated.values()),
            )
            if is_free and lost >= least + MORE_LOST:
                yield (
                    f"the optimum loses {lost:.1%} of the callers, where a policy here loses {least:.1%} at "
                    f"most. They have no {key}, so part of each gap is the price of answering them"
                )
        for label, overall in simulated.items():
            gap = overall["gap"]
            # Twice the margin, or `optimal` itself would get this warning once in 40 runs.
            if gap.mean is not None and gap.high is not None and 2 * gap.high - gap.mean < -found.cut_effect:
                yield (
                    f"{label} costs {-gap.mean:.1%} less than the optimum. That is a long-run cost, so "
                    "lengthen the warmup; nor does it cover interrupting calls, or refusing them for free"
                )
