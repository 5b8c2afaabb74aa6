"""The sentences and tables about a trial's check, which both the terminal and the page show."""

from collections.abc import Iterator

from skillsim._util.names import queue_name
from skillsim.context import option
from skillsim.jobs.check.trial.result import Sign, TrialCheckDocument
from skillsim.jobs.goals import GOALS
from skillsim.report.display import counted
from skillsim.report.table import Cell, ReportTable, Row, count_cell, with_small_queues_folded
from skillsim.report.trial.measures import SHOWN, meanings, of_goal
from skillsim.report.trial.sentences import carry_over

_SIGNS = {
    "rank": "Of the calls that did not wait, agents whom the rule prefers took",
    "delay": "Calls answered before the rule's delay had passed were",
    "order": "Calls answered out of the rule's order were",
}
_CALLS = {
    "payoff": "successful calls",
    "service-level": "calls answered in time",
    "abandonment": "abandoned calls",
}


def title(found: TrialCheckDocument) -> str:
    return f"The trial of the routing rule, after {found.days} of {counted(found.planned_days, 'day')}"


def headline(found: TrialCheckDocument) -> str:
    if found.is_clock_in_doubt:
        return "Settle the log's clock before you decide."
    if found.followed is False:
        return "Stop and mend the switching: the log does not show the rule in force in its blocks alone."
    if found.verdict == "adopt":
        return f"Adopt the rule: {_gain(found)}."
    if found.verdict == "stop":
        harms = [
            f"{SHOWN[each].name} changed by {SHOWN[each].with_range(found.effect[each])}"
            for each in found.harmed
        ]
        if harms and of_goal(found.goal).measure not in found.harmed:
            harms[-1] += f". Against that: {_gain(found)}"
        return f"Stop, and keep today's routing: {', and '.join(harms) or _gain(found)}."
    days = f"{found.more_days:,} more open day{'s' * (found.more_days != 1)}"
    return f"Go on for {days}{', with a new schedule' * found.is_over}. So far: {_gain(found)}."


def first_screen(found: TrialCheckDocument) -> dict[str, list[str]]:
    sections = {"Was the rule in force?": list(_following(found))}
    if found.is_clock_in_doubt:
        sections = {
            "What to do": [f"If the clock is right, say so with {option('clock_shift', '0')}."]
        } | sections
    elif found.followed is not False:
        sections["Against the promise"] = list(_against_the_promise(found))
        sections["How sure is this?"] = list(_limits(found))
    return {heading: lines for heading, lines in sections.items() if lines}


def effects_table(found: TrialCheckDocument) -> ReportTable:
    rows = []
    for measure, effect in found.effect.items():
        shown, today = SHOWN[measure], found.today[measure]
        if today is not None and effect.mean is not None:
            cells = [shown.level(today), shown.level(today + effect.mean), shown.cell(effect)]
            promised = [shown.cell(found.promised.get(measure))] if found.promised else []
            rows.append(Row(shown.name, [*cells, *promised, Cell(None, shown.unit)]))
    headings = [
        "measure",
        "today's\nblocks",
        "the rule's\nblocks",
        "effect",
        *["promised"] * bool(found.promised),
    ]
    return ReportTable([*headings, "unit"], rows, "The rule's blocks less today's")


def types_table(found: TrialCheckDocument) -> ReportTable:
    shown = [SHOWN[measure] for measure, effect in found.effect.items() if effect.mean is not None]
    rows = [
        Row(
            queue_name(name),
            [count_cell(of_type.calls), *(each.cell(of_type.effect[each.measure]) for each in shown)],
        )
        for name, of_type in found.types.items()
    ]
    headings = ["queue", "calls", *(f"{each.name},\n{each.unit}" for each in shown)]
    return with_small_queues_folded(ReportTable(headings, rows, "The effect by queue"), found.days)


def notes(found: TrialCheckDocument) -> Iterator[str]:
    yield (
        f'From the log "{found.name}" alone: '
        f"{found.calls:,} calls on {found.days} of the trial's "
        f"{counted(found.planned_days, 'day')}, in {found.blocks['rule']:,} blocks of the rule and "
        f"{found.blocks['today']:,} of today's routing."
    )
    yield "Ranges and ± are 95% intervals. Among the queues' figures, one in twenty stands out by chance."
    yield meanings(found.payoff_meaning, found.answer_within)


def _gain(found: TrialCheckDocument) -> str:
    """Say the effect on the goal as calls a day, or as seconds, if the rule had every block."""
    goal = of_goal(found.goal)
    effect = found.effect[goal.measure]
    if effect.mean is None or effect.low is None or effect.high is None:
        return f"too few blocks have calls to measure {goal.name}"
    if found.goal == "wait":
        return f"the mean wait changed by {goal.with_range(effect)}"
    calls = (found.served if found.goal == "payoff" else found.calls) / (found.progress * found.planned_days)
    low, mean, high = (calls * each for each in (effect.low, effect.mean, effect.high))
    digits = int(max(-low, high) < 10)
    first, size, last = (f"{abs(each):,.{digits}f}" for each in (low, mean, high))
    ends = f"{first} to {last}" if low >= 0 else f"{last} to {first}"
    if low < 0 < high:
        ends = f"{first} fewer to {last} more"
    return f"{size} {'more' if mean >= 0 else 'fewer'} {_CALLS[found.goal]} a day (range {ends})"


def _following(found: TrialCheckDocument) -> Iterator[str]:
    if found.followed:
        yield "Yes."
    elif found.followed is None:
        yield (
            "The log cannot tell. If it was not, these figures say nothing of the rule, so look at the "
            "phone system."
        )
    elif any(sign.shows == "reversed" for sign in found.signs):
        yield "No: it shows in today's blocks instead. The two arms seem to be swapped in the phone system."
    else:
        yield "No: it was either never on, or never off. Mend that, and plan a new trial."
    yield from map(_sign, found.signs)


def _sign(sign: Sign) -> str:
    return f"{_SIGNS[sign.of]} {sign.rule:.1%} in its blocks, and {sign.today:.1%} in today's."


def _against_the_promise(found: TrialCheckDocument) -> Iterator[str]:
    goal = of_goal(found.goal)
    effect, promised = found.effect[goal.measure], found.promised.get(goal.measure)
    if effect.low is None or effect.high is None:
        return
    yield f"{goal.name.capitalize()} changed by {goal.with_range(effect)}."
    if promised is None or promised.mean is None:
        yield f"Nothing was promised. The trial looked for a gain of {goal.size(found.gain)}."
        return
    is_inside = effect.low <= promised.mean <= effect.high
    is_more = GOALS[found.goal].sign * (effect.low - promised.mean) > 0
    how = "which lies in that range" if is_inside else "so it did better" if is_more else "so it fell short"
    yield f"The recommendation promised {goal.number(promised.mean, '+')}, {how}."


def _limits(found: TrialCheckDocument) -> Iterator[str]:
    yield (
        "However often you check, a rule that gains nothing gets the advice to adopt it in at most "
        f"{found.false_alarm:.0%} of trials."
    )
    goal, bar = of_goal(found.goal), found.looks[-1].clear_at
    if not found.is_over and found.verdict == "go on" and bar:
        yield (
            f"This early, an effect counts as clear only beyond {goal.size(bar)}, even if its range leaves "
            "out 0."
        )
    elif not found.is_over and found.verdict == "adopt":
        yield "A trial that ends early tends to overstate the gain. To know its size, finish the schedule."
    elif found.verdict == "go on" and found.is_over:
        yield (
            f"Plan the new schedule with skillsim trial {option('days', found.more_days)} and another "
            f"{option('seed')}. It is judged by itself, and takes that chance once more."
        )
    for other in GOALS.values():
        if other.name in ("payoff", "wait", "abandonment") and other.name != found.goal:
            shown, effect = SHOWN[other.measure], found.effect[other.measure]
            worst = effect.low if other.sign > 0 else effect.high
            if worst is not None and other.sign * worst < 0:
                yield f"{shown.name.capitalize()} may be worse by up to {shown.size(worst)}."
    yield from carry_over(found.carry_over)
