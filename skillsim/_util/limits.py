"""Sizes that are almost surely a mistake, and would exhaust the machine. Each can be raised."""

import os
from typing import NamedTuple

from skillsim.errors import InputError


class Limit(NamedTuple):
    """An upper limit, and the environment variable that overrides its default."""

    variable: str
    default: float

    @property
    def most(self) -> float:
        try:
            return float(os.environ.get(self.variable, self.default))
        except ValueError:
            raise InputError(f"{self.variable} must be a number, not {os.environ[self.variable]!r}") from None

    def check(self, amount: float, what: str) -> None:
        """Refuse an `amount` above the limit. `what` begins the message, with {} in place of the amount."""
        if not amount <= self.most:
            before, _, after = what.rpartition("{}")
            shown = f"{amount:,.0f}" if amount < 1e12 else f"{amount:.3g}"
            raise InputError(
                f"{before}{shown}{after} is above the limit of {self.most:,.0f}; "
                f"if you mean it, raise the limit with the environment variable {self.variable}"
            )


SCENARIO_BYTES = Limit("SKILLSIM_MAX_SCENARIO_BYTES", 100e6)  # also of the other files that are read whole
RESULTS_BYTES = Limit("SKILLSIM_MAX_RESULTS_BYTES", 1e9)
LOG_BYTES = Limit("SKILLSIM_MAX_LOG_BYTES", 10e9)
LOG_ROWS = Limit("SKILLSIM_MAX_LOG_ROWS", 100e6)
CALLS = Limit("SKILLSIM_MAX_CALLS", 100e6)  # a replication is held in memory, at about 100 bytes a call
RETURNS = Limit("SKILLSIM_MAX_RETURNS", 10e6)  # beyond ten calls for each caller
AGENTS = Limit("SKILLSIM_MAX_AGENTS", 1e6)
EPISODES = Limit("SKILLSIM_MAX_EPISODES", 10e6)
STEPS = Limit("SKILLSIM_MAX_STEPS", 1e6)  # of a profile that repeats, or of a random factor
TASKS = Limit("SKILLSIM_MAX_REPLICATIONS", 1e6)
POINTS = Limit("SKILLSIM_MAX_POINTS", 5e3)  # of a grid, times its policies; each stores about 100 kB
STATES = Limit("SKILLSIM_MAX_STATES", 2e6)  # of an exact optimum
