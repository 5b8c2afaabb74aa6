"""Answers a request for `trial`."""

import math
from collections.abc import Iterator
from itertools import count, islice
from numbers import Real
from typing import Literal, cast, get_args

from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.jobs.goals import GOALS, Goal
from skillsim.jobs.request import one_of
from skillsim.jobs.sources import load_log
from skillsim.jobs.trial import settings
from skillsim.jobs.trial.hours import Week, usual_week, weekday_of
from skillsim.jobs.trial.length import FEWEST_DAYS, carry_over, noise_in
from skillsim.jobs.trial.lines import logged_lines
from skillsim.jobs.trial.outcomes import outcomes_of
from skillsim.jobs.trial.promise import Tried, rule_to_try
from skillsim.jobs.trial.request import TrialRequest
from skillsim.jobs.trial.result import TRIAL_FORMAT, Block, GoalName, Promise, Trial, TrialDocument
from skillsim.jobs.trial.schedule import Schedule, as_date, as_moment, draw_schedule
from skillsim.jobs.trial.switches.registry import SWITCHES
from skillsim.logs.call_log import CallLog
from skillsim.logs.options import WEEKDAYS
from skillsim.model.units import clock_time
from skillsim.policies.choices import USUAL_POLICY, NamedPolicy, named_policy
from skillsim.policies.rules.file import shared_settings
from skillsim.policies.rules.rule import Rule

MOST_DAYS = 60  # unless the user asks for more; agents and their strengths change within a quarter
_LIMIT_OF_DAYS = 1000
# The gain to look for when none was promised. For the other goals it is a fifth of today's value.
_ASSUMED_GAINS = {"payoff": 0.01, "service-level": 0.02}


def run(request: TrialRequest, context: Context) -> Trial:
    one_of("system", request.system, ["generic", *SWITCHES])
    first, closed = (
        settings.day_number("start", request.start),
        settings.day_numbers("closed", request.closed),
    )
    block, share = settings.block_seconds(request.block), settings.exact_share(request.share)
    answer_within = settings.threshold_of(request.answer_within)
    if (request.days or 0) > _LIMIT_OF_DAYS:
        raise InputError(f"{option('days', request.days)}: a trial can have at most {_LIMIT_OF_DAYS:,} days")
    tried, today = rule_to_try(request.rule), named_policy(request.today)
    log = cast(CallLog, load_log(request.log, request, calls_only=True))

    week, noise = usual_week(log.calls["arrival"].to_numpy(float)), noise_in(log, block, share, answer_within)
    outcomes = outcomes_of(log, answer_within)
    usual = {measure: float(each.value.mean()) for measure, each in outcomes.items() if len(each.value)}
    goal = _goal(request.goal, tried.promise, usual, log)
    gain, gain_is = _gain(request.gain, goal, tried.promise, usual[goal.measure])
    needed = noise[goal.measure].days_for(gain) if goal.measure in noise else None
    if needed is None and request.days is None:
        raise InputError(
            f"{log.name}: has too few blocks with calls, or too little variation in {goal.name}, to tell how "
            f"long a trial must be; give a longer log, another {option('goal')}, or {option('days', 'N')}"
        )
    days = request.days or min(needed or MOST_DAYS, MOST_DAYS)
    open_days = (day for day in count(first) if week.hours[weekday_of(day)] and day not in closed)
    schedule = draw_schedule(week, islice(open_days, days), block, share, request.seed)
    if len(set(schedule.is_rule)) < 2:
        raise InputError(f"so few blocks leave none to one routing; give more {option('days')}")

    todays_rule = today.policy if isinstance(today.policy, Rule) else None
    document = TrialDocument(
        format=TRIAL_FORMAT,
        name=log.name,
        rule=tried.name,
        todays_routing=tried.promise.todays_routing if tried.promise and not request.today else today.label,
        system=request.system,
        seed=request.seed,
        days=days,
        block=block,
        share=share,
        answer_within=answer_within,
        payoff_meaning=log.payoff_meaning,
        goal=cast(GoalName, goal.name),
        gain=gain,
        gain_is=gain_is,
        days_needed=needed,
        promise=tried.promise,
        usual=usual,
        can_show={measure: each.shown_in(days) for measure, each in noise.items()},
        carry_over=carry_over(log, block),
        hours={
            name: [f"{clock_time(opens)}-{clock_time(closes)}" for opens, closes in spans]
            for name, spans in zip(WEEKDAYS, week.hours, strict=True)
        },
        usual_calls=week.calls.round(2).tolist(),
        warnings=[
            *log.warnings,
            *tried.warnings,
            *_doubts_about_the_rule(tried, today, log, request),
            *_doubts_about_the_days(log, week, schedule),
        ],
        blocks=[
            Block(
                start=as_moment(start), end=as_moment(end), arm="rule" if is_rule else "today", draw=int(draw)
            )
            for start, end, draw, is_rule in zip(*schedule, strict=True)
        ],
    )
    return Trial(document, tried.rule, todays_rule)


def _goal(given: str | None, promise: Promise | None, usual: dict[str, float], log: CallLog) -> Goal:
    measurable = [name for name in get_args(GoalName) if usual.get(GOALS[name].measure)]
    if not measurable:
        raise InputError(f"{log.name}: has no measure that a trial could improve")
    if given is None:
        return GOALS[promise.goal if promise and promise.goal in measurable else measurable[0]]
    one_of("goal", given, get_args(GoalName))
    if given not in measurable:
        raise InputError(f"{log.name}: shows no {given} to improve; choose another {option('goal')}")
    return GOALS[given]


def _gain(
    given: float | None, goal: Goal, promise: Promise | None, level: float
) -> tuple[float, Literal["promised", "given", "assumed"]]:
    if given is not None:
        if not isinstance(given, Real) or not 0 < abs(given) < (math.inf if goal.name == "wait" else 1):
            unit = "seconds, such as 5" if goal.name == "wait" else "a share, such as 0.01 for one point"
            raise InputError(f"{option('gain', given)}: for the goal {goal.name}, give {unit}")
        return goal.sign * abs(float(given)), "given"
    promised = promise.gain[goal.measure].mean if promise and goal.measure in promise.gain else None
    if promised and promised * goal.sign > 0:
        return promised, "promised"
    return goal.sign * _ASSUMED_GAINS.get(goal.name, level / 5), "assumed"


def _doubts_about_the_rule(
    tried: Tried, today: NamedPolicy, log: CallLog, request: TrialRequest
) -> Iterator[str]:
    rule, promise = tried.rule, tried.promise
    old = Rule({}) if today.label == USUAL_POLICY else today.policy
    if isinstance(old, Rule) and (rule.sections, shared_settings(rule)) == (
        old.sections,
        shared_settings(old),
    ):
        yield f"{tried.name} is today's routing, so both arms route alike, and the trial can show no gain"
    if lines := logged_lines(log, rule):
        yield from rule.warnings(lines.center, tried.name)
    else:
        yield f"{log.name} names no agents, so a log like it cannot show whether the rule was in force"
    if promise and not request.today and promise.todays_routing != USUAL_POLICY:
        yield (
            f"the gain was promised against {promise.todays_routing}; if that is a rule, give it with "
            f"{option('today')}, so that check can tell the two apart in the log"
        )
    elif promise and request.today and promise.todays_routing != today.label:
        yield f"the gain was promised against {promise.todays_routing}, and not against {today.label}"
    if promise and promise.payoff_meaning not in (None, log.payoff_meaning):
        yield (
            f'success meant "{promise.payoff_meaning}" in the recommendation, but is "{log.payoff_meaning}" '
            f"here; choose with {option('payoff')}"
        )
    if switch := SWITCHES.get(request.system):
        if (request.today and today.label != USUAL_POLICY) or (
            promise and promise.todays_routing != USUAL_POLICY
        ):
            yield (
                f"{switch.file} turns all ranks off in today's blocks, which gives {USUAL_POLICY}; to "
                "return to another routing there, change that branch"
            )
        used = [*rule.sections, *shared_settings(rule)]
        if left_on := [key for key in used if key not in switch.settings]:
            yield (
                f"{switch.file} does not switch the rule's {', '.join(left_on)}, so the trial does not "
                "measure that part; for a rule that it can switch whole, recommend with "
                f"{option('system', request.system)}"
            )


def _doubts_about_the_days(log: CallLog, week: Week, schedule: Schedule) -> Iterator[str]:
    if len(log.days) < FEWEST_DAYS:
        names = ", ".join(name.title() for name, spans in zip(WEEKDAYS, week.hours, strict=True) if spans)
        yield (
            f"{log.name} has less than a week of calls, so the trial's length is rough, and it runs only on "
            f"{names}"
        )
    if (first := as_date(schedule.day[0])) <= log.days[-1]:
        yield f"the trial begins on {first}, but {log.name} already has calls up to {log.days[-1]}"
    if log.is_in_utc:
        yield (
            "the schedule is in UTC, as the log is; for your local clock, give "
            f"{option('timezone', 'ZONE')} here and to check"
        )
