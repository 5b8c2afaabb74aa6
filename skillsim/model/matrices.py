"""Builds a Markovian scenario from the vectors and matrices by which papers state one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skillsim._util.arrays import Floats
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario


def from_matrices(
    arrival_rates: ArrayLike,
    service_rates: ArrayLike,
    holding_costs: ArrayLike = 1,
    *,
    horizon: float | str,
    agents: ArrayLike = 1,
    abandonment_rates: ArrayLike = 0,
    payoffs: ArrayLike = 1,
    types: Sequence[str] | None = None,
    pools: Sequence[str] | None = None,
    **keys: Any,
) -> Scenario:
    """Build a scenario with Poisson arrivals and exponential times from λ, μ and c.

    In a matrix, **row i is a call type and column j a pool**. Some papers write it the other way round. After
    the first two arguments, one number can stand for all the entries. Rates are per `time_unit`.

    Parameters
    ----------
    arrival_rates
        λ_i, the arrival rate of each type.
    service_rates
        μ_ij, the rate at which one agent of pool j serves type i. It is 0 where the pool lacks the skill.
    holding_costs
        c_i, the cost of a call of each type for each unit of time that it waits or is in service.
    horizon
        The time at which arrivals stop.
    agents
        The head count of each pool.
    abandonment_rates
        The rate at which a waiting caller of each type hangs up. With 0 they never do.
    payoffs
        θ_ij, the probability that a call of type i pays if pool j serves it.
    types, pools
        Their names. By default they are "1", "2" and so on.
    **keys
        Other keys of a scenario, such as `name`, `warmup` and `time_unit`.

    Returns
    -------
    Scenario
        An ordinary scenario. Its `with_changes` can add what matrices do not say.

    Raises
    ------
    InputError
        If the shapes do not fit, an entry is negative or not finite, or a type or a pool has no skill.

    Examples
    --------
    >>> n_model = from_matrices([1.3, 0.4], [[1, 0.5], [0, 1]], [3, 1], horizon=1000)
    >>> list(n_model.pools["2"].skills)
    ['1', '2']
    """
    rates, speeds = _numbers("arrival_rates", arrival_rates), _numbers("service_rates", service_rates)
    if rates.ndim != 1:
        raise InputError("arrival_rates: give a list with one rate for each type")
    if speeds.ndim != 2 or len(speeds) != len(rates):
        raise InputError(
            f"service_rates: needs a row for each of the {len(rates)} types and a column for each pool, but "
            f"has the shape {speeds.shape}"
        )
    type_names, pool_names = _names("types", types, len(rates)), _names("pools", pools, speeds.shape[1])
    for kind, names, axis in (("type", type_names, 1), ("pool", pool_names, 0)):
        if not (has_skill := speeds.any(axis=axis)).all():
            raise InputError(f"service_rates: every rate of {kind} {names[has_skill.argmin()]} is 0")
    costs = _numbers("holding_costs", holding_costs, rates.shape)
    impatience = _numbers("abandonment_rates", abandonment_rates, rates.shape)
    head_counts, pays = (
        _numbers("agents", agents, speeds.shape[1:]),
        _numbers("payoffs", payoffs, speeds.shape),
    )
    if (head_counts % 1).any():
        raise InputError(f"agents: must be whole numbers, not {head_counts.tolist()}")
    call_types = {
        name: {
            "arrivals": {"rate": float(rates[i])},
            "holding_cost": float(costs[i]),
            "patience": _exponential(impatience[i]) if impatience[i] else None,
        }
        for i, name in enumerate(type_names)
    }
    staffed = {
        pool: {
            "agents": int(head_counts[j]),
            "skills": {
                name: {"service": _exponential(speeds[i, j]), "payoff": float(pays[i, j])}
                for i, name in enumerate(type_names)
                if speeds[i, j]
            },
        }
        for j, pool in enumerate(pool_names)
    }
    fields: dict[str, Any] = keys | {"horizon": horizon, "types": call_types, "pools": staffed}
    return Scenario(**fields)


def _exponential(rate: float) -> dict[str, object]:
    return {"dist": "exponential", "mean": 1 / float(rate)}


def _numbers(name: str, given: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """Return an array of numbers of 0 or more. If a `shape` is needed, a single number fills it."""
    try:
        numbers = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must be numbers, in rows of equal length, not {given!r:.60}") from None
    if (is_bad := ~(np.isfinite(numbers) & (numbers >= 0))).any():
        place = np.argwhere(is_bad)[0].tolist() or ""
        raise InputError(f"{name}{place}: must be finite and 0 or more, not {numbers[is_bad][0]:g}")
    if shape is not None and numbers.shape not in ((), shape):
        raise InputError(f"{name}: needs one number or the shape {shape}, but has the shape {numbers.shape}")
    return numbers if shape is None else np.broadcast_to(numbers, shape)


def _names(kind: str, given: Sequence[str] | None, count: int) -> list[str]:
    names = [str(name) for name in (range(1, count + 1) if given is None else given)]
    if not len(names) == len(set(names)) == count:
        raise InputError(f"{kind}: give {count} different names, not {names}")
    return names
