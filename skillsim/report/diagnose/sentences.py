"""A diagnosis in words, for the terminal and the page alike."""

from collections.abc import Callable, Iterator

from skillsim._util.names import day_name, queue_name
from skillsim.context import option
from skillsim.jobs.diagnose.result import DiagnosisDocument, Figures, Remedy
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.display import counted, first_few, source_name

_SOME_CALLS, _ENOUGH_CALLS = 0.01, 100  # a day, period or queue below both cannot change a decision

_MANY_PASSED_ON = 0.1
_NAMED: dict[str, Callable[[str], str]] = {
    "day": day_name,
    "half hour": "from {}".format,
    "queue": queue_name,
}

KINDS = {
    "times": "Times of day",
    "too-few": "Agents in all",
    "ringing": "Ringing",
    "wrap-up": "Wrap-up",
    "handle": "Handle time",
    "skills": "Skills",
    "unusual-days": "Unusual days",
    "routing": "Routing",
}


def title(document: DiagnosisDocument) -> str:
    return f"Diagnosis of {source_name(document.name, document.days if document.has_dates else ())}"


def headline(document: DiagnosisDocument) -> str:
    """Set the service against the target, and name the largest cause."""
    level, within = document.overall.service_level, f"within {document.answer_within:g} s"
    against = f"against a target of {document.target:.0%}"
    if level is not None:
        state = f"{level:.1%} of the calls were answered {within}, {against}."
    elif document.model:
        simulated = document.model.service_level or 0
        state = f"By simulation, {simulated:.0%} of the calls were answered {within}, {against}."
    else:
        state = f"{_calls_a_day(document)}."
    if document.verdict == "causes":
        first = document.causes[0]
        lead = "The largest cause" if len(document.causes) > 1 else "The cause"
        lead = "It could be better" if (level or 0) >= document.target else lead
        return f"{state} {lead}: {first.title[0].lower()}{first.title[1:]}."
    endings = {
        "nothing wrong": "Nothing is wrong that this log can show.",
        "no cause found": "None of the usual causes explains the gap.",
        "figures only": f"No cause can be priced, since {document.no_model}.",
    }
    return f"{state} {endings[document.verdict]}"


def mismatch(document: DiagnosisDocument) -> str:
    """Say so if the model does not match the log."""
    if not (document.model and document.model.far_apart):
        return ""
    text = f"The model does not match the log: it has {_side_by_side(document, document.model.far_apart)}."
    return text + (
        " Trust the order of the causes more than their size."
        if document.causes
        else " So a cause may be hidden from it."
    )


def own_figures(document: DiagnosisDocument) -> Iterator[str]:
    """Yield the log's totals, and where its service was weakest."""
    overall = document.overall
    wait = f" Answered callers waited {overall.mean_wait or 0:,.0f} s on average." * (
        overall.mean_wait is not None
    )
    lost = f" {overall.p_abandon or 0:.1%} hung up." * (overall.p_abandon is not None)
    yield f"{_calls_a_day(document)}.{wait}{lost}"
    if overall.service_level is not None:
        yield from _below_target(document, "day", document.days)
        yield from _below_target(document, "half hour", document.periods)
        yield from _below_target(document, "queue", document.types)
    else:
        yield from _longest_waits(document)
    unusual = [f"{day_name(day)} ({what})" for day, what in document.unusual_days.items()]
    if 0 < len(unusual) <= 2:
        yield f"Unusual: {' and '.join(unusual)}."
    elif unusual:
        yield f"Unusual days: {first_few([day_name(day) for day in document.unusual_days], 8)}."
    if (document.passed_on or 0) >= _MANY_PASSED_ON:
        yield (
            f"{document.passed_on:.0%} of the answered calls were transferred or needed a consultation. The "
            "command recommend looks for routing that lowers that."
        )


def _below_target(document: DiagnosisDocument, noun: str, figures: dict[str, Figures]) -> Iterator[str]:
    least = min(_SOME_CALLS * document.overall.arrived, _ENOUGH_CALLS)
    levels = {name: each.service_level or 0 for name, each in figures.items() if each.arrived >= least}
    missed = sorted((name for name in levels if levels[name] < document.target), key=levels.__getitem__)
    which = " with more than a few calls" * (len(levels) < len(figures))
    if len(levels) > 1 and not missed:
        yield f"Every {noun}{which} met the target."
    elif len(levels) > 1:
        named = _NAMED[noun]
        worst = ", ".join(f"{named(name)} ({levels[name]:.0%})" for name in missed[:3])
        yield f"{len(missed)} of {counted(len(levels), noun)}{which} missed the target. The weakest: {worst}."


def _longest_waits(document: DiagnosisDocument) -> Iterator[str]:
    """Stand in for the service level, which an interval report lacks."""
    measure = "p_abandon" if document.overall.mean_wait is None else "mean_wait"
    subject = "Most hung up" if measure == "p_abandon" else "Waits were longest"
    least = min(_SOME_CALLS * document.overall.arrived, _ENOUGH_CALLS)
    for name, figures in (
        ("on {}", {day_name(day): each for day, each in document.days.items()}),
        ("from {}", document.periods),
    ):
        values = {
            key: value
            for key, each in figures.items()
            if (value := getattr(each, measure)) and each.arrived >= least
        }
        if len(values) > 1:
            worst = sorted(values, key=values.__getitem__, reverse=True)[: min(3, len(values) - 1)]
            listed = ", ".join(f"{key} ({_NAMES[measure][1].format(values[key])})" for key in worst)
            yield f"{subject} {name.format(listed)}."


def gain(remedy: Remedy) -> str:
    """Say what a change gains and costs."""
    level, wait, lost = (remedy.gain[name] for name in ("service_level", "mean_wait", "p_abandon"))
    mean, low, high = (100 * (each or 0) for each in (level.mean, level.low, level.high))
    others = []
    if abs(wait.mean or 0) >= 0.5:
        others.append(f"the mean wait {_moves(wait.mean)} by {abs(wait.mean or 0):.0f} s")
    if abs(lost.mean or 0) >= 0.0005:
        others.append(f"abandonment {_moves(lost.mean)} by {100 * abs(lost.mean or 0):.1f} points")
    cost = "It takes no more hours."
    if abs(remedy.hours) >= 0.5:
        cost = (
            f"It takes {abs(remedy.hours):,.0f} {'more' if remedy.hours > 0 else 'fewer'} agent hours a day."
        )
    rest = f"; {' and '.join(others)}" * bool(others)
    return f"The service level rises by {mean:.1f} points (range {low:.1f} to {high:.1f}){rest}. {cost}"


def together(document: DiagnosisDocument) -> str:
    if not (remedy := document.together):
        return ""
    return f"{remedy.action} together, since gains do not add up: t{gain(remedy)[1:]}"


def notes(document: DiagnosisDocument) -> Iterator[str]:
    if not (model := document.model):
        return
    measures = [name for name in _NAMES if getattr(document.overall, name) is not None]
    if measures and not model.far_apart:
        yield f"The model matches the log: it has {_side_by_side(document, measures)}."
    if model.policy == USUAL_POLICY and document.overall.service_level is not None:
        yield (
            "Calls are taken to go in order of arrival to the agent who has been idle longest. If they do "
            f"not, name the rule with {option('today', 'RULE')}."
        )
    yield (
        "The changes were chosen on one set of simulated callers, and their gains measured on another "
        f"({counted(document.replications, 'replication')}, seed {document.seed}). Ranges are 95% intervals "
        "for these days, and leave out errors of the model. Hours are time on duty, without breaks, on a "
        "working day."
    )


_NAMES = {
    "service_level": ("a service level", "{:.0%}"),
    "mean_wait": ("a mean wait", "{:,.0f} s"),
    "p_abandon": ("abandonment", "{:.1%}"),
}


def _side_by_side(document: DiagnosisDocument, measures: list[str]) -> str:
    parts = []
    for name in measures:
        words, form = _NAMES[name]
        model, log = (form.format(getattr(each, name) or 0) for each in (document.model, document.overall))
        parts.append(f"{words} of {model} against {log}")
    return ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _calls_a_day(document: DiagnosisDocument) -> str:
    return f"{document.overall.arrived / document.working_days:,.0f} calls came on a working day"


def _moves(change: float | None) -> str:
    return "rises" if (change or 0) > 0 else "falls"
