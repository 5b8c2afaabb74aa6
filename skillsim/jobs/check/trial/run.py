"""Answers a request to check a trial."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim._util.safe_write import ResultsFolder
from skillsim.context import Context, option
from skillsim.errors import InputError
from skillsim.jobs.check.request import CheckRequest
from skillsim.jobs.check.result import CHECK_FORMAT
from skillsim.jobs.check.trial import clock
from skillsim.jobs.check.trial.advice import FALSE_ALARM, Progress, advise, clear_at
from skillsim.jobs.check.trial.effects import BlockTotals, effect_on
from skillsim.jobs.check.trial.following import following_in
from skillsim.jobs.check.trial.reading import read_schedule
from skillsim.jobs.check.trial.result import Look, TrialCheck, TrialCheckDocument, TypeEffect
from skillsim.jobs.goals import GOALS
from skillsim.jobs.sources import load_log
from skillsim.jobs.trial.hours import SLOT, SLOTS, weekday_of
from skillsim.jobs.trial.outcomes import Outcome, adjusted, outcomes_of
from skillsim.jobs.trial.result import SCHEDULE_FILE, Trial, TrialDocument, schedule_of
from skillsim.jobs.trial.schedule import Schedule, as_date
from skillsim.jobs.trial.settings import threshold_of
from skillsim.logs.call_log import DAY, CallLog, on_days
from skillsim.metrics.intervals import Estimate, or_none

_FEWEST_CALLS = 100  # of a type, for estimates of its own
_LAST_CALLS = 0.2  # the trial is over once less than this share of a day's calls is still to come
_FEWEST_BLOCKS = 40  # with calls of a type, for chance not to put them all in one arm
_MANY_OUTSIDE = 0.05


def run(trial: Trial, folder: Path | None, request: CheckRequest, context: Context) -> TrialCheck:
    plan, given_shifts = trial.document, clock.given_shifts(request.clock_shift)
    answer_within = (
        plan.answer_within if request.answer_within is None else threshold_of(request.answer_within)
    )
    if request.calls:
        raise InputError(f"{option('calls')} does not apply to a trial, whose check simulates no calls")
    schedule, edits = _schedule(plan, folder)
    log = cast(CallLog, load_log(request.log, request, calls_only=True))
    if request.day is not None:
        log = on_days(log, log.chosen_days(request.day))
    _check_overlap(log, schedule, margin=DAY)
    following = following_in(log, trial, schedule, given_shifts, request.today)
    log = following.log
    _check_overlap(log, schedule, margin=0)

    arrival, goal = log.calls["arrival"].to_numpy(float), GOALS[plan.goal]
    is_inside = schedule.block_of(arrival) >= 0
    outside = int((np.isin(arrival // DAY, schedule.day) & ~is_inside).sum())
    outcomes = {
        measure: outcome.chosen(schedule.block_of(outcome.arrival) >= 0)
        for measure, outcome in outcomes_of(log, answer_within).items()
    }
    if goal.name == "payoff" and log.payoff_rule == "none":
        raise InputError(
            f"{log.name}: does not show which calls succeeded, and that is the trial's goal; export the "
            f"columns that {plan.name} had, or name one with {option('columns', {'payoff': 'NAME'})}"
        )
    totals = {
        measure: BlockTotals.of(adjusted(measure, each), schedule) for measure, each in outcomes.items()
    }
    effects = {measure: each.effect(schedule) for measure, each in totals.items()}

    has_calls = totals["service_level"].calls > 0
    is_seen = np.isin(schedule.day, schedule.day[has_calls]) & (schedule.start <= arrival[-1])
    weight = _usual_share(plan, schedule)
    so_far = _progress(schedule, weight, is_seen, arrival[-1])
    advice = advise(plan, effects, following, so_far)
    document = TrialCheckDocument(
        format=CHECK_FORMAT,
        checked="trial",
        name=log.name,
        warnings=[
            *log.warnings,
            *edits,
            *following.warnings,
            *_one_sided_types(log, outcomes["service_level"], schedule),
            *_doubts(plan, log, schedule, is_seen, outside / (outside + is_inside.sum())),
        ],
        verdict=advice.verdict,
        reason=advice.reason,
        more_days=advice.more_days,
        harmed=list(advice.harmed),
        goal=plan.goal,
        gain=plan.gain,
        effect={measure: effect.estimate for measure, effect in effects.items()},
        today={measure: or_none(effect.today) for measure, effect in effects.items()},
        promised=plan.promise.gain if plan.promise else {},
        types=dict(_by_type(log, outcomes, schedule)),
        followed=following.followed,
        signs=following.signs,
        looks=list(_looks(totals[goal.measure], schedule, weight * is_seen, not so_far.days_left)),
        false_alarm=FALSE_ALARM,
        is_over=not so_far.days_left,
        progress=so_far.share,
        days=so_far.days,
        planned_days=len(np.unique(schedule.day)),
        blocks={
            "rule": int((has_calls & schedule.is_rule).sum()),
            "today": int((has_calls & ~schedule.is_rule).sum()),
        },
        calls=len(outcomes["service_level"].value),
        served=len(outcomes["mean_wait"].value),
        calls_outside=outside,
        carry_over=plan.carry_over,
        is_clock_in_doubt=following.is_clock_in_doubt,
        clock_shifts=following.shifts,
        answer_within=answer_within,
        payoff_meaning=log.payoff_meaning,
    )
    return TrialCheck(document)


def _schedule(plan: TrialDocument, folder: Path | None) -> tuple[Schedule, list[str]]:
    planned = schedule_of(plan)
    if folder is None or not (folder / SCHEDULE_FILE).exists():
        return planned, []
    stored = ResultsFolder(folder)
    if stored.lists(SCHEDULE_FILE) and stored.unedited(SCHEDULE_FILE):
        return planned, []
    return read_schedule(folder / SCHEDULE_FILE, planned, plan.share)


def _check_overlap(log: CallLog, schedule: Schedule, margin: float) -> None:
    """Refuse a log without calls in the blocks, or within `margin` seconds of them."""
    arrival = log.calls["arrival"].to_numpy(float)
    widened = schedule._replace(start=schedule.start - margin, end=schedule.end + margin)
    if not (widened.block_of(arrival) >= 0).any():
        raise InputError(
            f"{log.name}: has no call in any block of the trial. Its calls are from {log.days[0]} to "
            f"{log.days[-1]}, and the trial runs from {as_date(schedule.day[0])} to "
            f"{as_date(schedule.day[-1])}"
        )


def _usual_share(plan: TrialDocument, schedule: Schedule) -> Floats:
    """By block: its share of the calls that the whole schedule has in a usual week."""
    so_far = np.append(0, np.cumsum(np.array(plan.usual_calls) + 1e-6))
    begins = weekday_of(schedule.day) * SLOTS + schedule.start % DAY / SLOT
    ends = begins + (schedule.end - schedule.start) / SLOT
    calls = np.diff(np.interp([begins, ends], np.arange(len(so_far)), so_far), axis=0)[0]
    return calls / calls.sum()


def _progress(schedule: Schedule, weight: Floats, is_seen: Flags, last_call: float) -> Progress:
    is_to_come = schedule.start > last_call
    days_left = len(np.unique(schedule.day[is_to_come & (schedule.day > last_call // DAY)]))
    if (
        not days_left
        and weight[is_to_come].sum() > _LAST_CALLS * weight[schedule.day == schedule.day[-1]].sum()
    ):
        days_left = 1
    return Progress(float(weight[is_seen].sum()), len(np.unique(schedule.day[is_seen])), days_left)


def _looks(totals: BlockTotals, schedule: Schedule, weight: Floats, is_over: bool) -> Iterator[Look]:
    days = np.unique(schedule.day[weight > 0])
    for day in days:
        effect = totals.effect(schedule, until=(day + 1) * DAY)
        bar = clear_at(effect, float(weight[schedule.day <= day].sum()), is_over and day == days[-1])
        yield Look(
            day=as_date(day), effect=effect.estimate, clear_at=float(bar) if math.isfinite(bar) else None
        )


def _by_type(
    log: CallLog, outcomes: dict[str, Outcome], schedule: Schedule
) -> Iterator[tuple[str, TypeEffect]]:
    nothing = Estimate(mean=None, low=None, high=None)
    for number, name in enumerate(log.types):
        own = {measure: outcome.chosen(outcome.type == number) for measure, outcome in outcomes.items()}
        if calls := len(own["service_level"].value):
            effect = {
                measure: effect_on(each, schedule).estimate if len(each.value) >= _FEWEST_CALLS else nothing
                for measure, each in own.items()
            }
            # A figure without an interval would read as exact.
            effect = {measure: nothing if each.high is None else each for measure, each in effect.items()}
            yield str(name), TypeEffect(calls=calls, effect=effect)


def _one_sided_types(log: CallLog, calls: Outcome, schedule: Schedule) -> Iterator[str]:
    """Name the types whose calls nearly all lie in one arm, as when the rule has queues of its own."""
    block = schedule.block_of(calls.arrival)
    is_rule, count = schedule.is_rule[block], np.bincount(calls.type)
    in_rule, usual = np.bincount(calls.type, is_rule) / count.clip(min=1), is_rule.mean()
    blocks = np.bincount(np.unique(calls.type * len(schedule.start) + block) // len(schedule.start))
    is_one_sided = (blocks >= _FEWEST_BLOCKS) & ((in_rule < usual / 10) | (1 - in_rule < (1 - usual) / 10))
    if is_one_sided.any():
        types = log.types
        names = ", ".join(f'"{types[number]}"' for number in np.flatnonzero(is_one_sided)[:4])
        yield (
            f"{count[is_one_sided].sum() / count.sum():.0%} of the calls are of types that occur in one arm "
            f"only, such as {names}. Success is compared within each type, so they hide the effect; if the "
            "rule has queues of its own, give them their usual names in the log"
        )


def _doubts(
    plan: TrialDocument, log: CallLog, schedule: Schedule, is_seen: Flags, outside: float
) -> Iterator[str]:
    is_past = schedule.start <= log.calls["arrival"].iloc[-1]
    if missing := [as_date(day) for day in np.unique(schedule.day[is_past & ~is_seen])]:
        listed = ", ".join(missing) if len(missing) <= 3 else f"{missing[0]}, {missing[1]}, … {missing[-1]}"
        yield (
            f"{log.name} has no calls on {len(missing)} of the trial's days so far ({listed}), so they are "
            "left out; if the center was open then, add their calls"
        )
    if outside > _MANY_OUTSIDE:
        yield (
            f"{outside:.0%} of the calls on the trial's days came outside its blocks, and are left out; the "
            "opening hours may have changed, or the log's clock may not be the schedule's"
        )
    if log.payoff_meaning != plan.payoff_meaning:
        yield (
            f'success meant "{plan.payoff_meaning}" in the plan, but is "{log.payoff_meaning}" here; '
            f"choose with {option('payoff')}"
        )
