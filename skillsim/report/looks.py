"""One colour and one marker for a policy, in every plot."""

import zlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

from skillsim.experiment.schema import RECORDED


class Look(NamedTuple):
    colour: str
    marker: str
    line: Literal["-", "--", "-."] = "-"


# The colours are Okabe and Ito's and Paul Tol's, both made for colour-blind readers.
# Markers tell the policies apart where colour does not, as in print.
_BUILT_IN = {
    "fcfs-alis": Look("#0072B2", "o"),
    "random": Look("#999999", "v"),
    "greedy": Look("#009E73", "s"),
    "c-mu": Look("#999933", "<"),
    "theta-mu": Look("#56B4E9", "^"),
    "oracle": Look("#CC79A7", "D"),
    "ucb-qr": Look("#E69F00", "P"),
    "ucb-qr-tree": Look("#D55E00", "X"),
    "bernoulli": Look("#DDCC77", "d"),
    "one-step": Look("#332288", "h"),
    RECORDED: Look("#000000", ".", "--"),
}
_SPARE = [
    Look(colour, marker, "-.")
    for colour, marker in zip(
        ("#6699CC", "#882255", "#44AA99", "#997700", "#AA4499", "#EE99AA"), "*pH>o8", strict=True
    )
]


def looks_of(labels: Iterable[str]) -> dict[str, Look]:
    """Other policies get a spare look by their name, so that it too tends to last from run to run."""
    looks: dict[str, Look] = {}
    for label in labels:
        first = zlib.crc32(label.encode()) % len(_SPARE)
        spare = _SPARE[first:] + _SPARE[:first]
        looks[label] = _BUILT_IN.get(label) or min(spare, key=list(looks.values()).count)
    return looks
