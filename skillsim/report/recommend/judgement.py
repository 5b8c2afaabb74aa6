"""What a rule does to callers and agents, in words. A recommendation and its later check both say this."""

from collections.abc import Iterator

from skillsim._util.names import quoted_queue
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend.guards import amount
from skillsim.jobs.recommend.result import (
    GuardCheck,
    Judgement,
    ModelMatch,
    PoolLoad,
)
from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.intervals import Estimate
from skillsim.report.columns import decimals_for
from skillsim.report.display import counted, first_few, readable_unit
from skillsim.report.who_pays import types_that_pay

_BUSIER = 0.02  # a rise of occupancy that an agent would notice
_OTHER_DAYS = 0.25  # a gap in the mean wait that makes the held-out days unlike the log
_LEAST_CALLS = 50  # that a pool served on the judging days, for its occupancy to say anything


def guard_in_words(check: GuardCheck, document: Judgement) -> str:
    """Give a guard's state, and the figure that decides it."""
    sign = -1 if check.guard == "payoff" else 1
    harm, most, limit = (
        amount(check, sign * (value or 0), document.time_unit, "+")
        for value in (check.harm.mean, check.harm.high, check.limit)
    )
    nearest = "nearest its limit" if check.passes else "furthest over it"
    agent = _agent(check.who or "", document)
    subject = {
        "wait": "Mean wait",
        "abandonment": f"Abandonment, for {quoted_queue(check.who or '')}, which is {nearest}",
        "occupancy": f"Occupancy, for {agent} at {check.today:.0%} today, who is {nearest}",
        "payoff": "Success",
    }[check.guard]
    state = {"holds": "Holds", "not shown": "Not shown to hold", "broken": "Broken"}[check.state]
    worst = "" if check.harm.high is None or check.state == "broken" else f", at worst {most}"
    return f"{state}. {subject}: {harm}{worst}; the limit is {limit}."


def gains(document: Judgement) -> list[str]:
    """Say what the best rule does to each measure that the source has, the goal's first."""
    measures = dict.fromkeys([GOALS[document.goal].measure, *measures_shown(document)])
    return [f"{gain_in_words(document, name)}{_detail(document, name)}." for name in measures]


def measures_shown(document: Judgement) -> list[str]:
    is_shown = {
        SAME_MIX: document.has_payoff,
        "mean_wait": True,
        "service_level": True,
        "p_abandon": bool(document.today["p_abandon"].mean),
        "cost": document.goal == "cost",
    }
    return [name for name in is_shown if is_shown[name]]


def who_pays(document: Judgement) -> list[str]:
    paying = types_that_pay(document.types, document.today_by_type, document.time_unit)
    listed = first_few([f"{quoted_queue(name)} ({harm})" for name, harm in paying.items()], 3)
    sentences = [f"Callers of {listed}." if paying else "No queue's callers are clearly worse off."]
    pools, who = busy_pools(document), "agent" if document.held_out_days else "pool"
    for direction, sign in (("rises", 1), ("falls", -1)):
        moved = [
            f"{_agent(name, document)} ({load.today:.0%} to {load.rule:.0%})"
            for name, load in list(pools.items())[::sign]
            if sign * rise(load) >= _BUSIER
        ]
        if moved:
            sentences.append(
                f"Occupancy {direction} by 2 points or more for {counted(len(moved), who)}: "
                f"{first_few(moved, 2)}."
            )
    return sentences if len(sentences) > 1 else [*sentences, "Nobody's occupancy moves by 2 points."]


def _agent(name: str, document: Judgement) -> str:
    return f"{'agent' if document.held_out_days else 'pool'} {name}" if name.isdigit() else f'"{name}"'


def days_judged(document: Judgement) -> float:
    """Return the working days that the figures of a log cover, or 0 for a scenario."""
    return (document.working_days or len(document.held_out_days)) if document.held_out_days else 0


def busy_pools(document: Judgement) -> dict[str, PoolLoad]:
    """Return the pools with enough calls to judge, those whose occupancy rises most first."""
    times = days_judged(document) or document.replications
    pools = [(name, load) for name, load in document.pools.items() if load.served * times >= _LEAST_CALLS]
    return dict(sorted(pools, key=lambda pair: -rise(pair[1])))


def rise(load: PoolLoad) -> float:
    return (load.rule or 0) - (load.today or 0)


def log_and_model(document: Judgement, check: ModelMatch) -> list[str]:
    """Give the whole log's own figures, and say whether its model matches them."""
    return [*_whole_log(document), _model_match(check)]


def _whole_log(document: Judgement) -> Iterator[str]:
    if not (document.check and (days := document.whole_log.get("working_days"))):
        return
    calls, log = (document.whole_log["arrived"] or 0) / days, document.check.log
    success = f", and {document.whole_log['payoff_per_call']:.1%} succeeded" * bool(document.payoff_meaning)
    yield (
        f"The whole log has {calls:,.0f} calls a day on {counted(round(days), 'working day')}. The mean wait "
        f"was {log['mean_wait']:,.1f} s, {log['service_level']:.0%} were answered in time, "
        f"{log['p_abandon']:.1%} hung up{success}."
    )
    judged, usual = document.today["mean_wait"].mean or 0, document.check.model["mean_wait"] or 0
    if abs(judged - usual) > _OTHER_DAYS * usual:
        yield (
            f"The days that judged the rule were {'quieter' if judged < usual else 'busier'} than the rest, "
            f"with a mean wait of {judged:,.1f} s in the model. The gains are those of such days."
        )


def _model_match(check: ModelMatch) -> str:
    model, log = ({name: value or 0 for name, value in side.items()} for side in (check.model, check.log))
    return (
        f"The model {'does not match' if check.far_apart else 'matches'} the log. Under today's routing it "
        f"has a mean wait of {model['mean_wait']:,.1f} s against {log['mean_wait']:,.1f} s, a service level "
        f"of {model['service_level']:.0%} against {log['service_level']:.0%}, and abandonment of "
        f"{model['p_abandon']:.1%} against {log['p_abandon']:.1%}."
    )


def gain_in_words(document: Judgement, measure: str, gain: Estimate | None = None) -> str:
    """Write the best rule's gain, or another, in the center's own units and with its range."""
    gain, days = gain or document.gain[measure], days_judged(document)
    per = "a day" if days else "in a run"
    arrived, served = ((document.today[name].mean or 0) / (days or 1) for name in ("arrived", "served"))
    unit, factor = readable_unit(document.today["mean_wait"].mean or 0, document.time_unit, up_to=600)
    scale, text, more, fewer = {
        SAME_MIX: (served, f"{{}} {{}} successful calls {per}", "more", "fewer"),
        "mean_wait": (factor, f"{{}} {unit} {{}} waiting for each served call", "more", "less"),
        "service_level": (arrived, f"{{}} {{}} calls answered in time {per}", "more", "fewer"),
        "p_abandon": (arrived, f"{{}} {{}} abandoned calls {per}", "more", "fewer"),
        "cost": (1, f"{{}} {{}} cost per {document.time_unit}", "more", "less"),
    }[measure]
    is_fall = (gain.mean or 0) < 0
    size, extent = _with_range(gain, -scale if is_fall else scale)
    return text.format(size, fewer if is_fall else more) + extent


def _with_range(gain: Estimate, factor: float) -> tuple[str, str]:
    values = [factor * value for value in (gain.mean or 0, gain.low, gain.high) if value is not None]
    largest = max(map(abs, values))
    decimals = (
        0
        if largest >= 20
        else min(decimals_for(largest, 2 if largest < 10 * (max(values) - min(values)) else 3), 4)
    )
    mean, *ends = (f"{value:z,.{decimals}f}" for value in (values[0], *sorted(values[1:])))
    return mean, f" (range {ends[0]} to {ends[1]})" if ends else ""


def _detail(document: Judgement, measure: str) -> str:
    """Set a gain beside today's value."""
    change = document.gain[measure].mean or 0
    today = document.today["payoff_per_call" if measure == SAME_MIX else measure].mean or 0
    if measure in ("mean_wait", "cost"):
        return f", or {change / today:+z.1%}" if today else ""
    return f", from {today:.1%} to {today + change:.1%}" + " at the same mix of queues" * (
        measure == SAME_MIX
    )
