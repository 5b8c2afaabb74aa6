"""Random streams: one seed, split by replication, day and purpose."""

import hashlib
from dataclasses import dataclass

import numpy as np

from skillsim._util.arrays import Floats


@dataclass(frozen=True)
class Streams:
    """The randomness of one replication of one day.

    A stream is found by its name, not by its turn, so adding a type, a policy or a day changes no other.
    """

    seed: int
    replication: int
    day: str = ""

    def generator(self, *purpose: str | int) -> np.random.Generator:
        name = repr((self.seed, self.replication, self.day, *purpose))
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))


class RandomDraws:
    """Uniform draws for a run of calls, shared by every distribution that is sampled with it.

    This is what gives a caller the same luck in service time whichever pool takes the call.
    """

    def __init__(
        self,
        calls: int,
        streams: Streams,
        *purpose: str | int,
        arrival: Floats | None = None,
        spares: int = 0,
    ) -> None:
        self.calls = calls
        self.spares = spares  # the last of the calls, which no script needs to cover
        self.arrival = np.zeros(calls) if arrival is None else arrival
        self._streams = streams
        self._purpose = purpose
        self._draws: dict[int, Floats] = {}

    def uniform(self, draw: int = 0) -> Floats:
        """Every call's `draw`-th number in [0, 1)."""
        if draw not in self._draws:
            self._draws[draw] = self._streams.generator(*self._purpose, draw).random(self.calls)
        return self._draws[draw]

    def exponential(self, draw: int = 0) -> Floats:
        """The same draw as an exponential time of mean 1."""
        times = 1 - self.uniform(draw)
        return np.negative(np.log(times, out=times), out=times)
