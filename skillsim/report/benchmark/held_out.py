"""What a study of a log says of its policies on held-out days: the opening sentences, and a table."""

from markupsafe import Markup

from skillsim.metrics.comparison import SAME_MIX, widening_for
from skillsim.metrics.intervals import Estimate
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.columns import Column, columns_of, decimals_for
from skillsim.report.findings import has_payoffs, is_significant, overall_means
from skillsim.report.table import ReportTable, Row
from skillsim.report.who_pays import types_that_pay
from skillsim.results.document import RECORDED, ResultsDocument

_MOST_NAMED = 4


def held_out_sentences(document: ResultsDocument) -> list[Markup]:
    """Say in HTML which policy gains most over today's routing, and who pays. It is payoff, or else wait."""
    measure, sign = (SAME_MIX, 1) if has_payoffs(document) else ("mean_wait", -1)
    gains = {label: each.against_today[measure] for label, each in document.held_out.items()}
    gains = {label: gain for label, gain in gains.items() if gain.mean}
    if not gains:
        return []
    gains = {label: _widened(gain, len(gains), document) for label, gain in gains.items()}
    clear = [label for label, gain in gains.items() if is_significant(gain) and sign * (gain.mean or 0) > 0]
    best = max(clear or gains, key=lambda label: sign * (gains[label].mean or 0))
    mean = gains[best].mean or 0.0
    if measure == SAME_MIX:
        subject, unit, factor = "payoff at the same mix of types", "points", 100
        served = (document.policies[RECORDED].overall["served"].mean or 0) / len(document.days)
        daily = f", or {mean * served:,.{0 if mean * served >= 10 else 1}f} more successful calls a day"
    else:
        subject, unit, factor, daily = "the mean wait", "s", 1, ""
    cell = Column("", "", factor, min(decimals_for(abs(factor * mean), 2), 2)).written(gains[best], True)
    size = f"{cell.text} {cell.margin.rstrip('*')}".strip() + f" {unit}"
    choice = f" The range allows for choosing the best of {len(gains)}." if len(gains) > 1 else ""
    name, where = Markup("<bdi>{}</bdi>").format(best), _where(document)
    if not clear:
        text = "{}, no policy clearly beats {} on {}. The best, {}, differs from it by {}.{}"
        return [Markup(text).format(where, _today(document), subject, name, size, choice)]
    text = "{}, {} beats {} on {}: {}{}.{} {}"
    return [
        Markup(text).format(
            where, name, _today(document), subject, size, daily, choice, _who_pays(document, best)
        )
    ]


def held_out_table(document: ResultsDocument) -> ReportTable:
    """Tabulate each policy minus today's routing, with the type that pays most."""
    usual = columns_of(document)
    columns = [Column("payoff at the\nsame mix, points", SAME_MIX, 100, 2)] * has_payoffs(document)
    columns += [usual["mean_wait"], usual["service_level"]]
    columns += [usual["p_abandon"]] * bool(overall_means(document, "abandoned").any())
    rows = [
        Row(
            label,
            [column.written(each.against_today[column.measure], True) for column in columns],
            "".join(f"{name} pays" for name in list(_paying(document, label))[:1]),
        )
        for label, each in document.held_out.items()
        if any(gain.mean for gain in each.against_today.values())
    ]
    caption = f"{_where(document)}: each policy minus {_today(document)} (* beyond noise)"
    return ReportTable(["policy", *(column.heading for column in columns)], rows, caption)


def _widened(gain: Estimate, choices: int, document: ResultsDocument) -> Estimate:
    """Widen an interval so that it holds for the best of so many choices too (Bonferroni)."""
    if gain.mean is None or gain.high is None:
        return gain
    margin = (gain.high - gain.mean) * widening_for(choices, len(document.days) // 2)
    return Estimate(mean=gain.mean, low=gain.mean - margin, high=gain.mean + margin)


def _today(document: ResultsDocument) -> str:
    return f"today's routing ({document.check.policy if document.check else USUAL_POLICY})"


def _where(document: ResultsDocument) -> str:
    what = "days" if len(document.days) > 1 else "calls"
    return (
        f"On the last {what}, held out"
        if document.log and document.log.hold_out == "last"
        else f"On held-out {what}"
    )


def _paying(document: ResultsDocument, label: str) -> dict[str, str]:
    return types_that_pay(document.held_out[label].types, document.policies[RECORDED].types, "s")


def _who_pays(document: ResultsDocument, label: str) -> Markup:
    paying = [Markup("<bdi>{}</bdi> ({})").format(*pair) for pair in _paying(document, label).items()]
    if not paying:
        return Markup("No type clearly pays for it.")
    more = f", and {len(paying) - _MOST_NAMED} more" if len(paying) > _MOST_NAMED else ""
    return Markup("It costs the callers of type {}{}.").format(Markup(", ").join(paying[:_MOST_NAMED]), more)
