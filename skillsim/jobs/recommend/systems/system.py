"""What each phone system provides, and the generic one that can express any rule."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.jobs.recommend.candidates import Scores
from skillsim.policies.rules.rule import LineSettings

_RANKS_IN_A_UNIT, _MOST_RANKS = 4, 99
_HIGHEST_SCORE = 6  # which stands for 200 usual waits


class System(NamedTuple):
    """A phone system."""

    name: str  # as people write it
    scores: tuple[str, ...]  # the fields of `Scores` that it has a use for
    settings: Callable[[Scores, Center], LineSettings]  # the nearest that it can express
    # The text of its configuration, or None for settings that it cannot express.
    configuration: Callable[[LineSettings, Center], str | None] = lambda settings, center: None
    file: str = ""
    caveat: str = ""  # what whoever enters the configuration must know


def ranks(scores: Scores) -> Floats:
    return np.round(_RANKS_IN_A_UNIT * scores.arrival).clip(-_MOST_RANKS, _MOST_RANKS) + 0.0


def seconds(score: Floats, unit: float) -> Floats:
    """Turn scores into round times, which grow ever faster, so that a high one acts as a strict order."""
    step = 10.0 ** np.floor(np.log10(unit / 4))
    return (
        np.round(np.round(unit * np.sinh(score.clip(-_HIGHEST_SCORE, _HIGHEST_SCORE)) / step) * step, 9) + 0.0
    )


def delays(scores: Scores) -> Floats:
    return seconds(scores.delay, scores.seconds / 10)


def agents_of(center: Center) -> Iterator[tuple[str, list[int]]]:
    """Yield each agent with the lines that they serve. A pool without named members stands for them."""
    lines_of: dict[str, dict[int, int]] = {}
    for pool, members, lines in zip(center.pools, center.members, center.lines_of_pool, strict=True):
        for name in members or [pool]:
            line_of_type = {int(center.line_type[line]): line for line in lines}
            lines_of[name] = line_of_type | lines_of.get(name, {})
    for name, line_of_type in lines_of.items():
        yield name, sorted(line_of_type.values())


def _any_settings(scores: Scores, center: Center) -> LineSettings:
    has_a_choice = (np.bincount(center.line_pool) > 1)[center.line_pool]
    by_queue = seconds(scores.queue * np.exp(scores.free.clip(-2, 2) / 2), scores.seconds / 10)
    # Only an agent's differences count, so all are shifted until 0, the neutral setting, is `unnamed`.
    starts = seconds(np.append(scores.free, scores.unnamed), scores.seconds / 2)
    return LineSettings.neutral(center)._replace(
        rank=ranks(scores) * (np.bincount(center.line_type) > 1)[center.line_type] + 0.0,
        head_start=np.round(starts[:-1] - starts[-1], 9) * has_a_choice + 0.0,
        delay=delays(scores),
        per_waiting_call=by_queue * has_a_choice,
        reserve=scores.reserve * has_a_choice,
    )


GENERIC = System("any system", ("arrival", "free", "delay", "queue", "reserve"), _any_settings)
