"""The report of a grid: its sentences and tables, for the terminal and for the page."""

from collections import Counter
from collections.abc import Iterator

from rich.console import RenderableType

from skillsim.report.columns import Column, columns_of
from skillsim.report.display import counted, first_few
from skillsim.report.findings import MORE_IS_BETTER, harm_to_callers, is_significant
from skillsim.report.table import NOTHING, Cell, ReportTable, Row, number_cell
from skillsim.report.terminal import framed, plain
from skillsim.results.document import ResultsDocument
from skillsim.results.estimates import main_measures
from skillsim.results.grid import Grid
from skillsim.results.grid_document import LOAD, point_name, value_text

_NAMES = {
    "payoff": "highest payoff",
    "cost": "lowest cost",
    "p_block": "least blocking",
    "mean_wait": "shortest mean wait",
}


def measures_of(grid: Grid) -> list[str]:
    """List the measures that the report shows, the most important first."""
    return main_measures([point.results for point in grid.document.points])


def what_ran(grid: Grid) -> str:
    """Say how many points and replications a grid had, and with which seed and engines."""
    document = grid.document
    engines = {policy.engine or "" for point in document.points for policy in point.results.policies.values()}
    return (
        f"{counted(len(document.points), 'point')} of {counted(document.replications, 'replication')}; "
        f"seed {document.seed}; engine: {' and '.join(sorted(engines))}"
    )


def sentences(grid: Grid) -> list[str]:
    """Say which policy is best at which points, and where that is within noise."""
    points, measure = grid.document.points, measures_of(grid)[0]
    if len(grid.document.policies) == 1:
        return [f"Only {grid.document.policies[0]} ran."]
    found = {point_name(point.values): _leader(point.results, measure) for point in points}
    leaders = {name: each for name, each in found.items() if each}
    said = []
    for label, count in Counter(label for label, _ in leaders.values()).most_common():
        names = [f"({name})" if "," in name else name for name in leaders if leaders[name][0] == label]
        unclear = sum(not is_clear for leader, is_clear in leaders.values() if leader == label)
        where = "every point" if count == len(points) > 1 else first_few(names, 4)
        noise = f"Its lead over the next best is within noise{f' at {unclear} of them' * (unclear < count)}."
        said.append(f"{label} has the {_NAMES[measure]} at {where}. {noise * bool(unclear)}".strip())
        said += _price(grid, label) if measure in ("payoff", "cost") else []
    return said or ["Too few calls arrived to compare the policies."]


def tables(grid: Grid) -> Iterator[ReportTable]:
    """Yield a table for each measure, with a row for each point and a column for each policy."""
    document, points = grid.document, grid.document.points
    columns = columns_of(points[len(points) // 2].results)
    for measure in measures_of(grid):
        column, rows = columns[measure], []
        caption, more = _caption(column), []
        if measure == "gap":
            caption, more = "Gap to the best cost, %", ["best cost"]
        for point in points:
            policies, best, note = point.results.policies, point.results.best, ""
            cells = [
                column.written(policies[label].overall[measure]) if label in policies else Cell(None, NOTHING)
                for label in document.policies
            ]
            if more:
                cells.append(number_cell(best.cost if best else None, decimals=columns["cost"].decimals))
                note = "" if not best else "exact" if best.is_exact else "a bound"
            rows.append(Row(", ".join(map(value_text, point.values.values())), cells, note))
        heading = ",\n".join(document.vary)
        yield ReportTable([heading, *document.policies, *more], rows, caption)


def differences_table(grid: Grid) -> ReportTable | None:
    """Tabulate each later policy minus the first in the main measure, if there are several."""
    first, *others = grid.document.policies
    if not others:
        return None
    points, measure = grid.document.points, measures_of(grid)[0]
    column, rows = columns_of(points[len(points) // 2].results)[measure], []
    for point in points:
        pairs = (point.results.differences.get(label, {}).get(first) for label in others)
        cells = [column.written(pair[measure], True) if pair else Cell(None, NOTHING) for pair in pairs]
        rows.append(Row(", ".join(map(value_text, point.values.values())), cells))
    caption = f"{_caption(column)}: each policy minus {first}, on the same callers"
    caption += " (* beyond noise)" * (grid.document.replications > 1)
    return ReportTable([",\n".join(grid.document.vary), *others], rows, caption)


def notes(grid: Grid) -> Iterator[str]:
    """Yield the footnotes that tell how to read the tables."""
    document = grid.document
    has_intervals = document.replications > 1
    yield "± is a 95% confidence interval." if has_intervals else "One replication gives no intervals."
    yield "Waits are those of served calls."
    if LOAD in document.vary:
        yield "The load multiplies every arrival rate, so 1 is the scenario as it stands."
    bests = [point.results.best for point in document.points if point.results.best]
    if any(best.cost for best in bests):
        yield "A gap is a policy's cost over the best cost, less 1."
    elif bests:
        yield "No gap can be given, since the best cost, or the bound on it, is 0."
    if why := next((best.why_not_exact for best in bests if not best.is_exact), None):
        yield f"A gap to a lower bound overstates what is left to gain. Why there is only a bound: {why}."


def lines_of(grid: Grid) -> Iterator[RenderableType]:
    """Yield the lines and tables for a terminal."""
    yield plain(grid.document.name, style="bold")
    yield plain(what_ran(grid))
    yield from (plain(sentence, style="bold") for sentence in sentences(grid))
    yield plain("")
    main, *others = tables(grid)
    for table in filter(None, [main, differences_table(grid), *others]):
        yield from (plain(table.caption, style="bold"), framed(table))
    yield plain(" ".join(notes(grid)))


def _price(grid: Grid, leader: str) -> list[str]:
    """Say where a leader serves the callers clearly worse than the first policy, at the worst such point."""
    first, harms = grid.document.policies[0], []
    for point in grid.document.points:
        difference = point.results.differences.get(leader, {}).get(first)
        if difference and (harm := harm_to_callers(difference)):
            sentence = f"But at {point_name(point.values)} {harm} under it than under {first}."
            harms.append((difference["service_level"].mean or 0, sentence))
    return [min(harms)[1]] if harms else []


def _caption(column: Column) -> str:
    return column.heading.replace("\n%", ", %").replace("\n", " ").capitalize()


def _leader(document: ResultsDocument, measure: str) -> tuple[str, bool] | None:
    """Return the best policy at a point, and whether it is clearly ahead of every other."""
    means = {
        label: mean
        for label, policy in document.policies.items()
        if (mean := policy.overall[measure].mean) is not None
    }
    if not means:
        return None
    leader = (max if measure in MORE_IS_BETTER else min)(means, key=means.__getitem__)
    return leader, all(
        is_significant(each[measure]) for each in document.differences.get(leader, {}).values()
    )
