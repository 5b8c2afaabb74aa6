"""Sets a long data frame of estimates as a table of means ± margins, in LaTeX, HTML or plain text."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim.metrics.measures import MEASURES
from skillsim.results.document import ResultsDocument
from skillsim.results.grid_document import value_text

_NAMES = {
    "p_abandon": "Abandoned",
    "p_block": "Blocked",
    "p_wait": "Had to wait",
    "p95_wait": "95th percentile of the wait",
    "mean_in_system": "Calls present",
    "mean_queue": "Calls waiting",
}
_ALSO_IN_PERCENT = ("gap", "relative_payoff", "payoff_against_baseline")
_IN_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "}
    | {"[": "{[}", "*": "{*}"}  # at the start of a row, these would belong to the \\ before it
    | {"λ": r"$\lambda$", "μ": r"$\mu$", "θ": r"$\theta$", "ρ": r"$\rho$"}
)


class Quantity(NamedTuple):
    """How a paper names a measure, with its unit, and the factor that converts its values to that unit."""

    heading: str
    factor: float


def quantity_of(measure: str, documents: Sequence[ResultsDocument]) -> Quantity:
    """Name a measure of some studies. Shares are in percent, and times in the studies' own unit."""
    name, unit = _NAMES.get(measure, measure.replace("_", " ").capitalize()), documents[0].time_unit
    if measure == "gap":
        kinds = {"optimum" if each.best.is_exact else "bound" for each in documents if each.best}
        name = f"Gap to the {' or '.join(sorted(kinds, reverse=True))}"
    is_share = measure in MEASURES and MEASURES[measure].is_share and measure != "payoff_per_call"
    if is_share or measure in _ALSO_IN_PERCENT:
        return Quantity(f"{name} (%)", 100)
    units = {"cost": f" per {unit}", "mean_wait": f" ({unit})", "p95_wait": f" ({unit})"}
    return Quantity(name + units.get(measure, ""), 1)


class Number(NamedTuple):
    """A mean and its margin as text. Either is empty if there is none."""

    mean: str
    margin: str


class Typeset(NamedTuple):
    """A table whose rows begin with names, and go on with numbers. `over` stands above the numbers."""

    headings: list[str]
    rows: list[tuple[list[str], list[Number]]]
    over: str = ""

    def latex(self) -> str:
        def cell(number: Number) -> str:
            return "$" + r" \pm ".join(filter(None, number)) + "$" if number.mean else "--"

        def line(texts: Sequence[str], cells: Sequence[str] = ()) -> str:
            return " & ".join([*(text.translate(_IN_LATEX) for text in texts), *cells]) + r" \\"

        left, right = len(self.rows[0][0]), len(self.rows[0][1])
        lines = [rf"\begin{{tabular}}{{{'l' * left}{'r' * right}}}", r"\toprule"]
        if self.over:
            lines += [
                line([""] * left, [rf"\multicolumn{{{right}}}{{c}}{{{self.over.translate(_IN_LATEX)}}}"]),
                rf"\cmidrule(l){{{left + 1}-{left + right}}}",
            ]
        lines += [line(self.headings), r"\midrule"]
        lines += [line(names, list(map(cell, numbers))) for names, numbers in self.rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])

    def html(self, caption: str) -> str:
        table = self._frame().to_html(index=False, border=0, escape=True)
        # The class stops a notebook from typesetting a name in $ signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self._title(caption))}</p>{table}</div>'
        )

    def text(self, caption: str) -> str:
        return f"{self._title(caption)}\n{self._frame().to_string(index=False)}"

    def _title(self, caption: str) -> str:
        return ". ".join(filter(None, [caption, self.over]))

    def _frame(self) -> pd.DataFrame:
        rows = [
            [*names, *(" ± ".join(filter(None, number)) or "–" for number in numbers)]
            for names, numbers in self.rows
        ]
        return pd.DataFrame(rows, columns=self.headings)


def typeset(
    frame: pd.DataFrame,
    measures: Sequence[str],
    policies: Mapping[str, str],
    documents: Sequence[ResultsDocument],
) -> Typeset:
    """Tabulate `measures` from what `to_frame` gave. `policies` has the name of each label to show."""
    groups = [name for name in frame.columns if name not in ("policy", "measure", "mean", "low", "high")]
    quantities = {measure: quantity_of(measure, documents) for measure in measures}
    cells: dict[tuple[str, ...], dict[tuple[str, str], Number]] = {}
    for measure, quantity in quantities.items():
        part = frame[frame["measure"] == measure]
        keys = (tuple(map(value_text, row)) for row in part[groups].to_numpy(object))
        for key, label, number in zip(keys, part["policy"], _numbers(part, quantity.factor), strict=True):
            cells.setdefault(key, {})[label, measure] = number
    nothing, headings = Number("", ""), [name if "." in name else name.capitalize() for name in groups]
    present = [label for label in policies if (frame["policy"] == label).any()]
    if groups and len(measures) == 1:
        rows = [
            (list(key), [row.get((label, measures[0]), nothing) for label in present])
            for key, row in cells.items()
        ]
        return Typeset(
            [*headings, *map(policies.__getitem__, present)], rows, quantities[measures[0]].heading
        )
    rows = [
        ([*key, policies[label]], [row.get((label, measure), nothing) for measure in measures])
        for key, row in cells.items()
        for label in present
    ]
    return Typeset([*headings, "Policy", *(each.heading for each in quantities.values())], rows)


def _numbers(estimates: pd.DataFrame, factor: float) -> list[Number]:
    """Round to the second digit of the median margin, or else to the third of the median mean."""
    means, low, high = (factor * estimates[end].to_numpy(float) for end in ("mean", "low", "high"))
    margins, decimals = np.maximum(high - means, means - low), 0  # they differ if the interval was clipped
    for sizes, digits in ((abs(means), 3), (margins, 2)):
        if len(sizes := sizes[sizes > 1e-9]):
            decimals = min(max(digits - 1 - math.floor(math.log10(np.median(sizes))), 0), 6)
    return [
        Number(*("" if math.isnan(value) else f"{value:z.{decimals}f}" for value in pair))
        for pair in zip(means, margins, strict=True)
    ]
