"""What a study of a log says of its policies on held-out days: the opening sentences, and a table."""

from markupsafe import Markup

from skillsim._util.names import queue_name
from skillsim._util.working_days import working_days
from skillsim.metrics.comparison import SAME_MIX, widening_for
from skillsim.metrics.intervals import Estimate
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.columns import Column, columns_of, decimals_for
from skillsim.report.findings import harm_to_callers, has_payoffs, is_significant, overall_means
from skillsim.report.table import ReportTable, Row
from skillsim.report.who_pays import types_that_pay
from skillsim.results.document import RECORDED, ResultsDocument

_MOST_NAMED = 4


def held_out_sentences(document: ResultsDocument) -> list[Markup]:
    """Say in HTML which policy gains most over today's routing, and who pays. It is payoff, or else wait.

    A policy that serves the callers clearly worse is never called the best.
    """
    measure, sign = (SAME_MIX, 1) if has_payoffs(document) else ("mean_wait", -1)
    gains = {label: each.against_today[measure] for label, each in document.held_out.items()}
    gains = {label: gain for label, gain in gains.items() if gain.mean}
    if not gains:
        return []
    gains = {label: _widened(gain, len(gains), document) for label, gain in gains.items()}
    ranked = sorted(gains, key=lambda label: -sign * (gains[label].mean or 0))
    clear = [
        label for label in ranked if is_significant(gains[label]) and sign * (gains[label].mean or 0) > 0
    ]
    harm = {label: harm_to_callers(document.held_out[label].against_today) for label in ranked}
    best = next((label for label in clear + ranked if not harm[label]), None)

    words = {
        "where": _where(document),
        "today": "today's routing",
        "subject": "success at the same mix of queues" if measure == SAME_MIX else "the mean wait",
        "proviso": " without worse service" * bool(clear),
        "choice": f" The range allows for choosing the best of {len(gains)}." * (len(gains) > 1),
    }
    text = "{where}, no policy clearly beats {today} on {subject}{proviso}."
    if best is not None:
        words |= {"best": best, "size": _size(gains[best], measure)}
        if best in clear:
            text = "{where}, <bdi>{best}</bdi> beats {today} on {subject}: {size}{daily}.{choice} {who_pays}"
            words |= {"daily": _daily(gains[best], measure, document), "who_pays": _who_pays(document, best)}
        else:
            text += (
                " Of those that keep up the service, <bdi>{best}</bdi> comes closest, with {size}.{choice}"
            )
    sentences = [Markup(text).format(**words)]
    if clear and harm[top := clear[0]]:
        text = "<bdi>{}</bdi> gains {}, but under it {}."
        sentences.append(Markup(text).format(top, _size(gains[top], measure), harm[top]))
    return sentences


def _size(gain: Estimate, measure: str) -> str:
    unit, factor = ("points", 100) if measure == SAME_MIX else ("s", 1)
    cell = Column("", "", factor, min(decimals_for(abs(factor * (gain.mean or 0)), 2), 2)).written(gain, True)
    return f"{cell.text} {cell.margin.rstrip('*')}".strip() + f" {unit}"


def _daily(gain: Estimate, measure: str, document: ResultsDocument) -> str:
    days = working_days(
        {day: each.policies[RECORDED].overall["arrived"].mean or 0 for day, each in document.days.items()}
    )
    calls = (gain.mean or 0) * (document.policies[RECORDED].overall["served"].mean or 0) / days
    return f", or {calls:,.{0 if calls >= 10 else 1}f} more successful calls a day" * (measure == SAME_MIX)


def held_out_table(document: ResultsDocument) -> ReportTable:
    """Tabulate each policy minus today's routing, with the type that pays most."""
    usual = columns_of(document)
    columns = [Column("success at the\nsame mix, points", SAME_MIX, 100, 2)] * has_payoffs(document)
    columns += [usual["mean_wait"], usual["service_level"]]
    columns += [usual["p_abandon"]] * bool(overall_means(document, "abandoned").any())
    rows = [
        Row(
            label,
            [column.written(each.against_today[column.measure], True) for column in columns],
            "".join(f"{queue_name(name)} pays" for name in list(_paying(document, label))[:1]),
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
    paying = [
        Markup("<bdi>{}</bdi> ({})").format(queue_name(name), harm)
        for name, harm in _paying(document, label).items()
    ]
    if not paying:
        return Markup("No queue clearly pays for it.")
    more = f", and {len(paying) - _MOST_NAMED} more" if len(paying) > _MOST_NAMED else ""
    return Markup("It costs the callers of {}{}.").format(Markup(", ").join(paying[:_MOST_NAMED]), more)
