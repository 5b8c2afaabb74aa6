"""Distributions that are given by a list of times."""

from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.distributions.base import Distribution
from skillsim.model.distributions.samples import read_samples
from skillsim.model.streams import RandomDraws
from skillsim.model.validation import (
    FieldError,
    Times,
    in_rising_order,
    total_of,
)


class _GivenByValues(Distribution):
    """Base class for a distribution that is given by a list of times."""

    values: Times

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if not self.values:
            raise FieldError("values", cause="must not be empty")
        return self

    def expected(self) -> float:
        return total_of(self.values) / len(self.values)

    def mean_square(self) -> float:
        return float(np.mean(np.square(self.values)))


class Empirical(_GivenByValues):
    """A distribution that draws from observed times, `dist = "empirical"`. Each is equally likely.

    Attributes
    ----------
    values
        The times; at least one. Give either these or `file`.
    file
        A text file with one number on each line, in `time_unit`, below an optional heading. In a scenario
        file, the path is relative to that file's folder. The numbers are read into `values`, and the path is
        not kept.
    """

    dist: Literal["empirical"] = "empirical"

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or "file" not in given:
            return given
        fields = dict(given)
        file = fields.pop("file")
        if "values" in fields or not isinstance(file, (str, Path)):
            raise FieldError("file", cause="must be the name of a file, given in place of values")
        try:
            return {**fields, "values": read_samples((info.context or {}).get("folder", Path()) / file)}
        except InputError as error:
            raise FieldError("file", cause=str(error)) from None

    def sample(self, draws: RandomDraws) -> Floats:
        return in_rising_order(self.values)[(draws.uniform() * len(self.values)).astype(int)]


class Sequence(_GivenByValues):
    """A list of times that are used in order, `dist = "sequence"`, for scripts and replayed logs.

    The k-th fresh call of the type gets the k-th value. A run with more fresh calls than values raises
    `InputError`. A caller who returns gets one of the values at random, unless the retrial has `keeps_times`.

    Attributes
    ----------
    values
        The times; at least one. Required.
    """

    dist: Literal["sequence"] = "sequence"

    def sample(self, draws: RandomDraws) -> Floats:
        if (calls := draws.calls - draws.presampled) > len(self.values):
            raise InputError(f"the sequence has {len(self.values)} values, but {calls} calls arrive")
        return np.resize(np.array(self.values, dtype=float), draws.calls)
