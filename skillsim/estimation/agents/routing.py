"""What the estimates of duty must know of the routing that was in force.

They take an agent who leaves a call waiting, or is passed over for long, to be away. But a rule may hold a
call back from an agent, or offer it to better-ranked agents first.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.estimation.times.service import Line


class Routing(NamedTuple):
    """By type and by agent or pool, the settings that are not 0. The default is FCFS–ALIS."""

    rank: Mapping[Line, float] = {}  # a new call goes to the idle agent with the highest
    delay: Mapping[Line, float] = {}  # seconds before which a call is not offered


def setting_of(settings: Mapping[Line, float], calls: pd.DataFrame) -> Floats:
    """Return, for each call, the setting of its `agent` for its `type`, or else that of its `pool`, or 0."""
    values = np.zeros(len(calls))
    for column in ("pool", "agent") if settings else ():
        places = pd.MultiIndex.from_tuples(list(settings)).get_indexer(
            pd.MultiIndex.from_frame(calls[["type", column]])
        )
        values = np.where(places >= 0, np.array(list(settings.values()))[places], values)
    return values


def once_offered(calls: pd.DataFrame, delay: Floats | float) -> pd.DataFrame:
    """Return the calls as an agent with this delay meets them: they arrive when the delay ends."""
    return calls.assign(arrival=calls["arrival"] + delay, wait=calls["wait"] - delay)
