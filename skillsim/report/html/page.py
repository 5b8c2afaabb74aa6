"""The report: one HTML file that needs no network."""

import hashlib
import struct
from base64 import b64encode
from collections.abc import Mapping
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from skillsim.policies.registry import BUILT_IN, split_label
from skillsim.report import captions
from skillsim.report.display import shown_name, simulated_policies
from skillsim.report.html import page_tables
from skillsim.report.plots.rendering import render
from skillsim.report.plots.skill_graph import skill_graph
from skillsim.report.summary import answer
from skillsim.results.document import RECORDED
from skillsim.results.results import Results

_MOST_GRAPHS = 8
_BYTES_FOR_GRAPHS = 1_500_000


class _Picture(NamedTuple):
    uri: str
    width: int
    height: int


def page(results: Results, pictures: Mapping[str, bytes]) -> str:
    """`pictures` are the plots as PNG, by name."""
    style, script = (
        files(__package__).joinpath("templates", name).read_text(encoding="utf-8")
        for name in ("report.css", "report.js")
    )
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        results=results,
        answer=answer(results),
        captions=captions,
        tables=page_tables,
        pictures={name: _embedded(png) for name, png in pictures.items()},
        graphs=_graphs(results, pictures["skill-graph"]),
        python_call=_python_call(results),
        style=Markup(style),
        script=Markup(script),
        # Only this very style and script may run, whatever a name might slip into the page.
        allowed=f"default-src 'none'; img-src data:; style-src {_digest(style)}; "
        f"script-src {_digest(script)}; base-uri 'none'; form-action 'none'",
    )


def _graphs(results: Results, of_the_first: bytes) -> dict[str, _Picture]:
    """Of many policies, or large graphs: the first, the log, and those with the most payoff."""
    first, *others = results["policies"]
    payoff = results.overall["payoff"]
    most = min(max(_BYTES_FOR_GRAPHS // len(of_the_first), 2), _MOST_GRAPHS)
    chosen = sorted(others, key=lambda label: (label != RECORDED, -payoff[label]))[: most - 1]
    drawn = {label: render(skill_graph(results, policy=label)) for label in others if label in chosen}
    return {shown_name(label): _embedded(png) for label, png in {first: of_the_first, **drawn}.items()}


def _python_call(results: Results) -> str:
    """A label that names no policy was given to one in Python, and the results do not say which."""
    labels = simulated_policies(results)
    choices = {
        label: repr(label) if split_label(label)[0] in BUILT_IN or ".py:" in split_label(label)[0] else "..."
        for label in labels
    }
    pairs = ", ".join(f"{label!r}: {choice}" for label, choice in choices.items())
    policies = f"{{{pairs}}}" if "..." in choices.values() else repr(labels)
    source = "log" if "log" in results else "scenario"
    return f"skillsim.benchmark({source}, {policies}, reps={results['replications']}, seed={results['seed']})"


def _embedded(png: bytes) -> _Picture:
    width, height = struct.unpack(">II", png[16:24])  # where a PNG's header keeps its size
    return _Picture(f"data:image/png;base64,{b64encode(png).decode()}", width, height)


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
