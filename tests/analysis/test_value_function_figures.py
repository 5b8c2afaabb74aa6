import numpy as np
import pytest
from scipy import stats
from value_functions import coxian_density

from skillsim.model import Coxian


def test_a_coxian_density_is_the_mixture_of_erlangs_that_it_stands_for():
    times = np.linspace(0, 5, 11)
    mixture = 0.7 * stats.expon(scale=0.5).pdf(times) + 0.3 * stats.erlang(3, scale=0.5).pdf(times)
    assert coxian_density(Coxian(rates=[2, 2, 2], go_on=[0.3, 1]), times) == pytest.approx(mixture)
