"""One colour and one marker for a policy, in every plot."""

import zlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

from matplotlib.colors import to_hex, to_rgb

from skillsim.policies.registry import split_label
from skillsim.results.document import RECORDED


class PlotStyle(NamedTuple):
    colour: str
    marker: str
    line: Literal["-", "--", "-.", ":"] = "-"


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
    RECORDED: PlotStyle("#000000", ".", "--"),
}
COLOURS = [look.colour for look in _BUILT_IN.values()]  # for things other than policies
_SPARE = [
    PlotStyle(colour, marker, "-.")
    for colour, marker in zip(
        ("#6699CC", "#661100", "#004488", "#997700", "#AA4499", "#EE99AA"), "2H81+x", strict=True
    )
]


def styles_of(labels: Iterable[str]) -> dict[str, PlotStyle]:
    """Settings of one policy get shades of its colour. Others get a spare look that goes by their name."""
    names = {label: split_label(label)[0] for label in labels}
    own: dict[str, PlotStyle] = {}
    for name in dict.fromkeys(names.values()):
        first = zlib.crc32(name.encode()) % len(_SPARE)
        own[name] = _BUILT_IN.get(name) or min(_SPARE[first:] + _SPARE[:first], key=list(own.values()).count)
    looks = {}
    for label, name in names.items():
        variants = [other for other in names if names[other] == name and other != name]
        is_variant = label != name and len(variants) + (name in names) > 1
        looks[label] = _shade(own[name], variants.index(label), len(variants)) if is_variant else own[name]
    return looks


def _shade(look: PlotStyle, place: int, of: int) -> PlotStyle:
    """From lighter to darker, each with a marker of its own."""
    darkness = (place + 0.25) / of - 0.5
    colour = [(1 - abs(darkness)) * part + max(-darkness, 0) for part in to_rgb(look.colour)]
    markers = [marker for marker in "ov^sD<>phP" if marker != look.marker]
    return PlotStyle(to_hex((colour[0], colour[1], colour[2])), markers[place % len(markers)], ":")
