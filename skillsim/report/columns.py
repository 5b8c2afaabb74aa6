"""Which measures a table shows, and with what headings, units and decimals."""

import math
from typing import NamedTuple

from skillsim.metrics.intervals import Estimate
from skillsim.report.display import readable_unit, typical_wait, wait_unit
from skillsim.report.findings import (
    has_costs,
    has_payoffs,
    is_significant,
    median_of_policies,
    overall_means,
    payoff_base,
)
from skillsim.report.table import NOTHING, Cell
from skillsim.results.document import ResultsDocument


class Column(NamedTuple):
    """How a table shows one measure. `factor` converts its values to the unit in the heading."""

    heading: str
    measure: str
    factor: float = 1.0
    decimals: int = 1

    def written(self, estimate: Estimate, as_difference: bool = False) -> Cell:
        """Write a mean and its "±half-width". A difference gets a sign, and a star if it is significant."""
        mean, low, high = estimate.mean, estimate.low, estimate.high
        if mean is None:
            return Cell(None, NOTHING)
        sign = "+" if as_difference else ""
        text = f"{mean * self.factor:{sign}z,.{self.decimals}f}"
        if low is None or high is None:
            return Cell(mean, text)
        half_width = max(high - mean, mean - low)  # the two differ where the interval was clipped
        star = "*" if as_difference and is_significant(estimate) else ""
        return Cell(mean, text, f"±{half_width * self.factor:,.{self.decimals}f}{star}")


def columns_of(document: ResultsDocument) -> dict[str, Column]:
    """Return a column for each measure that a table may show, with units and decimals that suit the study."""
    unit, factor = wait_unit(document)
    wait_decimals = decimals_for(factor * typical_wait(document), 2)
    cost_decimals = decimals_for(median_of_policies(document, "cost"), 4)
    present_decimals = decimals_for(median_of_policies(document, "mean_in_system"), 4)
    relative_payoff, base = payoff_base(document)
    columns = (
        Column(f"payoff, %\nof {base}", relative_payoff, 100, 2),
        Column(f"mean\nwait, {unit}", "mean_wait", factor, wait_decimals),
        Column(f"95th pct.\nwait, {unit}", "p95_wait", factor, wait_decimals - 1),
        Column(f"answered\nin {_threshold(document)}, %", "service_level", 100),
        Column("abandoned\n%", "p_abandon", 100),
        Column("blocked\n%", "p_block", 100, 2),
        Column(f"cost\nper {document.time_unit}", "cost", 1, cost_decimals),
        Column(
            f"gap to\n{'optimum' if document.best and document.best.is_exact else 'bound'}, %", "gap", 100
        ),
        Column("occupancy\n%", "occupancy", 100),
        Column("present", "mean_in_system", 1, present_decimals),
        Column("payoff\nper call", "payoff_per_call", 1, 3),
        *(Column(name, name, 1, 0) for name in ("arrived", "served", "payoff")),
    )
    return {column.measure: column for column in columns}


def compared_measures(document: ResultsDocument, most: float = math.inf) -> list[str]:
    """Choose the measures by which a table compares policies.

    While there are more than `most`, the least useful ones are dropped, though some always stay.
    """
    pays, abandons = has_payoffs(document), overall_means(document, "abandoned").any()
    is_shown = {
        payoff_base(document)[0]: pays and len(document.policies) > 1,
        "mean_wait": True,
        "p95_wait": True,
        "service_level": True,
        "p_abandon": abandons,
        "p_block": overall_means(document, "blocked").any(),
        # Where nothing else is at stake, the calls present are what queueing theory compares.
        "cost": bool(document.best) or has_costs(document) or not (document.log or pays or abandons),
        "gap": bool(document.best and document.best.cost),
        "payoff_per_call": pays,
    }
    shown = [measure for measure in is_shown if is_shown[measure]]
    least_useful = ["payoff_per_call", "cost", "p95_wait"]
    if document.best:
        least_useful = ["payoff_per_call", "p95_wait", "service_level"]
    elif not is_shown["p_abandon"]:
        least_useful.remove("cost")
    for measure in least_useful:
        if len(shown) > most and measure in shown:
            shown.remove(measure)
    return shown


def decimals_for(typical: float, digits: int) -> int:
    """Return enough decimals to show that many digits of a typical value: at least 1, and at most 6."""
    return min(max(digits - 1 - math.floor(math.log10(typical)), 1), 6) if typical > 0 else 1


def _threshold(document: ResultsDocument) -> str:
    """Write the service level's threshold, or just "time" if types have thresholds of their own."""
    if document.answer_within_by_type:
        return "time"
    unit, factor = readable_unit(document.answer_within, document.time_unit, up_to=120)
    return f"{document.answer_within * factor:.3g} {unit}"
