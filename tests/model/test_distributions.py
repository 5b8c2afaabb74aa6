import math

import numpy as np
import pytest
from scipy import stats

from skillsim import InputError
from skillsim.model import (
    Coxian,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    Hyperexponential,
    Lognormal,
    Sequence,
    Uniform,
    Weibull,
)
from skillsim.model.streams import RandomDraws, Streams


def draws(calls=20_000):
    return RandomDraws(calls, Streams(1, 0), "test")


def coxian_cdf(times):
    generator = np.array([[-2, 2 * 0.6, 0], [0, -0.5, 0.5 * 0.3], [0, 0, -1]])
    # The first row of exp(generator × t), summed, is the chance that the time is not over at t.
    values, vectors = np.linalg.eig(generator)
    return 1 - np.exp(np.outer(times, values)) @ (vectors[0] * np.linalg.solve(vectors, np.ones(3)))


@pytest.mark.parametrize(
    ("distribution", "cdf", "mean"),
    [
        (Exponential(mean=3), stats.expon(scale=3).cdf, 3),
        (Uniform(low=1, high=4), stats.uniform(1, 3).cdf, 2.5),
        (Lognormal(mean=math.e, scv=math.e - 1), stats.lognorm(1, scale=math.exp(0.5)).cdf, math.e),
        (Gamma(mean=2, scv=4), stats.gamma(0.25, scale=8).cdf, 2),
        (Erlang(mean=6, phases=3), stats.erlang(3, scale=2).cdf, 6),
        (Weibull(mean=2, scv=5), stats.weibull_min(0.5).cdf, 2),
        (
            Hyperexponential(rates=[2, 0.25], weights=[0.8, 0.2]),
            lambda t: 1 - 0.8 * np.exp(-2 * t) - 0.2 * np.exp(-t / 4),
            1.2,
        ),
        (Coxian(rates=[2, 0.5, 1], go_on=[0.6, 0.3]), coxian_cdf, 0.5 + 1.2 + 0.18),
    ],
    ids=lambda value: getattr(value, "dist", ""),
)
def test_samples_follow_the_distribution(distribution, cdf, mean):
    assert distribution.expected() == pytest.approx(mean)
    assert stats.kstest(distribution.sample(draws()), cdf).pvalue > 1e-4


def test_empirical_draws_each_value_equally_often():
    values, counts = np.unique(Empirical(values=[7, 1, 1, 3]).sample(draws()), return_counts=True)
    assert values.tolist() == [1, 3, 7]
    assert stats.chisquare(counts, [10_000, 5_000, 5_000]).pvalue > 1e-4


def test_fixed_and_sequence_leave_nothing_to_chance():
    assert Fixed(value=2).sample(draws(3)).tolist() == [2, 2, 2]
    assert Sequence(values=[3, 1, 2]).sample(draws(2)).tolist() == [3, 1]
    with pytest.raises(InputError, match="3 values, but 4 calls"):
        Sequence(values=[3, 1, 2]).sample(draws(4))


def test_the_same_draws_make_a_call_long_under_every_distribution():
    shared = draws(500)
    order = np.argsort(Exponential(mean=1).sample(shared))
    for other in (Lognormal(mean=9, scv=1), Gamma(mean=2, scv=0.3), Empirical(values=[5, 1, 9])):
        assert (np.diff(other.sample(shared)[order]) >= 0).all()


def test_coxian_phases_add_up_to_the_service_time():
    coxian = Coxian(rates=[1, 2, 3], go_on=[1, 0])
    phases = coxian.phase_times(draws(50))
    assert (phases > 0).all(axis=1).tolist() == [True, True, False]
    assert phases.sum(axis=0).tolist() == coxian.sample(draws(50)).tolist()


def test_weights_may_be_off_by_rounding_only():
    assert Hyperexponential(rates=[1] * 10, weights=[0.1] * 10).expected() == pytest.approx(1)
    with pytest.raises(InputError, match=r"weights: must add up to 1, but add up to 0\.9"):
        Hyperexponential(rates=[1, 2], weights=[0.5, 0.4])
