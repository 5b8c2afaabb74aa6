"""The figures behind the plots of a fit. They are stored, so that the plots can be drawn without the log."""

import numpy as np
import scipy

from skillsim._util.arrays import Floats
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.estimation.times.patience import kaplan_meier
from skillsim.model.distributions import Coxian, Distribution
from skillsim.model.streams import RandomDraws, Streams
from skillsim.results.base import Record

_MOST_TYPES = 4
_ENOUGH_CALLS = 20


class ServiceCurves(Record):
    """One type's service times in seconds, as densities of their logarithm."""

    mean: float
    edges: list[float]
    log: list[float]  # between the edges
    grid: list[float]
    lognormal: list[float]  # on the grid
    coxian: list[float]


class PatienceCurves(Record):
    """The percentage of one type's callers who would still wait, at each of `Curves.waits`."""

    log: list[float]
    model: list[float]


class Curves(Record):
    """What a whole log shows. Tables are by day, and by step between `edges`, in seconds from midnight."""

    days: list[str]
    edges: list[float]
    calls: list[list[float]]
    agents: list[list[float]]
    service: dict[str, ServiceCurves]  # of the largest types
    waits: list[float]
    patience: dict[str, PatienceCurves]


def curves_of_log(day: UsualDay) -> Curves:
    log, served = day.log, day.estimates.served
    every_day, calls = UsualDay(day.estimates, log.days), log.calls
    times = {name: served["service"][served["type"] == name] for name in log.types}
    varied = [name for name in times if times[name].nunique() >= _ENOUGH_CALLS][:_MOST_TYPES]
    waits, fitted = (
        np.linspace(0, max(float(calls["wait"].quantile(0.99)), 10.0), 200),
        day.estimates.patience,
    )
    by_type = {name: calls[calls["type"] == name] for name in log.types if name in fitted.by_type}
    shown = list((by_type or {"all types": calls}).items())[:_MOST_TYPES]
    return Curves(
        days=every_day.days,
        edges=every_day.edges.tolist(),
        calls=every_day.arrived.tolist(),
        agents=every_day.on_duty.sum(axis=2).tolist(),
        service={name: _service_curves(times[name].to_numpy()) for name in varied},
        waits=waits.tolist(),
        patience={
            name: PatienceCurves(
                log=_survival(kaplan_meier(of_type), waits).tolist(),
                model=_survival(fitted.of(name), waits).tolist(),
            )
            for name, of_type in shown
            if (~calls["served"]).sum() >= _ENOUGH_CALLS
        },
    )


def _service_curves(times: Floats) -> ServiceCurves:
    from skillsim.theory.fitting import fit_samples  # slow to import

    grid = np.geomspace(max(np.quantile(times, 0.002), 1), np.quantile(times, 0.999) + 2, 160)
    # Between whole seconds, or bins would hold unequal numbers of them.
    edges = np.unique(grid[::5].round()) + 0.5
    return ServiceCurves(
        mean=float(times.mean()),
        edges=edges.tolist(),
        log=(np.histogram(times, edges)[0] / len(times) / np.diff(np.log(edges))).tolist(),
        grid=grid.tolist(),
        lognormal=_lognormal_density(times, grid).tolist(),
        coxian=(grid * _coxian_density(fit_samples(times, 3), grid)).tolist(),
    )


def _lognormal_density(times: Floats, grid: Floats) -> Floats:
    """Return the density of the logarithm, for the lognormal with the mean and variance of `times`."""
    variance = np.log1p(times.var() / times.mean() ** 2)
    distance = np.log(grid / times.mean()) + variance / 2
    return np.exp(-(distance**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def _coxian_density(coxian: Coxian, grid: Floats) -> Floats:
    rates = np.array(coxian.rates)
    generator = np.diag(-rates) + np.diag(rates[:-1] * coxian.go_on, 1)
    return scipy.linalg.expm(grid[:, None, None] * generator)[:, 0] @ -generator.sum(axis=1)


def _survival(patience: Distribution | None, grid: Floats) -> Floats:
    """Return the percentage of callers whose patience is above each time, from a large sample."""
    if patience is None:
        return np.full(len(grid), 100.0)
    values = np.sort(patience.sample(RandomDraws(50_000, Streams(1, 0), "patience")))
    return 100 * (1 - values.searchsorted(grid, side="right") / len(values))
