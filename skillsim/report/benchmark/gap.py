"""The sentences on how far a study's policies are from the best cost."""

from skillsim.report.columns import columns_of
from skillsim.report.findings import simulated_policies
from skillsim.results.document import ResultsDocument

_LOOSE = (
    "That is a lower bound, not an optimum. It leaves out the waits that chance peaks cause, so a gap to it "
    "overstates what is left to gain, most of all near full load."
)
_NO_BOUND = (
    "No gap can be given: there is no exact optimum, and the lower bound on the cost is 0. The bound leaves "
    "out the waits that chance peaks cause, and here nothing else has to cost anything."
)


def gap_sentences(document: ResultsDocument) -> list[str]:
    """Say what the best cost is, which policy comes closest, and what a bound leaves open."""
    if (best := document.best) is None:
        return []
    if not best.cost:
        return [
            "The exact optimum costs nothing, so each policy's gap is its whole cost."
            if best.is_exact
            else _NO_BOUND
        ]
    columns = columns_of(document)
    cost = f"{best.cost:,.{columns['cost'].decimals}f} per {document.time_unit}"
    cost += ", where a log's cost is its calls present" * bool(document.log)
    lowest = f"The exact optimum costs {cost}." if best.is_exact else f"No routing can cost less than {cost}."
    overall = {label: document.policies[label].overall for label in simulated_policies(document)}
    closest = min(overall, key=lambda label: overall[label]["cost"].mean or 0)
    gap, verb = (
        columns["gap"].written(overall[closest]["gap"]),
        "comes closest, with" if len(overall) > 1 else "has",
    )
    answer = f"{lowest} {closest} {verb} a gap of {gap.text}% {gap.margin}".rstrip() + "."
    return [answer] if best.is_exact else [answer, _LOOSE]
