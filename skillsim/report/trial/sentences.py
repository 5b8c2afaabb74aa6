"""The sentences and tables about a trial's plan, which both the terminal and the page show."""

from collections.abc import Iterator
from itertools import groupby

from skillsim._util.names import span_name
from skillsim.context import option
from skillsim.jobs.trial.result import RULE_FILE, SCHEDULE_FILE, TrialDocument
from skillsim.jobs.trial.switches.registry import SWITCHES
from skillsim.report.display import counted
from skillsim.report.table import NOTHING, Cell, ReportTable, Row
from skillsim.report.trial.measures import SHOWN, meanings, of_goal

_MUCH_CARRY_OVER = 0.05


def title(plan: TrialDocument) -> str:
    return f"A trial of the routing rule {_span(plan)}"


def headline(plan: TrialDocument) -> str:
    goal = of_goal(plan.goal)
    run = f"Run the trial for {counted(plan.days, 'open day')}, {_span(plan)}."
    which = "the promised" if plan.gain_is == "promised" else "a"
    gain = f"{which} gain of {goal.size(plan.gain)} in {goal.name}"
    if plan.days_needed is None:
        return f"{run} The log does not tell whether that can show {gain}."
    if plan.days_needed <= plan.days or plan.can_show[goal.measure] <= abs(plan.gain):
        return f"{run} That is enough to show {gain}."
    return (
        f"{run} That is too short to show {gain}, which needs {plan.days_needed:,} days. It can show one of "
        f"{goal.size(plan.can_show[goal.measure])}."
    )


def first_screen(plan: TrialDocument) -> dict[str, list[str]]:
    return {"What to do": list(_steps(plan)), "What it cannot settle": list(_limits(plan))}


def power_table(plan: TrialDocument) -> ReportTable:
    rows = []
    for measure, level in plan.usual.items():
        shown, least = SHOWN[measure], plan.can_show.get(measure)
        promised = plan.promise.gain.get(measure) if plan.promise else None
        cells = [shown.level(level), Cell(least, NOTHING if least is None else shown.size(least))]
        if plan.promise:
            mean = promised.mean if promised else None
            cells.append(Cell(mean, NOTHING if mean is None else f"{shown.number(mean, '+')} {shown.unit}"))
        rows.append(Row(shown.name, cells))
    headings = ["measure", "in the log", "smallest change\nthat shows", *["promised"] * bool(plan.promise)]
    return ReportTable(headings, rows, f"What {counted(plan.days, 'day')} can show")


def installation(plan: TrialDocument) -> tuple[str, tuple[str, ...]] | None:
    """Return a heading and the steps that make the phone system follow the schedule."""
    switch = SWITCHES.get(plan.system)
    caveat = (
        "This follows the maker's documentation, and is untried on a live system. Check after the first day."
    )
    return (f"Follow the schedule in {switch.title}", (*switch.steps, caveat)) if switch else None


def notes(plan: TrialDocument) -> Iterator[str]:
    yield f'The rule is "{plan.rule}", and the plan is made from "{plan.name}".'
    yield "A change shows if its 95% interval would leave out 0 in four trials of five."
    runs = [(list(days), hours) for hours, days in groupby(plan.hours, plan.hours.__getitem__) if hours]
    listed = (
        f"{'-'.join(dict.fromkeys(day[:3].title() for day in (days[0], days[-1])))} {' and '.join(hours)}"
        for days, hours in runs
    )
    yield (
        f"The opening hours come from the log: {', '.join(listed)}. Leave out a holiday with "
        f"{option('closed')}."
    )
    yield meanings(plan.payoff_meaning, plan.answer_within)


def _steps(plan: TrialDocument) -> Iterator[str]:
    in_rule = sum(block.arm == "rule" for block in plan.blocks)
    length = "a day" if plan.block == 86_400 else f"{plan.block // 60} min"
    yield (
        f"Route as {SCHEDULE_FILE} says, in blocks of {length}: {in_rule:,} by the rule in {RULE_FILE}, and "
        f"{len(plan.blocks) - in_rule:,} as today."
    )
    if plan.system not in SWITCHES:
        yield f"To have your phone system switch by itself, name it with {option('system')}."
    yield "Change nothing else by the schedule, and do not tell agents which routing is on."
    yield (
        "Give this trial's folder and the new calls to skillsim check, as often as you like. A clear "
        "result ends it early."
    )


def _limits(plan: TrialDocument) -> Iterator[str]:
    goal = of_goal(plan.goal)
    if plan.gain_is == "assumed":
        yield (
            f"No gain in {goal.name} was promised, so its size is assumed. Set your own with "
            f"{option('gain')}."
        )
    for measure, least in plan.can_show.items():
        if measure != goal.measure:
            shown, level = SHOWN[measure], plan.usual[measure]
            share = f", {least / level:.0%} of today's," if measure in ("mean_wait", "p_abandon") else ""
            yield f"A change in {shown.name} of less than {shown.size(least)}{share} may go unseen."
    yield from carry_over(plan.carry_over)


def carry_over(share: float) -> Iterator[str]:
    """Say how far the blocks' running into each other bends an effect, unless that is slight."""
    if share >= _MUCH_CARRY_OVER:
        yield (
            f"Busy agents carry over from block to block. That can hide about {share:.0%} of an effect on "
            f"waiting, and make a gain in success look about {share / 4:.0%} larger. Longer blocks do less "
            "of both."
        )


def _span(plan: TrialDocument) -> str:
    return span_name([block.start[:10] for block in plan.blocks])
