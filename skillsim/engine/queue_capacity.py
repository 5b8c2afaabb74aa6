"""What the limits on pools' own queues mean for calls that wait in their type's queue."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Flags, Floats
from skillsim.engine.center import Center


class Rooms(NamedTuple):
    """A type has the room of all its pools, and shares it with the types that only those pools serve."""

    exist: bool
    of_type: Floats
    shared_with: Flags  # by type and type


def rooms_of(center: Center) -> Rooms:
    of_type = np.bincount(center.line_type, center.pool_queue_limit[center.line_pool])
    if np.isinf(center.pool_queue_limit).all():
        return Rooms(False, of_type, np.zeros((0, 0), dtype=bool))
    serves = np.zeros((len(center.types), len(center.pools)))
    serves[center.line_type, center.line_pool] = 1
    return Rooms(True, of_type, (1 - serves) @ serves.T == 0)
