"""Random streams: one seed, split by replication, day and purpose."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads `special` on first use; reading a log never needs it

from skillsim._util.arrays import Floats


@dataclass(frozen=True)
class Streams:
    """The random streams of one replication of one day.

    Each stream is seeded from its name, so adding a type, a policy or a day changes no other stream.
    `sample` sets a search's callers apart from those that judge its result, which have none.
    """

    seed: int
    replication: int
    day: str = ""
    sample: str = ""

    def generator(self, *purpose: str | int) -> np.random.Generator:
        """Return a new generator for the stream named `purpose`. Renaming a purpose changes results."""
        name = repr((self.seed, self.replication, self.day + self.sample, *purpose))
        # The digest as one number, in the 32-bit words into which NumPy would take longer to split it.
        words = np.frombuffer(hashlib.sha256(name.encode()).digest(), ">u4")[::-1].astype(np.uint32)
        return np.random.Generator(np.random.PCG64(words))


class RandomDraws:
    """Uniform random numbers for a group of calls, shared by every distribution that samples from them.

    These are the common random numbers that make a call long or short whichever pool serves it. `arrival` has
    the calls' arrival times. The last `presampled` of the calls are extras for returning callers, which a
    `Sequence` need not have values for.
    """

    def __init__(
        self,
        calls: int,
        streams: Streams,
        *purpose: str | int,
        arrival: Floats | None = None,
        presampled: int = 0,
    ) -> None:
        self.calls = calls
        self.presampled = presampled
        self.arrival = np.zeros(calls) if arrival is None else arrival
        self._streams = streams
        self._purpose = purpose
        self._draws: dict[int, Floats] = {}

    def uniform(self, draw: int = 0) -> Floats:
        """Return each call's `draw`-th number in [0, 1). The array is shared, so do not change it."""
        if not self.calls:  # a log has many types with no call on most days, and seeding takes time
            return np.zeros(0)
        if draw not in self._draws:
            self._draws[draw] = self._streams.generator(*self._purpose, draw).random(self.calls)
        return self._draws[draw]

    def exponential(self, draw: int = 0) -> Floats:
        """Return the same numbers as `uniform`, turned into exponential times of mean 1, in a new array."""
        times = 1 - self.uniform(draw)
        return np.negative(np.log(times, out=times), out=times)

    @cached_property
    def normal(self) -> Floats:
        """The same numbers as `uniform()`, turned into standard normal ones. The array is shared too."""
        return np.asarray(scipy.special.ndtri(self.uniform()))
