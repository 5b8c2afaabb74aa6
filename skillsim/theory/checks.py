"""Argument types and checks with which the theory refuses an invalid or unstable model."""

import inspect
from collections.abc import Callable, Sized
from functools import wraps
from typing import Annotated, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainValidator, ValidationError, ValidationInfo, validate_call

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.distributions import Coxian, Phased, build_distribution
from skillsim.model.schedule import HeadCount
from skillsim.model.validation import Count, explain

MAX_STATES = 10_000_000  # the most states that a single queue may have

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _in_coxian_form(given: Any, info: ValidationInfo) -> Coxian:
    service = build_distribution(given, info)
    if not isinstance(service, Phased):
        name = type(service).__name__.lower()
        raise ValueError(f"a {name} law has no phases; fit_two_moments or fit_samples gives a Coxian for it")
    return service.as_coxian()


Agents = Annotated[HeadCount, Field(ge=1)]
CallCount = Annotated[Count, Field(le=MAX_STATES)]
PhaseType = Annotated[Any, PlainValidator(_in_coxian_form)]  # validation turns it into a Coxian


def checked(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Make a function check its arguments against their annotations, and raise `InputError` for a bad one."""
    validated: Callable[..., _Result] = validate_call(function)
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        try:
            return validated(**signature.bind(*arguments, **keywords).arguments)
        except ValidationError as error:
            raise InputError(f"{function.__name__}: {'; '.join(explain(error))}") from None

    return call


def require_stable(demand: float, capacity: float, condition: str) -> None:
    """Raise an `InputError` that quotes `condition` unless the demand is below the capacity."""
    if not demand < capacity:
        raise InputError(f"unstable: needs {condition}, but {demand:.10g} is not below {capacity:.10g}")


def finite_row(name: str, given: ArrayLike, least: float = -np.inf) -> Floats:
    """Return `given` as a 1-D array of finite numbers of `least` or more, or raise `InputError`.

    It is for lists that are too long for pydantic to check item by item.
    """
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1:
        raise InputError(f"{name}: must be a list of numbers, not {given!r:.60}")
    if len(faults := np.flatnonzero(~np.isfinite(values) | (values < least))):
        bound = "" if least == -np.inf else f" of {least:g} or more"
        raise InputError(f"{name}[{faults[0]}]: must be a finite number{bound}, not {values[faults[0]]}")
    return values


def same_length(**rows: Sized) -> None:
    """Raise an `InputError` that names the arguments unless they are all equally long."""
    if len({len(row) for row in rows.values()}) > 1:
        found = ", ".join(f"{name} has {len(row)}" for name, row in rows.items())
        raise InputError(f"these must be equally long, but {found}")
