"""The sentences that open the report page: which policy leads on what, and whether that is beyond noise."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from skillsim.metrics.intervals import Estimate
from skillsim.report.benchmark.held_out import held_out_sentences
from skillsim.report.columns import Column, decimals_for
from skillsim.report.display import wait_unit
from skillsim.report.findings import (
    Gap,
    Lead,
    compare_policies,
    harm_to_callers,
    is_significant,
    relevant_measures,
    simulated_policies,
)
from skillsim.results.document import ResultsDocument

_MOST_NAMED = 3
_SPACE = "\N{NO-BREAK SPACE}"


class _Wording(NamedTuple):
    """How a sentence names a measure and writes its values."""

    name: str
    factor: float = 1
    unit: str = ""

    def decimals(self, value: float, digits: int = 2) -> int:
        """Return enough decimals to show that many digits of `value`, so that no gap reads as zero."""
        return decimals_for(value * self.factor, digits)

    def number(self, value: float, decimals: int) -> str:
        return f"{value * self.factor:z,.{decimals}f}"

    def with_unit(self, value: float, decimals: int) -> str:
        return self.number(value, decimals) + self.unit

    def margin(self, estimate: Estimate, decimals: int) -> str:
        """Write the "±half-width" that follows a number, or nothing if there is no interval."""
        margin = Column(self.name, "", self.factor, decimals).written(estimate).margin
        return _SPACE + margin if margin else ""


def summary_sentences(document: ResultsDocument) -> list[Markup]:
    """Sum up a study as sentences in HTML, the most important first. What a log records is not ranked."""
    policies, wordings = simulated_policies(document), _wordings(document)
    sentences = held_out_sentences(document)
    if len(policies) == 1:
        return [*sentences, _only_policy(document, policies[0], wordings)]
    leads, ties = compare_policies(document)
    if sentences:  # they take the place of the first lead, which overstates
        leads = [lead for lead in leads if lead.measure != relevant_measures(document)[0]]
    for lead in leads:
        wording = wordings[lead.measure]
        sentences.append(_who_leads(lead, wording, document.replications) + _price(lead, document))
        if lead is leads[0] and lead.first_listed:
            sentences.append(_first_trails(lead.first_listed, wording, document.replications))
    if ties:
        names = [wordings[measure].name for measure in ties]
        sentences.append(Markup("The policies tie on {}.").format(_listed(names)))
    return sentences or [Markup("Too few calls arrived to compare the policies.")]


def _wordings(document: ResultsDocument) -> dict[str, _Wording]:
    unit, factor = wait_unit(document)
    return {
        "payoff": _Wording("payoff"),
        "cost": _Wording(f"cost per {document.time_unit}"),
        "p_block": _Wording("blocking", 100, "%"),
        "mean_wait": _Wording("mean wait", factor, _SPACE + unit),
        "service_level": _Wording("service level", 100, "%"),
        "p_abandon": _Wording("abandonment", 100, "%"),
    }


def _who_leads(lead: Lead, wording: _Wording, replications: int) -> Markup:
    gap = lead.next_best
    decimals = wording.decimals(gap.size)
    return Markup("{} {} on {}, with {} against {} for {}; {}.").format(
        _names(lead.leaders),
        "share the lead" if len(lead.leaders) > 1 else "leads",
        wording.name,
        wording.with_unit(lead.mean, decimals),
        wording.with_unit(gap.mean, decimals),
        _names([gap.policy]),
        _verdict(gap, wording, replications),
    )


def _price(lead: Lead, document: ResultsDocument) -> Markup:
    """Say so if the leader on payoff or cost serves the callers clearly worse than the first policy does."""
    leader, first = lead.leaders[0], simulated_policies(document)[0]
    if lead.measure not in ("payoff", "cost") or leader == first:
        return Markup()
    harm = harm_to_callers(document.differences[leader][first])
    return Markup(" But under {} {} than under {}.").format(_names([leader]), harm, _names([first])) * bool(
        harm
    )


def _first_trails(gap: Gap, wording: _Wording, replications: int) -> Markup:
    return Markup("The first policy listed, {}, trails with {}; {}.").format(
        _names([gap.policy]),
        wording.with_unit(gap.mean, wording.decimals(gap.size)),
        _verdict(gap, wording, replications),
    )


def _verdict(gap: Gap, wording: _Wording, replications: int) -> str:
    """Write the clause that gives a gap's size, and says whether it is beyond noise."""
    decimals = wording.decimals(gap.size)
    margin = wording.margin(gap.difference, decimals)
    size = wording.number(gap.size, decimals) + margin
    if wording.unit == "%":
        size += " points"
    else:
        size += wording.unit
        if gap.mean > 0:
            percent = 100 * gap.size / gap.mean
            size += f" ({percent:,.{decimals_for(percent, 1)}f}%)"
    if not margin:
        subject = "one replication" if replications == 1 else "these replications"
        return f"{subject} cannot tell whether the gap of {size} is beyond noise"
    return f"the gap of {size} is {'beyond' if is_significant(gap.difference) else 'within'} noise"


def _only_policy(document: ResultsDocument, policy: str, wordings: dict[str, _Wording]) -> Markup:
    clauses = []
    for measure in relevant_measures(document):
        estimate, wording = document.policies[policy].overall[measure], wordings[measure]
        if estimate.mean is not None:
            decimals = wording.decimals(estimate.mean, digits=3)
            value = wording.number(estimate.mean, decimals) + wording.margin(estimate, decimals)
            clauses.append(f"{wording.name} is {value}{wording.unit}")
    if not clauses:
        return Markup("No calls arrived under {}, the only policy run.").format(_names([policy]))
    return Markup("Under {}, the only policy run, {}.").format(_names([policy]), _listed(clauses))


def _names(labels: Sequence[str]) -> Markup:
    """List policies by name. A long list ends in "and 3 others"."""
    names: list[str] = [Markup("<bdi>{}</bdi>").format(label) for label in labels]
    if len(names) > _MOST_NAMED:
        kept = _MOST_NAMED - 1
        names = [*names[:kept], f"{len(names) - kept} others"]
    return _listed(names)


def _listed(parts: Sequence[str]) -> Markup:
    """Join parts as "a, b and c", and escape those that are not HTML already."""
    *others, last = parts
    return Markup("{} and {}").format(Markup(", ").join(others), last) if others else Markup.escape(last)
