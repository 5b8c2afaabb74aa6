"""The sentences about a staffing plan, for the terminal, the page and the workbook alike."""

from collections.abc import Iterator

from skillsim._util.names import day_name, queue_name, span_name
from skillsim.context import option
from skillsim.jobs.staff.misses import miss_of, weak_periods, weak_types
from skillsim.jobs.staff.outline import measure_name, value_text
from skillsim.jobs.staff.result import Staffing
from skillsim.jobs.staff.target import describe_target
from skillsim.model.units import in_unit
from skillsim.report.display import counted, first_few
from skillsim.report.forecast.sentences import verdict
from skillsim.report.staff.tables import has_costs, moment, pool_label

_MOST_NAMED = 3


def title(staffing: Staffing) -> str:
    forecast = staffing.document.forecast
    return f"Staffing {span_name(list(forecast.days))}" if forecast else staffing.document.name


def findings(staffing: Staffing) -> list[str]:
    """Return the answer first, and then what a manager must know with it."""
    document, outline = staffing.document, staffing._outline
    shifts = (
        f" in {counted(sum(each.agents for each in document.shifts), 'shift')}" if document.shifts else ""
    )
    overtime = f", of which {document.overtime_hours:,.1f} are overtime" if document.overtime_hours else ""
    cost = f", and costs {document.cost:,.2f}" if has_costs(staffing) else ""
    peak = f"{counted(document.peak.agents, 'agent')} on duty, from {moment(outline, document.peak.start)}"
    return [
        _answer(staffing),
        *_shortfall(staffing),
        f"The plan takes {document.paid_hours:,.1f} paid hours{shifts}{overtime}{cost}. The peak is {peak}.",
        *_misses_on_single_days(staffing),
    ]


def _answer(staffing: Staffing) -> str:
    document, outline, shortfall = staffing.document, staffing._outline, staffing.document.shortfall
    target, level = describe_target(document.target, outline), document.service_level.mean
    miss = miss_of(document, document.target, None)
    has_caps = document.target.max_wait or document.target.max_abandon or document.target.max_occupancy
    reached = f"a {measure_name(document.target.measure)} of " * bool(has_caps) + f"{level or 0:.1%}"
    if miss:
        reached += f" and {measure_name(miss.measure)} at {value_text(miss.measure, miss.value, outline)}"
    if shortfall and (shortfall.hours or shortfall.limits) and not document.meets_target:
        is_short = shortfall.hours and not shortfall.is_out_of_reach
        opening = (
            f"The teams are too small for {target}" if is_short else f"No plan was found that gives {target}"
        )
        answer = f"{opening}. With the people there are, the best plan found reaches {reached}."
    elif document.meets_target is None:
        answer = f"This plan for {target} reaches {reached}."
    else:
        outcome = "meets" if document.meets_target else "falls short of"
        answer = f"The plan {outcome} the target, {target}. It reaches {reached}."
    return " ".join([answer, *_where_it_misses(staffing)])


def _where_it_misses(staffing: Staffing) -> Iterator[str]:
    document, outline, places = staffing.document, staffing._outline, []
    days = [day_name(name) for name, day in (document.days or {}).items() if not day.meets_target]
    if days and len(document.days or ()) > 1:
        places.append(
            f"on {first_few(days, _MOST_NAMED)}" if len(days) < len(document.days or ()) else "on every day"
        )
    if len(document.periods) > 1 and (periods := weak_periods(document)):
        number, miss = next(iter(periods.items()))
        worst = (
            f"{value_text(miss.measure, miss.value, outline)} from "
            f"{moment(outline, document.period_starts[number])}"
        )
        places.append(f"in {counted(len(periods), 'period')}, at worst with {worst}")
    if len(document.types) > 1 and (types := weak_types(document)):
        named = [
            f"{queue_name(name)} ({value_text(miss.measure, miss.value, outline)})"
            for name, miss in types.items()
        ]
        places.append(f"for {first_few(named, _MOST_NAMED)}")
    if places:
        yield f"It {'still ' * bool(document.meets_target)}misses the target {'; '.join(places)}."


def _shortfall(staffing: Staffing) -> Iterator[str]:
    document, outline = staffing.document, staffing._outline
    if not (shortfall := document.shortfall):
        return
    yield from (f"{limit[0].upper()}{limit[1:]}." for limit in shortfall.limits)
    if shortfall.hours:
        lacking = sorted(shortfall.teams.items(), key=lambda pair: -pair[1].hours)
        teams = [f"{lack.hours:,.1f} in {pool_label(outline, name)}" for name, lack in lacking if lack.hours]
        where = f" ({first_few(teams, _MOST_NAMED)})" * (len(document.pools) > 1)
        yield (
            f"The shortfall is {shortfall.hours:,.1f} paid hours{where}, or {shortfall.people:,.1f} "
            f"full-time people at {shortfall.full_time_hours:g} hours each. With them, the "
            f"{measure_name(document.target.measure)} would be {shortfall.service_level.mean or 0:.1%}."
        )


def _misses_on_single_days(staffing: Staffing) -> Iterator[str]:
    document, outline, missed = staffing.document, staffing._outline, staffing.document.p_miss.mean or 0
    if document.days:
        expected = f", or about {missed * len(document.days):.0f} of these {len(document.days)}" * (
            len(document.days) > 2
        )
        yield (
            f"Some days will be busier than forecast: expect {missed:.0%} of days to miss the "
            f"target{expected}."
        )
    else:
        runs = "days" if outline.horizon <= in_unit("1d", outline.time_unit) else "runs of this length"
        yield f"These are long-run figures: {missed:.0%} of single {runs} miss the target."


def notes(staffing: Staffing) -> Iterator[str]:
    document, outline = staffing.document, staffing._outline
    alone, saving, gap = document.alone, document.saving, document.model_gap
    if alone is not None:
        versus = (
            ""
            if saving is None
            else f" This plan costs {abs(saving):.1%} {'less' if saving >= 0 else 'more'}."
        )
        yield (
            f"Staffing each skill alone costs {alone.cost:,.2f} for {alone.paid_hours:,.1f} paid "
            f"hours.{versus}"
        )
    if any(shift.start + shift.length > outline.horizon * (1 + 1e-9) for shift in document.shifts or ()):
        yield "The plan is taken to repeat: its first hours need the shifts of its last night on the eve too."
    on_duty = staffing.head_counts.sum(axis=1).tolist()
    if empty := [period for period in weak_periods(document) if not on_duty[period]]:
        yield f"Nobody is on duty in {counted(len(empty), 'period')} with calls; see {option('min_agents')}."
    if (forecast := document.forecast) and forecast.backtest:
        yield f"On the history's last weeks, the forecast {verdict(forecast.backtest, False)}"
    if gap:
        points = 100 * (gap.model - gap.log)
        yield (
            f"Where the center answers {gap.log:.1%} in time, the model is {abs(points):.1f} points too "
            f"{'high' if points > 0 else 'low'}. The plan and all its service levels allow for that."
        )
    elif outline.is_fitted and not forecast:
        yield (
            "If fit showed this model's service level above the log's, allow for that with "
            f"{option('model_gap', 0.02)}, for 2 points. A plan from the log itself measures the gap."
        )
    if document.forecast and outline.most_agents:
        yield (
            f"All of a team are taken to be available on every day; {option('teams', 'FILE')} gives other "
            "sizes."
        )
    if document.people != document.pools:
        yield "In brackets are the people to pay, after shrinkage."
    other = "other " * any(shift.breaks for shift in document.shifts or ())
    yield "Agents on duty are on a call or ready for one. A fitted scenario includes ringing and wrap-up."
    yield f"{option('shrinkage')} must cover {other}breaks, meetings, training, other work and absence."
    yield (
        f"± is a 95% confidence interval, from {document.replications:,} replications under "
        f"{document.policy} that had no part in the choice; seed {document.seed}."
    )
    shortfall = document.shortfall
    if document.meets_target is False and shortfall and not (shortfall.hours or shortfall.limits):
        yield f"The plan met the target on the search's own callers. More {option('reps')} make a miss rarer."
    if not document.search.settled:
        yield f"The search used all its rounds. More {option('rounds')} may find a cheaper plan."
