"""Turns the limits on pools' own queues into limits for calls that wait in their type's queue."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.engine.center import Center


class QueueCapacity(NamedTuple):
    """How many calls may wait in each type's queue.

    A type's capacity is the sum of the queue limits of the pools that serve it. Waiting calls of another type
    count against it if only those pools serve that type.
    """

    is_limited: bool  # whether any pool has a queue limit
    of_type: Floats
    shared_with: Flags  # [a, b] is True if waiting calls of type b count against type a; empty without limits


def queue_capacity_of(center: Center) -> QueueCapacity:
    of_type = np.bincount(center.line_type, center.pool_queue_limit[center.line_pool])
    if np.isinf(center.pool_queue_limit).all():
        return QueueCapacity(False, of_type, np.zeros((0, 0), dtype=bool))
    serves = np.zeros((len(center.types), len(center.pools)))
    serves[center.line_type, center.line_pool] = 1
    # Entry [a, b] counts the pools that serve type b but not type a.
    other_pools = (1 - serves) @ serves.T
    return QueueCapacity(True, of_type, other_pools == 0)
