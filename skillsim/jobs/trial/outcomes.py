"""What each logged call adds to the measures of a trial."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skillsim._util.arrays import Flags, Floats, Ints
from skillsim.logs.call_log import CallLog, demand
from skillsim.metrics.comparison import SAME_MIX

MEASURES = (SAME_MIX, "mean_wait", "service_level", "p_abandon")


class Outcome(NamedTuple):
    """A value for each call that counts in a measure, in order of arrival. The measure is their mean."""

    arrival: Floats
    type: Ints  # the place in `CallLog.types`, or any other numbering
    value: Floats

    def chosen(self, calls: Flags) -> "Outcome":
        return Outcome._make(field[calls] for field in self)

    def at_same_mix(self) -> Self:
        """Take each type's own level out of the values, so that the mix of types cannot move their mean."""
        if not len(self.value):
            return self
        of_type = np.bincount(self.type, self.value) / np.bincount(self.type).clip(min=1)
        return self._replace(value=self.value - of_type[self.type] + self.value.mean())


def outcomes_of(log: CallLog, answer_within: float) -> dict[str, Outcome]:
    """Return the outcomes by measure. A log without a payoff has no call that counts in it."""
    calls = demand(log)
    arrival, wait = calls["arrival"].to_numpy(float), calls["wait"].to_numpy(float)
    served, payoff = calls["served"].to_numpy(bool), calls["payoff"].to_numpy(float, na_value=np.nan)
    types = pd.Index(log.types).get_indexer(pd.Index(calls["type"]))
    everyone = np.ones(len(calls), dtype=bool)
    values = (
        (payoff, served & ~np.isnan(payoff) & (log.payoff_rule != "none")),
        (wait, served),
        (served & (wait < answer_within), everyone),
        (~served & ~calls["removed"].to_numpy(bool), everyone),
    )
    return {
        measure: Outcome(arrival, types, value.astype(float)).chosen(counts)
        for measure, (value, counts) in zip(MEASURES, values, strict=True)
    }


def adjusted(measure: str, outcome: Outcome) -> Outcome:
    """Return the outcome whose means are compared. Only payoff is taken at the same mix."""
    return outcome.at_same_mix() if measure == SAME_MIX else outcome
