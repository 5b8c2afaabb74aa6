import numpy as np
import pytest
from helpers import exponential, script
from hypothesis import given, settings
from hypothesis import strategies as st

from skillsim import InputError, SkillsimWarning, theory

tables = script("analysis/value_functions.py")
POLLING = tables.TABLES["koole-nain"]["all_rows"]
pairs = st.tuples(st.floats(0.1, 3), st.floats(0.1, 3))


@pytest.mark.parametrize(
    ("name", "last_digit"),
    [("bhulai-1", 1e-6), ("koole-nain", 1e-6), ("chapter-11", 1e-5), ("koole-1", 1e-2), ("koole-2", 1e-4)],
)
def test_printed_tables_are_reproduced_to_their_last_digit(name, last_digit):
    for printed, ours in tables.redo(name):
        assert [*ours.values()][: len(printed)] == pytest.approx(printed, abs=last_digit * (1 + 1e-9))


def test_the_script_prints_a_table_and_draws_the_grids(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["script", "koole-1", "--grids", str(tmp_path / "grids.svg")])
    tables.main()
    assert "7.789635" in capsys.readouterr().out
    assert "<svg" in (tmp_path / "grids.svg").read_text(encoding="utf-8")


@settings(max_examples=40)
@given(pairs, pairs, pairs, pairs, st.sampled_from([0, 1e-9, 0.01, 2]))
def test_the_priority_queue_solves_its_equations(arrivals, spare, holding, switching, discount):
    # Only under discounting may the load be above 1.
    speeds = np.add(spare, 0 if discount > 1e-3 else sum(arrivals))
    cost, v = theory.PriorityQueue(
        arrival_rates=arrivals,
        service_rates=tuple(speeds),
        holding_costs=holding,
        switch_costs=switching,
        discount_rate=discount,
    ).closed_form(5)
    for x, y, k in np.ndindex(5, 5, 2):
        wanted = 0 if x else 1 if y else k
        if wanted != k:
            assert v[x, y, k] - v[x, y, wanted] == pytest.approx(switching[k])
            continue
        drift = np.dot(arrivals, [v[x + 1, y, k], v[x, y + 1, k]] - v[x, y, k])
        if x or y:
            drift += speeds[k] * (v[x - (k == 0), y - (k == 1), k] - v[x, y, k])
        outflow = discount * (cost + v[x, y, k]) if discount else cost
        assert outflow == pytest.approx(np.dot(holding, [x, y]) + drift, rel=1e-8)


@pytest.mark.parametrize("discount", [0, 0.13])
def test_the_solver_agrees_with_the_closed_form(discount):
    given = [(0.7, 1.3), (4, 2.9), (1.7, 0.6), (3.1, 0.4)]
    problem = theory.Polling(**dict(zip(POLLING, given, strict=True)), discount_rate=discount)
    assert problem.threshold(1).values[:9, :9] == pytest.approx(problem.base().values[:9, :9], abs=1e-6)


def test_the_polling_grids():
    problem = theory.Polling(**POLLING, discount_rate=0.05)
    assert problem.grid(problem.one_step(), 4) == ["2..11", "2..11", "2..11", "....1", ".1111"]
    assert problem.grid(problem.optimal(), 4) == ["2.111", "2..11", "2..11", "....1", ".1111"]


@st.composite
def problems(draw):
    (a, b), (c, d) = draw(pairs), draw(pairs)
    return draw(
        st.sampled_from(
            [
                theory.Admission(arrival_rate=a, service_rate=b, rejection_cost=10 * c, power=1 + (d > 1)),
                theory.Assignment(
                    dedicated_rates=(a, 0), assignable_rate=b, service_rates=(c, d), capacities=(4, 7)
                ),
                theory.ParallelQueues(
                    arrival_rate=0.6 * (a + b),
                    services=[exponential(1 / a), exponential(1 / b)],
                    holding_costs=(c, d),
                ),
            ]
        )
    )


@settings(max_examples=40)
@given(problems())
def test_one_step_lies_between_the_base_policy_and_the_optimum(problem):
    assert problem.base().cost + 1e-7 >= problem.one_step().cost >= problem.optimal().cost - 1e-7


def test_one_pool_in_a_loss_center_is_erlang_b():
    problem = theory.LossCenter(arrival_rates=(2, 3), skills=[{0, 1}], agents=[6], service_rates=[1.5])
    costs = [solution.cost for solution in (problem.base(), problem.one_step(), problem.optimal())]
    assert costs == pytest.approx([theory.erlang_b(5, 1.5, 6)] * 3)


def test_equally_fast_generalists_make_one_mms_queue():
    problem = theory.Generalists(
        arrival_rates=[3], specialists=[2], specialist_rates=[1], generalists=3, generalist_rate=1, cap=70
    )
    assert problem.base().cost == pytest.approx(theory.erlang_c(3, 1, 5).mean_in_system)


def test_with_takeover_the_optimum_keeps_the_faster_generalist_busy():
    # At the optimum the generalist has a call whenever there is one, and the specialist has any second call.
    problem = theory.Generalists(
        arrival_rates=[1], specialists=[1], specialist_rates=[1], generalists=1, generalist_rate=3, cap=30
    )
    fast_first = theory.birth_death([1] * 60, [3] + [4] * 59, range(61))
    assert problem.optimal(takeover=True).cost == pytest.approx(fast_first.cost)
    assert fast_first.cost < problem.optimal().cost < problem.base().cost


def test_the_time_at_the_cap_is_reported():
    with pytest.warns(SkillsimWarning, match="raise cap"):
        solution = theory.ParallelQueues(arrival_rate=0.5, services=[exponential(1)], cap=3).optimal()
    assert solution.edge_probability == pytest.approx(1 / 15)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: theory.ParallelQueues(arrival_rate=1, services=[exponential(1)] * 9).optimal(), "too large"),
        (
            lambda: theory.ParallelQueues(arrival_rate=2, services=[exponential(1)] * 2),
            "sum of the service rates",
        ),
        (lambda: theory.Polling(**POLLING | {"arrival_rates": (4, 1)}), "arrival_rate / service_rate < 1"),
        (
            lambda: theory.Admission(arrival_rate=5, service_rate=4, rejection_cost=1, admitted_rate=4),
            "unstable",
        ),
        (
            lambda: theory.LossCenter(arrival_rates=(1, 1), skills=[{0}], agents=[1], service_rates=[1]),
            "a pool",
        ),
    ],
)
def test_a_problem_that_cannot_be_solved_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_of_two_equal_queues_the_shorter_or_the_one_further_on_is_joined():
    problem = theory.ParallelQueues(arrival_rate=1, services=[{"dist": "erlang", "mean": 1, "phases": 2}] * 2)
    choices, at = problem.optimal().choices["arrival"], problem.coordinate
    assert [choices[at(0, 3), at(1, 1)], choices[at(0, 2, phase=1), at(1, 2)]] == [1, 0]
