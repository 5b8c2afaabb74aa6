"""Finds the call types that are worse off under a policy than under today's routing."""

from collections.abc import Mapping

from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.table import Measures
from skillsim.report.display import readable_unit

# Smaller changes than these are not worth a reader's attention, however sure they are.
_ABANDONMENT, _SHARE_OF_WAIT, _PAYOFF = 0.002, 0.05, 0.005


def types_that_pay(rises: Mapping[str, Measures], today: Mapping[str, Measures], unit: str) -> dict[str, str]:
    """Say what gets clearly worse for each such type, the worst hit first. Times are in `unit`."""
    found = {}
    for name, rise in rises.items():
        wait, lost = (
            (rise[measure].mean or 0) if (rise[measure].low or 0) > 0 else 0
            for measure in ("mean_wait", "p_abandon")
        )
        harms = []
        if lost >= _ABANDONMENT:
            harms.append(f"abandonment +{100 * lost:.1f} points")
        if wait > _SHARE_OF_WAIT * (today[name]["mean_wait"].mean or 0):
            shown_in, factor = readable_unit(wait, unit, up_to=600)
            harms.append(f"mean wait +{factor * wait:,.{0 if factor * wait >= 10 else 1}f} {shown_in}")
        if (rise[SAME_MIX].high or 0) < 0 and (payoff := rise[SAME_MIX].mean or 0) <= -_PAYOFF:
            harms.append(f"success {100 * payoff:.1f} points")
        if harms:
            found[name] = (lost, wait), ", ".join(harms)
    return {name: found[name][1] for name in sorted(found, key=lambda name: found[name][0], reverse=True)}
