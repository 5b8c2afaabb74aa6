"""The service rate μ by which cμ and θμ rank lines."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.engine.view import View


def true_service_rates(view: View) -> Floats:
    """Return each line's true service rate: one agent's, or the whole pool's if it is `as_one_server`."""
    speed = view.center.speeds(view.head_counts)[view.center.line_pool]
    # A service that takes no time gets a huge rate, not an infinite one that would turn 0 × μ into NaN.
    return speed / np.maximum(view.truth.mean_service, 1e-100)


def with_exact_ties(ranks: Floats) -> Floats:
    """Make ranks equal that differ only by rounding, which depends on the unit of time."""
    values, place = np.unique(ranks, return_inverse=True)
    is_new = np.append(True, np.diff(values) > 1e-12 * np.abs(values[1:]))
    return values[is_new][is_new.cumsum() - 1][place]
