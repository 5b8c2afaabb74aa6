"""Rounds a finer rule's scores to the settings that a phone system can hold."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.center import Center
from skillsim.jobs.recommend.full.candidates import Scores
from skillsim.policies.rules.rule import LineSettings

RANKS_IN_A_UNIT, _MOST_RANKS = 4, 99
_HIGHEST_SCORE = 6  # which stands for 200 usual waits
_STEPS = 2  # of priority, up and down
_LONGEST_PROFILE_DELAY = 9999


class Rounding(NamedTuple):
    """The fields of `Scores` that a system has a use for, and the nearest settings that it can hold."""

    scores: tuple[str, ...]
    settings: Callable[[Scores, Center], LineSettings]


def _ranks(scores: Scores) -> Floats:
    return np.round(RANKS_IN_A_UNIT * scores.arrival).clip(-_MOST_RANKS, _MOST_RANKS) + 0.0


def _seconds(score: Floats, unit: float) -> Floats:
    """Turn scores into round times, which grow ever faster, so that a high one acts as a strict order."""
    step = 10.0 ** np.floor(np.log10(unit / 4))
    return (
        np.round(np.round(unit * np.sinh(score.clip(-_HIGHEST_SCORE, _HIGHEST_SCORE)) / step) * step, 9) + 0.0
    )


def _delays(scores: Scores) -> Floats:
    return _seconds(scores.delay, scores.seconds / 10)


def _any_settings(scores: Scores, center: Center) -> LineSettings:
    has_a_choice = (np.bincount(center.line_pool) > 1)[center.line_pool]
    by_queue = _seconds(scores.queue * np.exp(scores.free.clip(-2, 2) / 2), scores.seconds / 10)
    # Only an agent's differences count, so all are shifted until 0, the neutral setting, is `unnamed`.
    starts = _seconds(np.append(scores.free, scores.unnamed), scores.seconds / 2)
    return LineSettings.neutral(center)._replace(
        rank=_ranks(scores) * (np.bincount(center.line_type) > 1)[center.line_type] + 0.0,
        head_start=np.round(starts[:-1] - starts[-1], 9) * has_a_choice + 0.0,
        delay=_delays(scores),
        per_waiting_call=by_queue * has_a_choice,
        reserve=scores.reserve * has_a_choice,
    )


def _penalties_and_weights(scores: Scores, center: Center) -> LineSettings:
    of_type = np.bincount(center.line_type, scores.free) / np.bincount(center.line_type)
    weight = np.round(of_type / 2).clip(-_STEPS, _STEPS)
    return LineSettings.neutral(center)._replace(
        rank=_ranks(scores), priority=(weight - weight.min())[center.line_type]
    )


def _routing_profiles(scores: Scores, center: Center) -> LineSettings:
    priority = np.round(scores.free / 2).clip(-_STEPS, _STEPS)
    delay = np.round(_delays(scores)).clip(max=_LONGEST_PROFILE_DELAY)
    for lines in center.lines_of_pool:
        # The guide does not say if a call that is still in its delay holds back queues of lower priority. So
        # no queue ranks above one with a shorter delay.
        shorter = delay[lines][None, :] < delay[lines][:, None]
        priority[lines] = np.minimum(priority[lines], np.where(shorter, priority[lines], _STEPS).min(axis=1))
        priority[lines] -= priority[lines].max()
    return LineSettings.neutral(center)._replace(priority=priority, delay=delay)


ROUNDINGS = {
    "generic": Rounding(("arrival", "free", "delay", "queue", "reserve"), _any_settings),
    "asterisk": Rounding(("arrival", "free"), _penalties_and_weights),
    "amazon-connect": Rounding(("free", "delay"), _routing_profiles),
}
