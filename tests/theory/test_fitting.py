import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skillsim import InputError, theory
from skillsim.model import Coxian
from skillsim.model.streams import RandomDraws, Streams


@given(st.floats(1e-3, 1e4), st.floats(0.002, 1e3) | st.sampled_from([1 / 2, 1 / 3, 1 / 10, 1]))
def test_two_moments_are_matched_at_any_scv(mean, scv):
    law = theory.fit_two_moments(mean, scv)
    assert law.expected() == pytest.approx(mean, rel=1e-7)
    assert law.mean_square() / mean**2 - 1 == pytest.approx(scv, rel=1e-4)


def test_em_recovers_a_coxian_from_its_samples():
    truth = Coxian(rates=(0.05, 0.004), go_on=(0.3,))
    times = truth.sample(RandomDraws(100_000, Streams(1, 0), "fit"))
    law = theory.fit_samples(times, phases=2)
    assert law.expected() == pytest.approx(times.mean())
    assert (*law.rates, *law.go_on) == pytest.approx((*truth.rates, *truth.go_on), rel=0.04)


@pytest.mark.parametrize("scale", [1e-4, 1, 3600])
def test_em_recovers_an_erlang_law_from_its_density(scale):
    law = theory.fit_density(stats.erlang(3, scale=scale).pdf, phases=3)
    # Near equal rates the law hardly depends on their differences, so it is the moments that are compared.
    moments = (law.expected() / scale, law.mean_square() / scale**2)
    assert (*moments, *law.go_on) == pytest.approx((3, 12, 1, 1), rel=0.005)


@pytest.mark.parametrize("times", [[3, 3, 3], [0, 0, 1, 5], [1e-9, 1, 1e9], [7]])
def test_awkward_samples_keep_their_mean(times):
    assert theory.fit_samples(times, 3).expected() == pytest.approx(np.mean(times))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: theory.fit_samples([1, -2]), r"times\[1\]"),
        (lambda: theory.fit_samples([]), "at least one above 0"),
        (lambda: theory.fit_density(stats.pareto(0.9).pdf), "too heavy"),
        (lambda: theory.fit_two_moments(1, 0), "scv: must be greater than 0"),
    ],
)
def test_what_cannot_be_fitted_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
