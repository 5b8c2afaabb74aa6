"""A recommendation in words, for a reader who runs the center and has not seen a simulation."""

import shlex
from collections.abc import Iterator

from skillsim.context import option
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend.result import ModelMatch, PoolLoad, RecommendationDocument
from skillsim.jobs.recommend.verdict import FEW_CALLS
from skillsim.metrics.comparison import SAME_MIX
from skillsim.metrics.intervals import Estimate
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.columns import decimals_for
from skillsim.report.display import counted, first_few, readable_unit
from skillsim.report.who_pays import types_that_pay

_BUSIER = 0.02  # a rise of occupancy that an agent would notice
_LEAST_CALLS = 50  # that a pool served on the judging days, for its occupancy to say anything


def headline(document: RecommendationDocument) -> str:
    if document.verdict == "keep":
        return "Keep today's routing."
    return f"Change the routing: {_gain(document, GOALS[document.goal].measure)}."


def first_screen(document: RecommendationDocument) -> dict[str, list[str]]:
    """Return the sentences that a manager reads first, under their headings."""
    parts = {"What the best rule found would do": gains(document)}
    if document.verdict == "change":
        parts = {"What to change": document.changes, "What it does": gains(document)}
    if document.changes:
        parts["Who pays" if document.verdict == "change" else "Who would pay"] = who_pays(document)
    if document.check:
        parts["Did the model match the log?"] = [_model_match(document.check)]
    return parts


def gains(document: RecommendationDocument) -> list[str]:
    """Say what the best rule does to each measure that the source has, the goal's first."""
    measures = dict.fromkeys([GOALS[document.goal].measure, *measures_shown(document)])
    return [f"{_gain(document, name)}{_detail(document, name)}." for name in measures]


def measures_shown(document: RecommendationDocument) -> list[str]:
    is_shown = {
        SAME_MIX: bool(document.trade_off),
        "mean_wait": True,
        "service_level": True,
        "p_abandon": bool(document.today["p_abandon"].mean),
        "cost": document.goal == "cost",
    }
    return [name for name in is_shown if is_shown[name]]


def who_pays(document: RecommendationDocument) -> list[str]:
    paying = types_that_pay(document.types, document.today_by_type, document.time_unit)
    listed = first_few([f'"{name}" ({harm})' for name, harm in paying.items()], 3)
    sentences = [f"Callers of type {listed}." if paying else "No type's callers are clearly worse off."]
    pools = busy_pools(document)
    busier = [
        f'"{name}" ({load.today:.0%} to {load.rule:.0%})'
        for name, load in pools.items()
        if rise(load) >= _BUSIER
    ]
    if not busier:
        return [*sentences, "Nobody's occupancy rises by as much as 2 points."]
    who = "agents or teams" if document.held_out_days else "pools"
    return [*sentences, f"Occupancy rises for {len(busier)} of {len(pools)} {who}: {first_few(busier, 3)}."]


def busy_pools(document: RecommendationDocument) -> dict[str, PoolLoad]:
    """Return the pools with enough calls to judge, those whose occupancy rises most first."""
    times = len(document.held_out_days) or document.replications
    pools = [(name, load) for name, load in document.pools.items() if load.served * times >= _LEAST_CALLS]
    return dict(sorted(pools, key=lambda pair: -rise(pair[1])))


def rise(load: PoolLoad) -> float:
    return (load.rule or 0) - (load.today or 0)


def _model_match(check: ModelMatch) -> str:
    model, log = ({name: value or 0 for name, value in side.items()} for side in (check.model, check.log))
    answer = "No, so take the sizes as rough." if check.far_apart else "Yes, over the days as a whole."
    return (
        f"{answer} Under today's routing the model has a mean wait of {model['mean_wait']:,.1f} s against "
        f"the log's {log['mean_wait']:,.1f} s, abandonment of {model['p_abandon']:.1%} against "
        f"{log['p_abandon']:.1%}, and a service level of {model['service_level']:.0%} against "
        f"{log['service_level']:.0%}."
    )


def how_judged(document: RecommendationDocument) -> str:
    runs = f"{counted(document.replications, 'replication')}, seed {document.seed}"
    if not document.held_out_days:
        return f"Judged on fresh callers ({runs}). Ranges are 95% intervals."
    found, judged = (counted(len(days), "day") for days in (document.training_days, document.held_out_days))
    others = "last" if document.hold_out == "last" else "other"
    return (
        f"Found on {found} of the log, and judged on the {others} {judged} ({runs}). Ranges are 95% "
        "intervals."
    )


def later_check(document: RecommendationDocument) -> str:
    """Return the command that compares the installed rule with the routing before it."""
    earlier = document.todays_routing
    return shlex.join(
        [
            "skillsim",
            "benchmark",
            "LATER-LOG",
            "--today",
            "rule.toml",
            "--policy",
            earlier,
            "--policy",
            "rule.toml",
        ]
    )


def limits(document: RecommendationDocument) -> Iterator[str]:
    """Yield what the evidence cannot show, and what to do about it."""
    if not document.held_out_days:
        yield "The rule is the best of one family of static rules, and is only as true as the scenario."
        return
    yield (
        "A log is observational. If easier calls were steered to some agents, those agents look better than "
        "they are, and holding days out does not reveal that."
    )
    if document.verdict == "change":
        days = document.trial_days
        length = f" About {days:,} days would show a gain of this size." if days else ""
        yield f"Try the rule on a random half of the days before you rely on it.{length}"
    if document.payoff_meaning:
        yield f"Payoff is {document.payoff_meaning}. Agents may act differently once ranked by it."
    if document.todays_routing == USUAL_POLICY:
        yield (
            "Today's routing is taken to be first come, first served, to the agent who has been idle "
            f"longest. If it is not, name it with {option('today', 'RULE')}."
        )
    else:
        yield f"Today's routing is taken to be {document.todays_routing}."
    if document.refitted:
        yield (
            "The written rule has the weights that were judged, applied to estimates from all the days. The "
            "figures are those of the rule made from half of them."
        )
    rare = [
        name
        for name, measures in document.today_by_type.items()
        if (measures["arrived"].mean or 0) < FEW_CALLS
    ]
    if rare and document.guards:
        few = f"The types {first_few(rare, 6)}"
        yield f"{few} have under {FEW_CALLS} held-out calls each, so their guard is only roughly checked."
    yield (
        "The ranges hold for the days of this log, but agents' speeds and the mix of calls drift, and new "
        "agents and types get neutral settings. So check the rule on each new month, and run recommend again "
        "as the staff changes."
    )


def _gain(document: RecommendationDocument, measure: str) -> str:
    """Write one gain in the center's own units, with its range."""
    gain, days = document.gain[measure], len(document.held_out_days)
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


def _detail(document: RecommendationDocument, measure: str) -> str:
    """Set a gain beside today's value."""
    change = document.gain[measure].mean or 0
    today = document.today["payoff_per_call" if measure == SAME_MIX else measure].mean or 0
    if measure in ("mean_wait", "cost"):
        return f", or {change / today:+z.1%}" if today else ""
    return f", from {today:.1%} to {today + change:.1%}" + " at the same mix of types" * (measure == SAME_MIX)
