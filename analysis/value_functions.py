"""Recomputes the tables of the papers on one-step policy improvement, and prints them beside the originals.

    python analysis/value_functions.py                      # every table; takes some minutes
    python analysis/value_functions.py koole-1 --grids grids.png

The documentation on the theory says where and why the two differ.
"""

import argparse
import math
import tomllib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from rich import box
from rich.console import Console
from rich.table import Table
from scipy import linalg, stats

from skillsim import SkillsimWarning, theory
from skillsim.model import Coxian
from skillsim.report.plots.axes import finish
from skillsim.report.plots.curves import DASHES
from skillsim.report.plots.styles import COLOURS

TABLES = tomllib.loads(Path(__file__).with_name("printed_tables.toml").read_text(encoding="utf-8"))
LAWS = {"lognormal": stats.lognorm(1, scale=math.exp(0.5)), "weibull": stats.weibull_min(1.8)}

RowValues = dict[str, float]  # first those that the paper prints, in its order, and then any others


def three_costs(problem: Any) -> RowValues:
    return {
        "base": problem.base().cost,
        "one-step": problem.one_step().cost,
        "optimal": problem.optimal().cost,
    }


def parallel(first: Any, second: Any, **given: Any) -> RowValues:
    return three_costs(theory.ParallelQueues(services=(first, second), **given))


def fitted(law: str, phases: int | str, **given: Any) -> RowValues:
    """Solve parallel queues whose second has a Coxian fit: by EM with this many phases, or by two moments."""
    return parallel(second=fit_of(law, phases), **given)


@cache
def fit_of(law: str, phases: int | str) -> Coxian:
    target = LAWS[law]
    if isinstance(phases, int):
        return theory.fit_density(target.pdf, phases)
    return theory.fit_two_moments(target.mean(), target.var() / target.mean() ** 2)


def loss(**given: Any) -> RowValues:
    problem = theory.LossCenter(**given)
    return {
        "base": problem.base().cost,
        "one-step": problem.one_step("published").cost,
        "optimal": problem.optimal().cost,
        "one-step, per-call": problem.one_step("per-call").cost,
        "one-step, weighted": problem.one_step().cost,
    }


def generalists(**given: Any) -> RowValues:
    problem = theory.Generalists(**given)
    optimal = problem.optimal()
    return {
        "base": problem.base().cost,
        "one-step": problem.one_step(published=True).cost,
        "optimal, with takeover": problem.optimal(takeover=True).cost,
        "one-step, default": problem.one_step().cost,
        "optimal": optimal.cost,
        "time at the cap": optimal.edge_probability,
    }


def polling_policies(problem: theory.Polling) -> dict[str, theory.Solution]:
    rules = {"priority": problem.base, "one-step": problem.one_step, "optimal": problem.optimal}
    return {name: solve() for name, solve in rules.items()} | {"threshold": problem.threshold(2)}


def polling(**given: Any) -> RowValues:
    return {
        name: np.asarray(solution.values)[2, 2, 0] if given["discount_rate"] else solution.cost
        for name, solution in polling_policies(theory.Polling(**given)).items()
    }


def admission(**given: Any) -> RowValues:
    problem = theory.Admission(**given)
    one_step, optimal = (problem.threshold(solution) for solution in (problem.one_step(), problem.optimal()))
    return three_costs(problem) | {"one-step threshold": one_step, "optimal threshold": optimal}


def assignment(**given: Any) -> RowValues:
    return three_costs(theory.Assignment(assignable_rate=sum(given["split"]), **given))


PROBLEMS: dict[str, Callable[..., RowValues]] = {
    solve.__name__: solve for solve in (parallel, fitted, loss, generalists, polling, admission, assignment)
}


def redo(name: str) -> list[tuple[list[float], RowValues]]:
    """Return, for each row of the table, the values that the paper prints and the recomputed ones."""
    table = TABLES[name]
    rows = [table["all_rows"] | row for row in table["rows"]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkillsimWarning)  # the papers' own systems are cut off at a cap
        return [(row.pop("printed"), PROBLEMS[table["problem"]](**row)) for row in rows]


def side_by_side(name: str) -> Table:
    table = Table(title=TABLES[name]["title"], box=box.SIMPLE_HEAD, title_justify="left", min_width=90)
    for heading in ("row", "quantity", "printed", "ours", "difference"):
        table.add_column(heading, justify="left" if heading == "quantity" else "right")
    for number, (printed, ours) in enumerate(redo(name), start=1):
        for place, (quantity, value) in enumerate(ours.items()):
            given, gap = "", ""
            if place < len(printed):
                given, gap = str(printed[place]), f"{value - printed[place]:+z.6f}"
            table.add_row("" if place else str(number), quantity, given, f"{value:.6f}", gap)
    return table


def draw_grids(path: Path) -> None:
    """Draw the polling policies of Koole and Nain's example, for discounted and for average cost."""
    styles = {"1": ("#0072B2", "serve type 1"), "2": ("#E69F00", "serve type 2"), ".": ("#EEEEEE", "stay")}
    colours = ListedColormap([colour for colour, _ in styles.values()])
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for row, rate in zip(figure.subplots(2, 4, sharex=True, sharey=True), (0.05, 0), strict=True):
        problem = theory.Polling(**TABLES["koole-nain"]["all_rows"], discount_rate=rate)
        for ax, (name, solution) in zip(row, polling_policies(problem).items(), strict=True):
            cells = [[list(styles).index(letter) for letter in line] for line in problem.grid(solution)[::-1]]
            ax.pcolormesh(range(11), range(11), cells, cmap=colours, vmin=0, vmax=2, edgecolors="white")
            ax.set_xticks(range(0, 11, 2))
            ax.set_title(f"{name}, {f'β = {rate}' if rate else 'average cost'}", fontsize=10)
    figure.supxlabel("Type 1 present (calls)")
    figure.supylabel("Type 2 present (calls)")
    keys = [Patch(color=colour, label=meaning) for colour, meaning in styles.values()]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def coxian_density(law: Coxian, times: np.ndarray) -> np.ndarray:
    """Return the density at each time: the chance of being in each phase, times its rate of finishing."""
    rates = np.array(law.rates)
    generator = np.diag(rates[:-1] * law.go_on, 1) - np.diag(rates)
    return linalg.expm(times[:, None, None] * generator)[:, 0] @ -generator.sum(axis=1)


def draw_densities(path: Path) -> None:
    """Draw the laws of the article's Tables 3 and 4, with the Coxian fits that those tables use."""
    panels = Figure(figsize=(7, 3), layout="constrained").subplots(1, 2)
    for ax, table, end in zip(panels, (TABLES["bhulai-3"], TABLES["bhulai-4"]), (6, 3), strict=True):
        law, times = table["all_rows"]["law"], np.linspace(0, end, 241)
        keys = {law: ax.fill_between(times, LAWS[law].pdf(times), color="0.88")}
        orders = {row["phases"]: f"EM, {row['phases']} phases" for row in table["rows"]}
        for place, phases in enumerate(sorted(orders, key=lambda each: isinstance(each, str))):
            name = phases if isinstance(phases, str) else orders[phases]
            density, colour = coxian_density(fit_of(law, phases), times), COLOURS[place * 2]
            keys[name] = ax.plot(times, density, color=colour, linestyle=DASHES[place], linewidth=1)[0]
        ax.set(xlim=(0, end), ylim=(0, None), xlabel="Service time")
        finish(ax, f"Coxian fits to the {law.replace('w', 'W')} law", "Density", keys)
    ax.figure.savefig(path, dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)} (default: all)")
    parser.add_argument("--grids", type=Path, default="policy-grids.png", help="(default: %(default)s)")
    parser.add_argument(
        "--densities", type=Path, default="fitted-densities.png", help="(default: %(default)s)"
    )
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table {', '.join(unknown)}; choose from {', '.join(TABLES)}")
    for name in options.tables or TABLES:
        Console().print(side_by_side(name))
    draw_grids(options.grids)
    print(f"The policy grids are in {options.grids}")
    if any(TABLES[name]["problem"] == "fitted" for name in options.tables or TABLES):
        draw_densities(options.densities)
        print(f"The fitted densities are in {options.densities}")


if __name__ == "__main__":
    main()
