"""Which measures a table shows, and in what units, in the terminal and on the page."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from skillsim.report.display import NOTHING, readable_unit, wait_unit
from skillsim.results.results import Results

OF_POOLS = ("served", "occupancy", "payoff", "payoff_per_call")


class Column(NamedTuple):
    heading: str
    measure: str
    factor: float = 1.0
    decimals: int = 1

    def written(self, estimate: Mapping[str, Any], as_difference: bool = False) -> tuple[str, str]:
        """The mean and `±half-width`. A difference has a sign, and a star if it is beyond noise."""
        mean, low, high = (estimate[key] for key in ("mean", "low", "high"))
        if mean is None:
            return NOTHING, ""
        figure = f"{mean * self.factor:{'+' if as_difference else ''}z,.{self.decimals}f}"
        if low is None:
            return figure, ""
        star = "*" if as_difference and is_significant(estimate) else ""
        return figure, f"±{max(high - mean, mean - low) * self.factor:,.{self.decimals}f}{star}"


def is_significant(difference: Mapping[str, Any]) -> bool:
    return difference["low"] is not None and difference["low"] * difference["high"] > 0


def columns_of(results: Results) -> dict[str, Column]:
    unit, factor = wait_unit(results)
    typical_wait = factor * results.overall["mean_wait"].fillna(0).median()
    decimals = decimals_for(typical_wait, 2)
    threshold_unit, to_unit = readable_unit(results["answer_within"], results["time_unit"], up_to=120)
    threshold = f"{results['answer_within'] * to_unit:.3g} {threshold_unit}"
    if results["answer_within_by_type"]:
        threshold = "time"
    columns = (
        Column(f"payoff, %\nof {results['reference']}", "relative_payoff", 100, 2),
        Column(f"mean\nwait, {unit}", "mean_wait", factor, decimals),
        Column(f"95th pct.\nwait, {unit}", "p95_wait", factor, decimals - 1),
        Column(f"answered\nin {threshold}, %", "service_level", 100),
        Column("abandoned\n%", "p_abandon", 100),
        Column("blocked\n%", "p_block", 100, 2),
        Column(
            f"cost\nper {results['time_unit']}", "cost", 1, decimals_for(results.overall["cost"].median(), 4)
        ),
        Column("occupancy\n%", "occupancy", 100),
        Column("present", "mean_in_system", 1, decimals_for(results.overall["mean_in_system"].median(), 4)),
        Column("payoff\nper call", "payoff_per_call", 1, 3),
        *(Column(name, name, 1, 0) for name in ("arrived", "served", "payoff")),
    )
    return {column.measure: column for column in columns}


def worth_comparing(results: Results, most: int) -> list[str]:
    """The measures that say something about these results. Where there is no room, the least needed go."""
    means = results.overall
    shown = {
        "relative_payoff": True,
        "mean_wait": True,
        "p95_wait": True,
        "service_level": True,
        "p_abandon": means["abandoned"].any(),
        "p_block": means["blocked"].any(),
        "cost": "log" not in results,
        "payoff_per_call": (means["payoff_per_call"] != 1).any(),
    }
    for name in ("payoff_per_call", "p95_wait" if not shown["p_abandon"] else "cost", "p95_wait"):
        shown[name] = shown[name] and sum(map(bool, shown.values())) <= most
    return [name for name in shown if shown[name]]


def of_types(policy: Mapping[str, Any]) -> tuple[str, ...]:
    blocked = ("p_block",) if policy["overall"]["blocked"]["mean"] else ()
    return ("arrived", "mean_wait", "p95_wait", "service_level", "p_abandon", *blocked)


def decimals_for(typical: float, digits: int) -> int:
    """Enough to show that many digits of a typical value, and at least one."""
    return min(max(digits - 1 - math.floor(math.log10(typical)), 1), 6) if typical > 0 else 1
