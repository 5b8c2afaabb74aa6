"""The tables and sentences about a what-if, for the terminal and the page alike."""

import re
from collections.abc import Iterator, Sequence

from skillsim._util.names import queue_name, quoted_queue
from skillsim.context import option
from skillsim.jobs.what_if.result import AS_IS, CaseMeasures, WhatIfDocument
from skillsim.metrics.intervals import Estimate
from skillsim.report.columns import Column, decimals_for
from skillsim.report.display import counted, readable_unit, routing_name, shortened, source_name
from skillsim.report.findings import is_significant
from skillsim.report.table import NOTHING, Cell, ReportTable, Row, count_cell, with_small_queues_folded
from skillsim.results.costs import has_own_costs

_SOME_OF_THE_CALLS = 0.02  # among many smaller types, one would stand out by chance
_FAR_FROM_THE_LOG = 0.15
_MOST_NAMES = 20


def columns_of(document: WhatIfDocument) -> dict[str, Column]:
    """Return a column for each measure that is worth showing."""
    cases = [case.overall for case in document.cases.values()]
    wait = document.cases[AS_IS].overall["mean_wait"].mean or 0
    unit, factor = readable_unit(wait, document.time_unit, up_to=600)
    within = "time"
    if document.answer_within is not None:
        within_unit, within_factor = readable_unit(document.answer_within, document.time_unit, up_to=120)
        within = f"{document.answer_within * within_factor:.3g} {within_unit}"
    columns = [
        Column(f"answered\nin {within}, %", "service_level", 100),
        Column(f"mean\nwait, {unit}", "mean_wait", factor, decimals_for(factor * wait, 2)),
        Column("abandoned\n%", "p_abandon", 100),
        Column("turned\naway, %", "p_block", 100),
        Column("occupancy\n%", "occupancy", 100),
        Column("successful\ncalls a day" if document.days else "payoff", "payoff", 1, 0),
        Column(f"cost\nper {document.time_unit}", "cost", 1, 2),
    ]
    is_shown = {name: any(case[name].mean for case in cases) for name in ("p_abandon", "p_block")}
    is_shown |= {
        "payoff": any(case["payoff_per_call"].mean not in (1, None) for case in cases),
        "cost": not document.days and any(map(has_own_costs, cases)),
    }
    goal = document.cross_train and document.cross_train.measure
    return {
        each.measure: each for each in columns if is_shown.get(each.measure, True) or each.measure == goal
    }


def title(document: WhatIfDocument) -> str:
    return f"What if: {source_name(document.name, document.days)}"


def case_label(document: WhatIfDocument, case: str) -> str:
    """Return a case's name as tables show it. That of all added skills together would be too long."""
    plan = document.cross_train
    if not plan or case != plan.together:
        return case
    return "both skills together" if len(plan.ranking) == 2 else f"all {len(plan.ranking)} skills together"


def cases_table(document: WhatIfDocument) -> ReportTable:
    return _by_case(document, document.cases, "Each case", as_difference=False)


def differences_table(document: WhatIfDocument) -> ReportTable:
    return _by_case(document, document.differences, f'Each case less "{AS_IS}"', as_difference=True)


def group_tables(document: WhatIfDocument, by: str, measure: str, columns: int = 6) -> Iterator[ReportTable]:
    """Yield a measure for each of the "types" or "pools" as it is, and each case's difference from that.

    A table has at most `columns` cases.
    """
    column, original = columns_of(document)[measure], getattr(document.cases[AS_IS], by)
    names = list(document.differences)
    parts = {part for name in names for part in re.split("[.=,+]", name)}
    named = {label for group in original if group in parts for label in (group, queue_name(group))}
    for first in range(0, len(names) if len(original) > 1 else 0, columns):
        cases = {name: getattr(document.differences[name], by) for name in names[first : first + columns]}
        rows = []
        for group, measures in original.items():
            cells = [
                column.written(differences[group][measure], as_difference=True)
                if group in differences
                else Cell(None, NOTHING)
                for differences in cases.values()
            ]
            calls = count_cell(_a_day(document, measures["arrived" if by == "types" else "served"]))
            label = document.labels.get(group, group) if by == "pools" else queue_name(group)
            rows.append(Row(label, [calls, column.written(measures[measure]), *cells]))
        headings = [shortened(case_label(document, name), 44).replace(",", ",\n") for name in cases]
        quantity = column.heading.replace("\n%", ", %").replace("\n", " ")
        caption = f"{quantity.capitalize()}: each {by[:-1]} {AS_IS}, and its change in each case"
        table = ReportTable(
            [by[:-1], "calls" + "\na day" * bool(document.days), AS_IS, *headings], rows, caption
        )
        yield with_small_queues_folded(table, kept=named) if document.days else table


def ranking_table(document: WhatIfDocument) -> ReportTable:
    plan = document.cross_train
    assert plan is not None
    column = columns_of(document)[plan.measure]
    rows = [
        Row(
            f"{document.labels.get(skill.pool, skill.pool)} for {queue_name(skill.type)}",
            [
                _written(document, column, skill.difference, True),
                count_cell(skill.people),
                count_cell(skill.search_rank),
            ],
            "confirmed" if skill.confirmed else "no clear gain",
        )
        for skill in plan.ranking
    ]
    caption = f"The added skills that help most, each by itself, of {plan.possible:,} possible"
    return ReportTable(
        ["train", f"change in {column.heading}", "people\nto train", "rank in\nthe search"], rows, caption
    )


def findings(document: WhatIfDocument) -> Iterator[str]:
    """Yield a sentence on whom to train, and one on what each other case does."""
    plan = document.cross_train
    trained = {plan.together, *(skill.case for skill in plan.ranking)} if plan else set()
    if plan and (best := next((skill for skill in plan.ranking if skill.confirmed), None)):
        pool = document.labels.get(best.pool, best.pool)
        effects = _effects(document, best.case, plan.measure)
        yield f'Train team "{pool}" for {quoted_queue(best.type)}: {effects}.'
        if losses := list(_losses(document, best.case)):
            yield f"In return, {_joined(losses)}."
    elif plan:
        yield "No added skill shows a gain beyond noise."
    for case in document.differences:
        if case not in trained:
            changes = document.in_words.get(case, case)
            yield f"With {changes}, {_effects(document, case)}.{_callbacks(document, case)}"


def notes(document: WhatIfDocument) -> Iterator[str]:
    yield from _people_to_train(document)
    if document.recorded:
        yield _beside_the_log(document)
    if document.callback_accept is not None:
        yield (
            f"Set the share who accept a callback with {option('callback_accept', 'SHARE')}. They keep their "
            "place in the queue, and their wait lasts until they are called. So a callback lowers "
            "abandonment, but not the wait."
        )
    if trained := document.trained:
        yield (
            "A new skill goes to a whole pool. It is assumed to match the mean agent who has that skill, "
            f"with {trained.handle} on service time ({option('trained_handle')}) "
            f"and {trained.payoff} on success ({option('trained_payoff')})."
        )
    if plan := document.cross_train:
        chosen = ", those that join the most delayed calls to the most idle time" * (
            plan.simulated < plan.possible
        )
        yield (
            f"The search simulated {counted(plan.simulated, 'added skill')}{chosen}. "
            "The figures come from callers that it did not see."
        )
    days = f" of {counted(len(document.days), 'day')}; counts are for a working day" if document.days else ""
    yield (
        f"Routing: {routing_name(document.policy)}; seed {document.seed}; "
        f"{counted(document.replications, 'replication')}{days}."
    )
    yield "± is a 95% confidence interval, and * marks a difference beyond noise."


def _people_to_train(document: WhatIfDocument) -> Iterator[str]:
    ranking = document.cross_train.ranking if document.cross_train else []
    teams = {skill.pool: skill.members for skill in ranking if skill.members not in ([], [skill.pool])}
    for pool, members in teams.items():
        others = f" and {len(members) - _MOST_NAMES} more" * (len(members) > _MOST_NAMES)
        yield f'In pool "{document.labels.get(pool, pool)}": {", ".join(members[:_MOST_NAMES])}{others}.'


def _by_case(
    document: WhatIfDocument, cases: dict[str, CaseMeasures], caption: str, as_difference: bool
) -> ReportTable:
    columns = list(columns_of(document).values())
    rows = [
        Row(
            case_label(document, name),
            [_written(document, each, case.overall[each.measure], as_difference) for each in columns],
        )
        for name, case in cases.items()
    ]
    return ReportTable(["case", *(each.heading for each in columns)], rows, caption)


def _written(document: WhatIfDocument, column: Column, estimate: Estimate, as_difference: bool) -> Cell:
    if column.measure == "payoff":
        column = column._replace(factor=1 / _days(document), decimals=int(as_difference))
    return column.written(estimate, as_difference)


def _a_day(document: WhatIfDocument, total: Estimate) -> float:
    return (total.mean or 0) / _days(document)


def _days(document: WhatIfDocument) -> float:
    return document.working_days or max(len(document.days), 1)


def _calls(document: WhatIfDocument, total: Estimate) -> str:
    count = abs(_a_day(document, total))
    return f"{count:,.0f}" if count >= 9.5 else f"{count:.2g}"


def _turned_away(document: WhatIfDocument, case: str) -> list[str]:
    """Count the callers who do not get into the queue or are put out of it, whom abandonment leaves out."""
    own, difference = document.cases[case].overall, document.differences[case].overall["blocked"]
    before, per = document.cases[AS_IS].overall["blocked"], "a day" if document.days else "in a run"
    if not (own["blocked"].mean or before.mean):
        return []
    if not before.mean:
        return [f"{_calls(document, own['blocked'])} callers {per} are turned away"]
    against = f", against {_calls(document, before)} now" if _is_clear(difference) else ", much as now"
    return [f"{_calls(document, own['blocked'])} callers {per} are turned away{against}"]


def _callbacks(document: WhatIfDocument, case: str) -> str:
    difference = document.differences[case].overall.get("called_back")
    if document.callback_accept is None or not (difference and difference.mean):
        return ""
    called = _calls(document, document.cases[case].overall["called_back"])
    return (
        f" If {document.callback_accept:.0%} accept the offer, as is assumed here, {called} callers "
        f"{'a day' if document.days else 'in a run'} are called back."
    )


def _is_clear(difference: Estimate) -> bool:
    return is_significant(difference) or (difference.low is None and bool(difference.mean))


def _effects(document: WhatIfDocument, case: str, first: str = "service_level") -> str:
    """Say how the main measures move, `first` first."""
    names = {"service_level": "the service level", "mean_wait": "the mean wait", "p_abandon": "abandonment"}
    columns, parts, own = columns_of(document), [], document.cases[case].overall
    if not own["arrived"].mean:
        return "no calls come at all"
    for measure in dict.fromkeys((first, *names)):
        difference = document.differences[case].overall[measure]
        if measure in columns and _is_clear(difference):
            before, after = (
                _with_unit(document, columns[measure], document.cases[each].overall[measure])
                for each in (AS_IS, case)
            )
            verb = "rises" if (difference.mean or 0) > 0 else "falls"
            parts += [f"{names.get(measure, measure)} {verb} from {before} to {after}"] * (before != after)
    parts = parts or ["neither the service level nor the wait shows a change beyond noise"]
    if unfinished := own["unfinished"].mean and own["unfinished"]:
        parts.append(f"{_calls(document, unfinished)} callers are never answered")
    turned_away = _turned_away(document, case)
    is_news = _is_clear(document.differences[case].overall["blocked"])
    return _joined([*turned_away, *parts] if is_news else [*parts, *turned_away])


def _losses(document: WhatIfDocument, case: str) -> Iterator[str]:
    """Name the type whose service level falls most, and any loss of payoff, if they are beyond noise."""
    difference = document.differences[case]
    levels = {name: measures["service_level"] for name, measures in difference.types.items()}
    original = document.cases[AS_IS]
    least = _SOME_OF_THE_CALLS * (original.overall["arrived"].mean or 0)
    levels = {
        name: each for name, each in levels.items() if (original.types[name]["arrived"].mean or 0) >= least
    }
    falls = {name: -(level.mean or 0) for name, level in levels.items() if (level.high or 0) < 0}
    if falls:
        worst = max(falls, key=falls.__getitem__)
        yield f"the service level of {quoted_queue(worst)} falls by {100 * falls[worst]:.1f} points"
    payoff, before = difference.overall["payoff"], original.overall["payoff"].mean
    if before and (payoff.high or 0) < 0 and "payoff" in columns_of(document):
        subject = "successful calls fall" if document.days else "payoff falls"
        yield f"{subject} by {-(payoff.mean or 0) / before:.1%}"


def _with_unit(document: WhatIfDocument, column: Column, estimate: Estimate) -> str:
    unit = (
        f" {column.heading.split()[-1]}"
        if column.measure == "mean_wait"
        else "%" * column.heading.endswith("%")
    )
    return _written(document, column, estimate, False).text + unit


def _joined(parts: Sequence[str]) -> str:
    return ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _beside_the_log(document: WhatIfDocument) -> str:
    recorded, model, columns = document.recorded or {}, document.cases[AS_IS].overall, columns_of(document)
    wait, level = (
        [_with_unit(document, columns[measure], each[measure]) for each in (recorded, model)]
        for measure in ("mean_wait", "service_level")
    )
    real, simulated = (each["mean_wait"].mean or 0 for each in (recorded, model))
    is_far = abs(simulated - real) > _FAR_FROM_THE_LOG * real
    advice = "With a gap that large, trust the direction of a change more than its size. " * is_far
    return (
        f"The log itself has a mean wait of {wait[0]} and a service level of {level[0]}; "
        f'"{AS_IS}" has {wait[1]} and {level[1]}. {advice}The intervals leave out such errors of the model.'
    )
