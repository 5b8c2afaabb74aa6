"""Each closed form is held to the equation that defines it, on random parameters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from skillsim import InputError, theory
from skillsim.model import Coxian, Erlang, Exponential, Hyperexponential, Lognormal
from skillsim.theory.erlang import erlang_b_array, erlang_c_array

rates = st.floats(0.1, 10)
costs = st.floats(0, 5)
loads = st.floats(0.01, 0.999)
coxians = st.lists(st.tuples(rates, st.floats(0, 1)), min_size=1, max_size=5).map(
    lambda phases: Coxian(rates=[rate for rate, _ in phases], go_on=[chance for _, chance in phases[1:]])
)


def assert_poisson_equation(solution, births, deaths, cost_rates):
    """g = c(x) + λ(x) d(x) − μ(x) d(x − 1), as far as the cost rates are given."""
    states = len(cost_rates)
    up, down = (
        births * np.append(solution.increments, 0)[:states],
        deaths * np.append(0, solution.increments)[:states],
    )
    size = np.abs([cost_rates, up, down]).sum(axis=0) + abs(solution.cost)
    assert (np.abs(cost_rates + up - down - solution.cost) <= 1e-9 * size + 1e-200).all()


@given(st.lists(st.tuples(rates, rates, st.floats(-5, 5)), min_size=1, max_size=40), costs)
def test_any_birth_death_chain(steps, cost_when_empty):
    births, deaths, cost_rates = np.transpose(steps)
    cost_rates = np.append(cost_when_empty, cost_rates)
    solution = theory.birth_death(births, deaths, cost_rates)
    assert_poisson_equation(solution, np.append(births, 0), np.append(0, deaths), cost_rates)


@given(loads, rates, st.sampled_from([1, 2, 7, 1000]), costs, costs, costs)
def test_mms(load, speed, agents, holding, waiting, delay):
    rate, x = load * speed * agents, np.arange(agents + 100)
    solution = theory.mms(rate, speed, agents, holding_cost=holding, waiting_cost=waiting, delay_cost=delay)
    cost_rates = holding * x + waiting * (x - agents).clip(min=0) + delay * rate * (x >= agents)
    assert_poisson_equation(solution, rate, speed * x.clip(max=agents), cost_rates)
    # Of all solutions, the one that grows as a polynomial.
    assert np.diff(solution.increments[-3:], 2) == pytest.approx(
        0, abs=1e-9 * solution.increments[-1] + 1e-200
    )


@given(st.floats(0.01, 5) | st.just(1), rates, st.sampled_from([1, 3, 1000]), st.integers(0, 300), costs)
def test_a_limited_queue_at_any_load(load, speed, agents, places, blocking):
    rate, x = load * speed * agents, np.arange(agents + places + 1)
    births, deaths = rate * (x < x[-1]), speed * x.clip(max=agents)
    solution = theory.mmsn(rate, speed, agents, agents + places, blocking_cost=blocking)
    assert_poisson_equation(solution, births, deaths, x + blocking * (rate - births))
    x = x[: agents + 1]
    assert_poisson_equation(
        theory.mmss(rate, speed, agents), rate * (x < agents), speed * x, rate * (x == agents)
    )


@given(loads, coxians, st.integers(1, 50))
def test_mcox1(load, law, calls):
    rate = load / law.expected()
    queue = theory.mcox1(rate, law)
    assert queue.value(0) == 0
    assert queue.cost == pytest.approx(rate * queue.value(1))
    for phase, (speed, go_on) in enumerate(zip(law.rates, (*law.go_on, 0), strict=True)):
        after = (go_on and go_on * queue.value(calls, phase + 1)) + (1 - go_on) * queue.value(calls - 1)
        drift = rate * queue.increment(calls, phase) + speed * (after - queue.value(calls, phase))
        assert queue.cost == pytest.approx(calls + drift, abs=1e-11 * speed * queue.value(calls + 1))


def test_a_coxian_queue_worked_in_fractions():
    queue = theory.mcox1(3 / 4, Coxian(rates=(2, 4 / 3), go_on=(2 / 3,)))
    assert queue.cost == pytest.approx(87 / 32)
    assert queue.value([1, 1, 2, 2], [0, 1, 0, 1]) == pytest.approx([29 / 8, 39 / 16, 45 / 4, 145 / 16])


def test_the_special_cases_of_mcox1():
    x, y = np.ogrid[1:6, :3]
    assert theory.mcox1(2, Exponential(mean=1 / 5)).value(x) == pytest.approx(x * (x + 1) / 6)
    erlang = (3 * x * (x + 1) / 2 - x * (2 * 6 / 20 + y) + 2 * y * (y - 1) / 20) / (10 - 2 * 3)
    assert theory.mcox1(2, Erlang(mean=0.3, phases=3)).value(x, y) == pytest.approx(erlang)


@given(st.lists(st.tuples(rates | st.just(2.0), st.integers(0, 5)), min_size=1, max_size=6), st.floats(0, 10))
def test_a_hyperexponential_and_its_coxian_have_one_transform(branches, s):
    speeds, weights = np.transpose([(1, 1), *branches])
    weights /= weights.sum()
    law = Hyperexponential(rates=list(speeds), weights=list(weights)).as_coxian()
    stops = np.cumprod([1, *law.go_on]) * (1 - np.array([*law.go_on, 0]))
    transform = stops @ np.cumprod(np.divide(law.rates, np.add(law.rates, s)))
    assert transform == pytest.approx(weights @ (speeds / (speeds + s)))


@pytest.mark.parametrize(
    ("agents", "load", "p_wait"), [(200, 190, 0.365263856563), (1000, 950, 0.0682534153771)]
)
def test_erlang_c_at_a_size_that_overflows_factorials(agents, load, p_wait):
    assert theory.erlang_c(load, 1, agents).p_wait == pytest.approx(p_wait, rel=1e-10)


def test_erlang_b_and_c_on_arrays():
    # With one agent B = a / (1 + a) and C = a. With two agents and one erlang, B = 1/5 and C = 1/3.
    agents, loads = np.array([1, 2, 1000]), np.array([0.25, 1, 950])
    assert erlang_b_array(agents, loads)[:2] == pytest.approx([1 / 5, 1 / 5])
    assert erlang_c_array(agents, loads) == pytest.approx([0.25, 1 / 3, 0.0682534153771])


def test_erlang_c_in_overload_and_with_no_load():
    overloaded, empty = theory.erlang_c(10, 1, 8, allow_overload=True), theory.erlang_c(0, 1, 3)
    assert (overloaded.p_wait, overloaded.mean_wait, empty.p_wait, empty.mean_wait) == (1, np.inf, 0, 0)


@given(st.sampled_from([1, 5, 1000]), st.floats(0.5, 1.5))
def test_erlang_b_is_a_cut_off_poisson_law(agents, load):
    law = stats.poisson(load * agents)
    assert theory.erlang_b(load * agents, 1, agents) == pytest.approx(law.pmf(agents) / law.cdf(agents))


@given(st.sampled_from([1, 5, 1000]), st.floats(0.5, 3))
def test_erlang_a_with_patience_as_long_as_service_is_an_infinite_server_queue(agents, load):
    queue = theory.erlang_a(load * agents, 1, agents, mean_patience=1)
    assert queue.mean_in_system == pytest.approx(load * agents)
    assert queue.p_wait == pytest.approx(stats.poisson(load * agents).sf(agents - 1))
    assert queue.occupancy == pytest.approx(load * (1 - queue.p_abandon))


def test_erlang_a_with_endless_patience_is_erlang_c():
    assert theory.erlang_a(9, 1, 10, 1e9, 0.5) == pytest.approx(theory.erlang_c(9, 1, 10, 0.5), abs=1e-5)


def generator(rate, speed, capacity):
    moves = rate * np.eye(capacity + 1, k=1) + speed * np.eye(capacity + 1, k=-1)
    return moves - np.diag(moves.sum(axis=1))


@given(st.floats(0.05, 5) | st.sampled_from([1, 1.00001]), rates, st.integers(1, 60))
def test_the_deviation_matrix_at_any_load(load, speed, capacity):
    law = load ** np.arange(capacity + 1.0)
    stationary = np.tile(law / law.sum(), (capacity + 1, 1))
    expected = linalg.inv(stationary - generator(load * speed, speed, capacity)) - stationary
    assert theory.mm1n_deviation(load * speed, speed, capacity) == pytest.approx(expected, abs=1e-8)


@given(st.floats(0.05, 0.8), rates)
def test_the_endless_deviation_matrix_is_the_limit(load, speed):
    limited = theory.mm1n_deviation(load * speed, speed, 250)[:11, :11]
    assert theory.mm1_deviation(load * speed, speed, 10) == pytest.approx(limited, abs=1e-9)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: theory.erlang_c(8, 1, 8), "needs arrival_rate < agents × service_rate"),
        (lambda: theory.mms(9, 1, 8), "9 is not below 8"),
        (lambda: theory.mm1_deviation(2, 2, 5), "needs arrival_rate < service_rate"),
        (lambda: theory.mcox1(2, Exponential(mean=1)), "arrival_rate × mean service time < 1"),
        (lambda: theory.mcox1(0.5, Lognormal(mean=1, scv=1)), "fit_two_moments"),
        (lambda: theory.erlang_b(-1, 1, 3), "arrival_rate: must be greater than or equal to 0"),
        (lambda: theory.erlang_a(1, float("nan"), 3, 1), "service_rate: must be a finite number"),
        (lambda: theory.mmsn(1, 1, 3, 2), "must be 3 or more"),
        (lambda: theory.birth_death([1], [0], [0, 1]), r"deaths\[0\]"),
        (lambda: theory.birth_death([1], [1], [0]), "1 states need 0 births"),
    ],
)
def test_a_model_that_is_unstable_or_invalid_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
