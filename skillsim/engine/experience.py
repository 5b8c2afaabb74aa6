"""What a policy has seen on earlier days, which a run can start from."""

from typing import NamedTuple

import numpy as np

_TOTALS = ("arrived", "abandoned", "waited", "finished", "paid", "worked")


class Experience(NamedTuple):
    """The running totals that a `View` shows, at the end of some days. The default is that of no days."""

    time: float = 0.0  # the days' horizons together
    totals: tuple[list[float], ...] = ()  # in the order of `_TOTALS`

    def restore(self, counters: object) -> None:
        """Start an engine's `Counters` from these totals."""
        for name, values in zip(_TOTALS, self.totals, strict=False):
            getattr(counters, name)[:] = values

    def after(self, horizon: float, counters: object) -> "Experience":
        """Return the experience at the end of a run that started from this one."""
        totals = tuple(np.asarray(getattr(counters, name)).tolist() for name in _TOTALS)
        return Experience(self.time + horizon, totals)
