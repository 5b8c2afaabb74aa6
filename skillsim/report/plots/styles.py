"""Gives each policy a colour and a marker, which it keeps in every plot."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

from matplotlib.colors import to_hex, to_rgb

from skillsim.jobs.recommend.result import BEST_RULE, TODAY
from skillsim.policies.registry import split_label
from skillsim.results.document import RECORDED


class PlotStyle(NamedTuple):
    """How a policy is drawn, in matplotlib's notation."""

    colour: str
    marker: str
    is_hollow: bool = False


# The colours are Okabe and Ito's and Paul Tol's, both made for colour-blind readers.
# Markers tell the policies apart where colour does not, as in print.
_BUILT_IN = {
    "fcfs-alis": PlotStyle("#0072B2", "o"),
    "random": PlotStyle("#999999", "v"),
    "greedy": PlotStyle("#009E73", "s"),
    "c-mu": PlotStyle("#999933", "<"),
    "theta-mu": PlotStyle("#56B4E9", "^"),
    "priority": PlotStyle("#44AA99", "p"),
    "oracle": PlotStyle("#CC79A7", "D"),
    "ucb-qr": PlotStyle("#E69F00", "P"),
    "ucb-qr-tree": PlotStyle("#D55E00", "X"),
    "bernoulli": PlotStyle("#DDCC77", "d"),
    "one-step": PlotStyle("#332288", "h"),
    "greedy-ucb": PlotStyle("#117733", ">"),
    "prices": PlotStyle("#882255", "*"),
    RECORDED: PlotStyle("#000000", "."),
}
COLOURS = [style.colour for style in _BUILT_IN.values()]  # for things other than policies
_BUILT_IN |= {
    "max-weight": PlotStyle("#EE3377", "s", True),
    "generalized-c-mu": PlotStyle("#225555", "<", True),
    "c-mu-over-theta": PlotStyle("#666633", ">", True),
    "optimal": PlotStyle("#663333", "*", True),
    "queue-ratio": PlotStyle("#EE7733", "p", True),
}
_BUILT_IN |= {TODAY: _BUILT_IN["fcfs-alis"], BEST_RULE: PlotStyle("#D55E00", "*")}
_FOR_PLUG_INS = [
    PlotStyle(colour, marker, True)
    for colour, marker in zip(
        ("#6699CC", "#661100", "#004488", "#997700", "#AA4499", "#EE99AA"), "oD^vXP", strict=True
    )
]


def styles_of(labels: Iterable[str]) -> dict[str, PlotStyle]:
    """Return a style for each label. Several settings of one policy get shades of that policy's colour."""
    labels = list(dict.fromkeys(labels))
    variants_of: dict[str, list[str]] = {}
    for label in labels:
        variants_of.setdefault(split_label(label)[0], []).append(label)
    base_styles: list[PlotStyle] = []
    styles: dict[str, PlotStyle] = {}
    for name, variants in variants_of.items():
        base = _BUILT_IN.get(name) or _least_used(name, base_styles)
        base_styles.append(base)
        styles |= dict.fromkeys(variants, base)
        if len(variants) > 1:
            shaded = [label for label in variants if label != name]
            styles |= {label: _shade(base, place, len(shaded)) for place, label in enumerate(shaded)}
    return {label: styles[label] for label in labels}


def _least_used(name: str, taken: list[PlotStyle]) -> PlotStyle:
    """Choose a style for a policy that has none. Its name breaks ties, so studies tend to agree."""
    first = zlib.crc32(name.encode()) % len(_FOR_PLUG_INS)
    return min(_FOR_PLUG_INS[first:] + _FOR_PLUG_INS[:first], key=taken.count)


def _shade(style: PlotStyle, place: int, count: int) -> PlotStyle:
    """Return one of `count` shades of a style. They run from light to dark, and differ in marker too."""
    darkness = (place + 0.25) / count - 0.5
    colour = [(1 - abs(darkness)) * part + max(-darkness, 0) for part in to_rgb(style.colour)]
    markers = [marker for marker in "ov^sD<>phP" if marker != style.marker]
    return PlotStyle(
        to_hex((colour[0], colour[1], colour[2])), markers[place % len(markers)], style.is_hollow
    )
